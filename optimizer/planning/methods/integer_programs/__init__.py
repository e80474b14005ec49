"""Mixed-integer programs, and their solver."""
