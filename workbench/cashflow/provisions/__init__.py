"""Expected credit loss, its stages and movements, and the run-off of a book."""
