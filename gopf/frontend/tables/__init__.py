"""Between per-unit arrays and the user's rows, units and tables."""
