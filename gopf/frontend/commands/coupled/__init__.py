"""The work of `solve` on a problem with periods or outages."""
