"""A program printed as SQL, PMML or JSON."""
