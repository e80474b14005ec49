"""Whose failovers stop which site."""
