"""The review of a policy: validation, fair lending, approval and the history."""
