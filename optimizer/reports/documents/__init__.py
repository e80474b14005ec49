"""Views and charts as a report, a spreadsheet or terminal output."""
