"""From bytes to named columns: sheets of cells, the tables in them, headings, units and numbers."""
