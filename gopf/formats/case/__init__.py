"""A case in MATPOWER's terms, whatever its format: its fields, its tables, and their checks."""
