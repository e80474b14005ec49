"""Other people's files into a scenario."""
