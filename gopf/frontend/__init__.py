"""What a user touches: the command line, the public functions, and what they write."""
