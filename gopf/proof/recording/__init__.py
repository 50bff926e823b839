"""Records the steps of a search, and writes them as a certificate or a checkpoint."""
