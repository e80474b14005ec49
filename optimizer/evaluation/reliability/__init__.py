"""The probability that a structure of independent elements works. Knows no scenario."""
