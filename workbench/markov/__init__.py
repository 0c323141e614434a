"""Delinquency chains: estimation, the z-transform and PD over time."""
