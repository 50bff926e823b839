"""Optimisation-based bound tightening: probes, and the rounds that are made of them."""
