"""Results as text, charts, pages and spreadsheets. Nothing here computes a figure."""
