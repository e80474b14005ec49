"""How one element fails: its units, spares, common causes and losses of capacity."""
