"""The ways to accept beyond one cutoff, and the search for the best grid of offers."""
