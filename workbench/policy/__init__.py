"""Cutoffs, frontiers, scenarios, lying and offers."""
