"""A policy in use: its approved versions, the scoring of applicants, and their reasons."""
