"""An AC power flow, by Newton's method."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gopf.local.polar_problem import PolarProblem
from gopf.network import Network, Point

_MISMATCH = 1e-8
_ITERATIONS = 30


def power_flow(network: Network, start: Point) -> Point | None:
    """Keeps the start's active outputs, and its magnitudes at buses with a generator.

    Each island's generator of the widest active range takes up the slack, and the first generator
    of each bus its reactive power. No limit is enforced. None if Newton's method fails.
    """
    generators, n, problem = network.generators, len(network.buses), PolarProblem(network)
    widest_first = np.argsort(generators.pg_min - generators.pg_max, kind="stable")
    islands = network.buses.island[generators.bus[widest_first]]
    slack = widest_first[np.unique(islands, return_index=True)[1]]
    held, first_at_bus = np.unique(generators.bus, return_index=True)

    # An island without a generator has no power flow to solve.
    live = np.flatnonzero(np.isin(network.buses.island, islands))
    unknown = np.concatenate([
        np.setdiff1d(live, network.forest.roots),
        n + np.setdiff1d(live, held),
        2 * n + slack,
        2 * n + len(generators) + first_at_bus,
    ])  # fmt: skip
    equations, x = np.concatenate([live, n + live]), problem.pack(start)
    shape = len(problem.constraint_min), len(x)
    with np.errstate(all="ignore"):
        for _ in range(_ITERATIONS):
            mismatch = problem.constraints(x)[equations]
            if np.abs(mismatch).max(initial=0) < _MISMATCH:
                return problem.unpack(x)
            jacobian = sparse.csr_array((problem.jacobian(x), problem.jacobianstructure()), shape)
            try:
                x[unknown] -= splu(jacobian[equations][:, unknown].tocsc()).solve(mismatch)
            except RuntimeError:  # The Jacobian is singular.
                return None
    return None
