"""Starting points for local solves."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gopf.arrays import Floats
from gopf.problem.network import Network, Point


def flat_start(network: Network) -> Point:
    """1 p.u. everywhere, the reference's angle but for phase shifts, and mid-range outputs."""
    buses, generators, forest = network.buses, network.generators, network.forest
    shifts = -np.angle(network.pairs.no_load[: network.pairs.lines])
    point = Point(
        vm=np.clip(1, buses.vm_min, buses.vm_max),
        va=buses.va[forest.roots][buses.island] + forest.bus_angles(shifts),
        pg=_mid_range(generators.pg_min, generators.pg_max),
        qg=_mid_range(generators.qg_min, generators.qg_max),
        side=_mid_range(network.tables.lower, network.tables.upper),
    )
    return network.completed(point)


def _mid_range(low: Floats, high: Floats) -> Floats:
    finite, nearest_zero = np.isfinite(low) & np.isfinite(high), np.clip(0, low, high)
    return (np.where(finite, low, nearest_zero) + np.where(finite, high, nearest_zero)) / 2


class AngleFit:
    """Bus angles that come closest to given line angles, where strong lines count for more."""

    def __init__(self, network: Network, strength: Floats | None = None) -> None:
        """`strength` is by line, and by default its admittance."""
        self._network = network
        pairs, size = network.pairs, len(network.buses)
        buses = sparse.eye_array(size, format="csr")
        incidence = buses[pairs.first[: pairs.lines]] - buses[pairs.second[: pairs.lines]]
        weight = np.maximum(pairs.admittance[: pairs.lines] if strength is None else strength, 1e-3)
        self._pull = sparse.csr_array(incidence.T @ sparse.diags_array(weight))
        pinned = buses[network.forest.roots]
        self._solve = splu(sparse.csc_array(self._pull @ incidence + pinned.T @ pinned)).solve

    def __call__(self, angles: Floats) -> Floats:
        buses, pairs, forest = self._network.buses, self._network.pairs, self._network.forest
        anchored = pairs.anchored[: pairs.lines]
        sums = forest.round_cycles(angles)
        misses = np.where(anchored, sums, np.angle(np.exp(1j * sums)))
        along_forest = buses.va[forest.roots][buses.island] + forest.bus_angles(angles)
        return along_forest + self._solve(self._pull @ misses)
