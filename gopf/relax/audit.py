"""Checks a model's constraints at a true operating point, where all of them must hold."""

import numpy as np

from gopf.conic.cones import Shape, triangle
from gopf.network import Point
from gopf.relax.model import Model


def violations(model: Model, point: Point) -> dict[str, float]:
    """For each label, the most by which the point misses its rows, relative to their size."""
    program, x, labels = model.program(), model.lift(point), model.row_labels()
    worst = {"variable bounds": float(np.maximum(program.lower - x, x - program.upper).max())}
    slack, start = program.b - program.A @ x, 0
    size = 1 + np.abs(program.b) + abs(program.A) @ np.abs(x)
    for run in program.cones:
        rows = slice(start, start + run.rows)
        block = slack[rows].reshape(run.count, -1)
        start += run.rows
        if run.shape is Shape.SEMIDEFINITE:
            row, column, scale = triangle(run.order)
            matrices = np.zeros((run.count, run.order, run.order))
            matrices[:, row, column] = block / scale
            misses = -np.linalg.eigvalsh(matrices, UPLO="U")[:, 0]
        elif run.shape is Shape.ZERO:
            misses = np.abs(block[:, 0])
        else:
            misses = np.linalg.norm(block[:, 1:], axis=1) - block[:, 0]
        misses = np.nan_to_num(misses / size[rows].reshape(run.count, -1).max(axis=1), nan=np.inf)
        for label, miss in zip(labels[rows][:: block.shape[1]], misses.tolist(), strict=True):
            worst[label] = max(worst.get(label, 0), miss)
    return worst
