"""What a policy gives up, or could gain, against other policies."""
