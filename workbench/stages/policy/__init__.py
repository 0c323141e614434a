"""Step 5: the strategy, and whom to accept."""
