"""Short names for the kinds of array that the package passes around, and work by groups."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Numbers = NDArray[np.inexact]
Complexes = Numbers  # NumPy's stubs cannot tell when arithmetic turns complex.
Indices = NDArray[np.integer]
Mask = NDArray[np.bool_]


def sum_by(group: Indices, values: Numbers | Mask, groups: int) -> Floats:
    """The sum of the real values in each group. Unlike `bincount`, it is float even if empty."""
    return np.bincount(group, values, groups).astype(float, copy=False)


def members(group: Indices, wanted: Indices) -> tuple[Indices, Indices]:
    """All `(k, i)` with `group[i] == wanted[k]`, as two arrays."""
    order = np.argsort(group, kind="stable")
    start, end = (np.searchsorted(group[order], wanted, side) for side in ("left", "right"))
    k = np.repeat(np.arange(len(wanted)), end - start)
    return k, order[np.arange(len(k)) + (end - np.cumsum(end - start))[k]]
