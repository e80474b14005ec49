"""A scenario as sheets of cells: a workbook, or the tables of the page."""
