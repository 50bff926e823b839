"""Short names for the kinds of array that the package passes around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Complexes = NDArray[np.complexfloating]
Numbers = NDArray[np.inexact]
Indices = NDArray[np.integer]
Mask = NDArray[np.bool_]
