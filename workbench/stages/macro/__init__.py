"""The link from the economy to defaults, and the scenario paths that run through it."""
