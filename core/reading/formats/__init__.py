"""From bytes to a table of cells: archives, workbooks, separated text and JSON."""
