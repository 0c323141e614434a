"""Each month's action for every account on the book, and what those actions turn out to do."""
