"""A loan's schedule, the projection of its cash, and what reads that projection."""
