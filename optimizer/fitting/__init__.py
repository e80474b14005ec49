"""Failure figures from a log of outages."""
