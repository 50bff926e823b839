"""Transformers whose ratio is a decision."""

from dataclasses import dataclass

import numpy as np

from gopf.arrays import Floats, Indices


@dataclass(frozen=True)
class Taps:
    """Each has an `inner` bus between its ideal transformer and the rest of its branch.

    With `t` the ratio, `V_inner = V_bus / t`. So a tap is the ratio of two magnitudes, which boxes
    and relaxations already know how to hold. The branch starts at the inner bus and keeps only its
    phase shift, and its flow counts in the balance of `bus`. Inner buses follow the real ones.
    """

    branch: Indices
    bus: Indices
    inner: Indices
    low: Floats
    high: Floats
    step: Floats
    """The positions run from `low` to `high` in steps of this. 0 allows every ratio between."""

    def __len__(self) -> int:
        return len(self.branch)

    def ratios(self, vm: Floats) -> Floats:
        """The ratios that these magnitudes imply, within their ranges."""
        ratio = np.divide(
            vm[self.bus], vm[self.inner], out=1.0 * self.low, where=vm[self.inner] > 0
        )
        return np.clip(ratio, self.low, self.high)

    def nearest(self, ratios: Floats) -> Floats:
        """The nearest positions."""
        steps = np.round((ratios - self.low) / np.where(self.step > 0, self.step, 1))
        on_grid = np.where(self.step > 0, self.low + steps * self.step, ratios)
        return np.clip(on_grid, self.low, self.high)
