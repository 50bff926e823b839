"""Cone programs as arrays, their solvers, and bounds that do not trust those solvers."""
