"""One language, Excel's, for derived columns, filters, rules and the definition of bad."""
