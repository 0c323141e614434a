"""Excel, SQL and PMML output."""
