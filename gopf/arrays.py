"""Short names for the kinds of array that the package passes around, and a grouped sum."""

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
