"""Columns that were known only after the decision. No one test finds them all."""
