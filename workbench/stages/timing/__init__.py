"""Step 4: when defaults fall."""
