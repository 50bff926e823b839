"""Checks a model's constraints at a true operating point, where all of them must hold."""

import numpy as np

from gopf.problem.network import Point
from gopf.relax.model import Model
from gopf.solver.conic.cones import Shape, matrices_of, runs


def violations(model: Model, point: Point) -> dict[str, float]:
    """For each label, the most by which the point misses its rows, relative to their size."""
    program, x, labels = model.program(), model.lift(point), model.row_labels()
    worst = {"variable bounds": float(np.maximum(program.lower - x, x - program.upper).max())}
    slack = program.b - program.A @ x
    size = 1 + np.abs(program.b) + abs(program.A) @ np.abs(x)
    for run, rows in runs(program.cones):
        block = slack[rows].reshape(run.count, -1)
        if run.shape.is_matrix:
            misses = -np.linalg.eigvalsh(matrices_of(run, block))[:, 0]
        elif run.shape is Shape.ZERO:
            misses = np.abs(block[:, 0])
        else:
            misses = np.linalg.norm(block[:, 1:], axis=1) - block[:, 0]
        misses = np.nan_to_num(misses / size[rows].reshape(run.count, -1).max(axis=1), nan=np.inf)
        for label, miss in zip(labels[rows][:: block.shape[1]], misses.tolist(), strict=True):
            worst[label] = max(worst.get(label, 0), miss)
    return worst
