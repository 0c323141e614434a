"""The book of applicants, its limits, and the best threshold within them."""
