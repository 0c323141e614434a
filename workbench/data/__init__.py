"""Reading files, column types and roles, payment histories."""
