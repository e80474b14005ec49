"""Buying over the years: the search for a schedule, and its methods."""
