"""Defaults that the library, the command line and the service share."""

TIME_LIMIT = 60.0  # seconds
GAP = 1e-4
MEMORY_MB = 1500.0
REPORT_SECONDS = 20.0  # for the curve in a report
