"""Basel formulas and presets."""
