"""Runs gopf, SCIP and Gurobi side by side."""
