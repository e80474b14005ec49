"""Cable schedules and lists of sites, in CSV or XLSX."""
