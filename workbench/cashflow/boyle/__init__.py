"""Boyle's (1974) models with late payments, later loans and credit lines."""
