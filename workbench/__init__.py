"""Credit Workbench: from a portfolio spreadsheet to a lending policy."""
