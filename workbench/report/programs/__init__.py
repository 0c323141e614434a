"""A scorecard or a whole policy as formula trees, from which SQL, PMML and JSON are written."""
