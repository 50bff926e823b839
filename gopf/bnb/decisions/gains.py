"""Pseudocosts: what setting each decision to 0 or to 1 has added to a bound so far."""

from threading import Lock

import numpy as np

from gopf.arrays import Floats, Indices

# A gain is shared out over the distance that its variable moved, or over this if that is more. To
# close a branch that is all but closed can still bring a cycle's voltage law into force.
_LEAST_MOVE = 0.1

# A side that gains less than this share of the gap counts for so much, so that the product of two
# gains still tells the other side's.
_LEAST_GAIN = 1e-3


class Gains:
    """One search shares these among all its nodes."""

    def __init__(self, variables: int) -> None:
        self._sums, self._counts = np.zeros((2, 2, variables))
        self._lock = Lock()

    def note(self, variable: int, value: int, start: float, gain: float) -> None:
        with self._lock:
            self._sums[value, variable] += gain / max(abs(value - start), _LEAST_MOVE)
            self._counts[value, variable] += 1

    def expected(self, variables: Indices, side: Floats, gap: float) -> Floats:
        """The gains of 0 and of 1. One that was never tried is expected to close the gap."""
        counts, start = self._counts[:, variables], side[variables]
        rates = np.where(counts > 0, self._sums[:, variables] / np.maximum(counts, 1), gap)
        return rates * np.maximum([start, 1 - start], _LEAST_MOVE)


def worth(gains: Floats, gap: float) -> Floats:
    """Of splits whose two sides gain so much, as a share of the gap."""
    return np.sqrt(np.clip(gains / gap, _LEAST_GAIN, 1).prod(axis=0))
