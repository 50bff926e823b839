"""An AC power flow, by Newton's method."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gopf.problem.network import Network, Point
from gopf.problem.network.rounding import rounded
from gopf.solver.local.polar_problem import PolarProblem

_MISMATCH = 1e-8
_ITERATIONS = 30


def power_flow(network: Network, start: Point) -> Point | None:
    """Keeps the start's active outputs, side variables, taps, and magnitudes at the generators.

    Each island's generator of the widest active range takes up the slack, and the first generator
    of each bus its reactive power. One that an equation ties to others, like the end of a DC line,
    does either only where there is no other. No limit is enforced. None if Newton's method fails.
    """
    network = network.set_as(start := rounded(network, start))
    generators, taps, n = network.generators, network.taps, len(network.buses)
    ratios, shifts = taps.ratios(start.vm), taps.shifts(start.va)
    fixed = replace(taps, low=ratios, high=ratios, shift_min=shifts, shift_max=shifts)
    problem, bound = PolarProblem(replace(network, taps=fixed)), network.tied_generators
    units = np.flatnonzero(generators.regulates)
    widest_first = units[np.lexsort(((generators.pg_min - generators.pg_max)[units], bound[units]))]
    islands = network.buses.island[generators.bus[widest_first]]
    slack = widest_first[np.unique(islands, return_index=True)[1]]
    free_first = units[np.argsort(bound[units], kind="stable")]
    held, first_at_bus = np.unique(generators.bus[free_first], return_index=True)

    # An island without a generator has no power flow to solve.
    live = np.flatnonzero(np.isin(network.buses.island, islands))
    references = np.flatnonzero(network.buses.reference)
    roots = references[np.unique(network.buses.island[references], return_index=True)[1]]
    real = live[network.host[live] == live]
    unknown = np.concatenate([
        np.setdiff1d(live, roots),
        n + np.setdiff1d(live, held),
        2 * n + slack,
        2 * n + len(generators) + free_first[first_at_bus],
    ])  # fmt: skip
    of_taps = problem.tap_rows[np.tile(np.isin(taps.bus, live), 2)]
    equations, x = np.concatenate([real, n + real, of_taps]), problem.pack(start)
    goal = np.nan_to_num(problem.constraint_min[equations], neginf=0)
    shape = len(problem.constraint_min), len(x)
    with np.errstate(all="ignore"):
        for _ in range(_ITERATIONS):
            mismatch = problem.constraints(x)[equations] - goal
            if np.abs(mismatch).max(initial=0) < _MISMATCH:
                return problem.unpack(x)
            jacobian = sparse.csr_array((problem.jacobian(x), problem.jacobianstructure()), shape)
            try:
                x[unknown] -= splu(jacobian[equations][:, unknown].tocsc()).solve(mismatch)
            except RuntimeError:  # The Jacobian is singular.
                return None
    return None
