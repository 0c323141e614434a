"""A scorecard's bins as the analyst sees and edits them."""
