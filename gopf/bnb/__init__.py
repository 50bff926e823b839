"""Spatial branch-and-bound with bound tightening."""
