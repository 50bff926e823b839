"""A result as figures, and as one HTML page. Importing its modules imports matplotlib."""
