"""Limits that leave no value between them, whatever the loads. Those of one range never get here,
since the reader refuses them.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from gopf.formats import CaseData
from gopf.formats.case.tables import REFERENCE_BUS
from gopf.frontend.diagnosis.names import element_name, some_of

_ROOM = 1e-6  # In degrees or MVAr: more than rounding, and less than a point may miss by.


def crossing_limits(case: CaseData) -> Iterator[str]:
    yield from _angles(case)
    yield from _capability_curves(case)


def _angles(case: CaseData) -> Iterator[str]:
    """Each limit says `va_j − va_i ≤ w`. They cross if the `w` round a cycle sum to less than 0."""
    steps = list(_angle_steps(case))
    if all(most >= 0 for _, _, most, _ in steps):
        return
    import networkx as nx

    graph = nx.DiGraph()
    for start, end, most, name in sorted(steps, key=lambda step: -step[2]):
        graph.add_edge(start, end, weight=most + _ROOM, name=name)
    graph.add_weighted_edges_from([("anywhere", bus, 0) for bus in graph])
    try:
        cycle = nx.find_negative_cycle(graph, "anywhere")
    except nx.NetworkXError:  # There is none.
        return
    edges = [graph.edges[edge] for edge in pairwise(cycle)]
    names = some_of(sorted({edge["name"] for edge in edges}))
    missed = -sum(edge["weight"] - _ROOM for edge in edges)
    yield f"The angle limits of {names} cross, by {missed:.6g} degrees."


def _angle_steps(case: CaseData) -> Iterator[tuple[float, float, float, str]]:
    branch, bus = case.branch, case.bus
    start, end, low, high = (branch[name] for name in ("fbus", "tbus", "angmin", "angmax"))
    for row in np.flatnonzero(case.branch_on & ((low != 0) | (high != 0))).tolist():
        if low[row] > -360:
            yield start[row], end[row], -low[row], element_name(case, "branch", row)
        if high[row] < 360:
            yield end[row], start[row], high[row], element_name(case, "branch", row)
    references = np.flatnonzero(bus["type"] == REFERENCE_BUS)
    if len(references) > 1:  # Their angles are fixed against an origin, which no bus is numbered.
        for number, angle in zip(bus["bus_i"][references], bus["Va"][references], strict=True):
            yield -1, number, angle, f"the reference bus {number:.0f}"
            yield number, -1, -angle, f"the reference bus {number:.0f}"


def _capability_curves(case: CaseData) -> Iterator[str]:
    """A curve is a straight line, so it is enough to look at Pmin and Pmax."""
    gen = case.gen
    with np.errstate(all="ignore"):
        along = (np.array([gen["Pmin"], gen["Pmax"]]) - gen["Pc1"]) / (gen["Pc2"] - gen["Pc1"])
        low, high = (
            gen[f"Qc1{end}"] + along * (gen[f"Qc2{end}"] - gen[f"Qc1{end}"])
            for end in ("min", "max")
        )
        pairs = (low, high), (low, gen["Qmax"]), (gen["Qmin"], high)
        crossed = np.any([(least > most + _ROOM).all(axis=0) for least, most in pairs], axis=0)
    for row in np.flatnonzero(case.gen_on & (gen["Pc1"] != gen["Pc2"]) & crossed).tolist():
        name = element_name(case, "gen", row)
        yield f"The capability curve of {name} leaves no output within its limits."
