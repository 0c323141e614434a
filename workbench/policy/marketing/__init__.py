"""How prospects choose among offers, and what one more offer earns."""
