"""What the readers share: limits on a file, its text, JSON, and translation into tables."""
