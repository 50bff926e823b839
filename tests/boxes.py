"""Random boxes, true points in them, and the test that a box holds a point."""

from dataclasses import replace

import numpy as np

from gopf.solver.box import TURN, Box, Interval

HALF_WIDTHS = {
    "point": [0],
    "tiny": [1e-9, 1e-6],
    "narrow": [0.01, 0.1],
    "ordinary": [0.3, 0.7],
    "wide": [1.5, 2.5, np.pi],
    "turns": [5, 9],
    "mixed": [0, 1e-6, 0.05, 0.5, 1.5, 3, 7],
}


def random_box(network, point, rng, widths):
    """A lopsided box round the point, which is often at an end of an interval."""
    pairs = network.pairs

    def around(value, scale=1):
        width = 2 * scale * rng.choice(HALF_WIDTHS[widths], len(value))
        below = width * np.clip(rng.uniform(-0.3, 1.3, len(value)), 0, 1)
        return Interval(value - below, value + (width - below))

    turns = TURN * rng.integers(-1, 2, len(pairs)) * ~pairs.anchored
    vm = around(point.vm, 0.2)
    return Box(
        vm=replace(vm, lower=np.maximum(vm.lower, 0)),
        angle=around(point.va[pairs.first] - point.va[pairs.second] + turns),
        log_ratio=around(np.log(point.vm[pairs.second] / point.vm[pairs.first]), 0.2),
        pg=around(point.pg),
        qg=around(point.qg),
    )


def holds(network, box, point, tolerance=0):
    pairs = network.pairs
    angle = point.va[pairs.first] - point.va[pairs.second]
    turns = np.ceil((box.angle.lower - tolerance - angle) / TURN) * ~pairs.anchored
    values = {
        "vm": point.vm,
        "angle": angle + TURN * turns,
        "log_ratio": np.log(point.vm[pairs.second] / point.vm[pairs.first]),
        "pg": point.pg,
    }
    return box is not None and all(
        np.all((box[kind].lower - tolerance <= value) & (value <= box[kind].upper + tolerance))
        for kind, value in values.items()
    )
