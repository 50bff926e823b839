"""The work of each command on an open job, from its first solve to its result and its files."""
