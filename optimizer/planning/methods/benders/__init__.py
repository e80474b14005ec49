"""Logic-based Benders decomposition: an integer program that learns from exact evaluations."""
