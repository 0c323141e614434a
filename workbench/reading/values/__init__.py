"""From the cells of a column to numbers, dates, categories or text."""
