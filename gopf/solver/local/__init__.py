"""Operating points: local solves, their starting points, and the check that every point passes."""
