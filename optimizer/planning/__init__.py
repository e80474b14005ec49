"""What to buy: the three methods, their proofs, and the curve."""
