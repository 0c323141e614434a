"""Payment histories: from raw statuses to each account's state in each month."""
