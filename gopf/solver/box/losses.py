"""A limit on the current of a branch without a rating: it cannot lose more than there is to
lose.
"""

import numpy as np

from gopf.arrays import Floats
from gopf.problem.network import Network

# The spare power is a difference, and gets this share of its terms for rounding.
_ROUNDING = 1e-9


def currents_by_losses(network: Network) -> Floats:
    """By end, the most current, or inf. Only the to ends get a limit.

    Where no branch or shunt can supply active power, the loss `g |I / y|²` in a series admittance
    is at most all that can be generated less all the load.
    """
    branches, buses, most = network.branches, network.buses, network.generators.pg_max
    unlimited = np.full(len(branches), np.inf)
    passive = (branches.series, branches.from_shunt, branches.to_shunt, buses.shunt)
    if network.switches or any((each.real < 0).any() for each in passive):
        return np.tile(unlimited, 2)
    spare = max(most.sum() - buses.load.real.sum(), 0)
    spare += _ROUNDING * (np.abs(most).sum() + np.abs(buses.load).sum())
    to_ground = np.abs(0.5j * branches.charging + branches.to_shunt)
    with np.errstate(all="ignore"):
        current = np.abs(branches.series) * np.sqrt(spare / np.abs(branches.series.real))
        current += to_ground * buses.vm_max[branches.to_bus]
    return np.append(unlimited, np.where(branches.rate == np.inf, np.fmin(current, np.inf), np.inf))
