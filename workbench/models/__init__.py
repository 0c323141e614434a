"""Classifiers, the scorecard and their validation."""
