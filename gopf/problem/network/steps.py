"""The decisions that move in steps, as those who look for operating points need them."""

from dataclasses import replace

import numpy as np

from gopf.arrays import Floats
from gopf.problem.network.network import Network, Point
from gopf.problem.network.taps import nearest_positions


class Steps:
    """A network's whole side variables, and then its stepped taps. Each has the positions from
    `low` to `high`, `step` apart. Switches and commitment are not among them.
    """

    def __init__(self, network: Network) -> None:
        self._network, tables, taps = network, network.tables, network.taps
        self._whole = np.setdiff1d(np.flatnonzero(tables.whole), network.on_off)
        self._taps = np.flatnonzero(taps.step)
        self.low = np.append(tables.lower[self._whole], taps.low[self._taps])
        self.high = np.append(tables.upper[self._whole], taps.high[self._taps])
        self.step = np.append(np.ones(len(self._whole)), taps.step[self._taps])

    def __len__(self) -> int:
        return len(self.step)

    def at(self, point: Point) -> Floats:
        """The settings of a point, which may lie between positions."""
        return np.append(point.side[self._whole], self._network.taps.ratios(point.vm)[self._taps])

    def nearest(self, settings: Floats) -> Floats:
        return nearest_positions(settings, self.low, self.high, self.step)

    def moved(self, point: Point, decision: int, setting: float) -> Point:
        """The point with one setting changed, and the variables that follow from it."""
        taps, vm, side = self._network.taps, point.vm.copy(), point.side.copy()
        if decision < len(self._whole):
            side[self._whole[decision]] = setting
        else:
            tap = self._taps[decision - len(self._whole)]
            vm[taps.inner[tap]] = vm[taps.bus[tap]] / setting
        return self._network.completed(replace(point, vm=vm, side=side))

    def fixed_near(self, point: Point) -> Network:
        """The network with each of these decisions fixed at its position nearest to the point."""
        positions = self.nearest(self.at(self._network.with_modes(point)))
        return self.within(positions, positions)

    def within(self, low: Floats, high: Floats) -> Network:
        """The network in which each may take any value of a range, with no steps."""
        network, tables, taps = self._network, self._network.tables, self._network.taps
        if not len(self):
            return network
        side, ratios = np.array([tables.lower, tables.upper]), np.array([taps.low, taps.high])
        side[:, self._whole], ratios[:, self._taps] = np.hsplit(
            np.array([low, high]), [len(self._whole)]
        )
        whole = np.isin(np.arange(len(tables.whole)), network.on_off)
        return replace(
            network,
            tables=replace(tables, lower=side[0], upper=side[1], whole=whole),
            taps=replace(taps, low=ratios[0], high=ratios[1], step=0 * taps.step),
        )
