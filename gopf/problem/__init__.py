"""The problem to solve: the options that state it, and the network that they give."""
