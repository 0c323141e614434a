"""From a typed table to a portfolio: roles, leaks, preparation and payment histories."""
