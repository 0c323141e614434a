"""What each column is probably for, from its values as well as its name."""
