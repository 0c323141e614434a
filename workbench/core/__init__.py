"""What every layer shares: errors, settings, results and progress."""
