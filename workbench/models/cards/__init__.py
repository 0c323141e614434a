"""Scorecards: points for bins and for pairs of them, alone or by segment."""
