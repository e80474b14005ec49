"""The best plan at every budget."""
