"""Proofs: `recording` writes a search down, and `checker` checks it with no solver."""
