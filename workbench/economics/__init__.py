"""Loan value, credit lines and expected loss."""
