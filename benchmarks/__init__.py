"""Measures gopf on outside cases. See docs/benchmarks.md."""
