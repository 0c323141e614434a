"""Step 5: whom to accept, and the scoring of new applicants."""
