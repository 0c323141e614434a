"""Step 1: the applicants, their roles and their second sheets."""
