"""The generators of a case and their costs. As in MATPOWER's `toggle_dcline`, each end of a DC
line is one more generator.
"""

import numpy as np

from gopf.arrays import Floats, Indices, Mask
from gopf.errors import CaseError
from gopf.formats.case.costs import polynomials, segments
from gopf.formats.case.tables import COLUMNS, NO_COSTS, CaseData, Table
from gopf.formats.case.validate import dc_lines_on
from gopf.problem.network.costs import Costs, Segments
from gopf.problem.network.elements import Generators
from gopf.problem.network.rows import Rows
from gopf.problem.network.shedding import shedding_columns

Columns = dict[str, Floats]


def generator_columns(case: CaseData, shed: Mask) -> Columns:
    """Columns of the gen table, in the order of `Generators`. `shed` marks rows of buses."""
    dc, loads = _dc_columns(case), shedding_columns(case, shed)
    low, high = dc["Pmin"], dc["Pmax"]
    ends = {
        "bus": (dc["fbus"], dc["tbus"]),
        "Pg": (-dc["Pf"], dc["Pf"] * (1 - dc["loss1"]) - dc["loss0"]),
        "Qg": (dc["Qf"], dc["Qt"]),
        # A limit applies at the end where the power enters the line.
        "Pmin": (np.where(high >= 0, -high, -np.inf), np.where(low < 0, low, -np.inf)),
        "Pmax": (np.where(low >= 0, -low, np.inf), np.where(high < 0, high, np.inf)),
        "Qmin": (dc["QminF"], dc["QminT"]),
        "Qmax": (dc["QmaxF"], dc["QmaxT"]),
    }
    return {
        name: np.concatenate([case.gen[name][case.gen_on], loads[name], *ends[name]])
        for name in ends
    }


def build_generators(
    case: CaseData, columns: Columns, bus: Indices, shed: Mask, base: float
) -> Generators:
    gen, dc, count = case.gen, _dc_columns(case), len(bus)
    tied = case.holds_power_factor
    load = np.flatnonzero(tied[case.gen_on])
    tie = (gen["Qmin"][tied] + gen["Qmax"][tied]) / gen["Pmin"][tied]
    shedding = slice(int(case.gen_on.sum()), int(case.gen_on.sum() + shed.sum()))
    pd, qd = case.bus["Pd"][shed], case.bus["Qd"][shed]
    load = np.append(load, shedding.start + np.flatnonzero(qd))
    tie = np.append(tie, (qd / pd)[qd != 0])
    from_end, to_end = np.arange(shedding.stop, count).reshape(2, -1)
    idle = -dc["loss0"] / base
    return Generators(
        bus=bus,
        pg_min=columns["Pmin"] / base,
        pg_max=columns["Pmax"] / base,
        qg_min=columns["Qmin"] / base,
        qg_max=columns["Qmax"] / base,
        power_factors=Rows.of(load, count + load, -tie, 1, 0, 0),
        capability_curves=Rows.joined(
            _curves(case, "max", count, base), _curves(case, "min", count, base)
        ),
        dc_losses=Rows.of(from_end, to_end, 1 - dc["loss1"], 1, idle, idle),
        shedding=shedding,
    )


def build_costs(case: CaseData, count: int, base: float) -> Costs:
    """The cost table's, for `count` generators. A DC line pays for the flow at its from end."""
    if case.gencost is None and case.gen_on.any():
        raise CaseError(case.bus.path, None, NO_COSTS)
    generators, dc_on = np.arange(case.gen_on.sum()), dc_lines_on(case)
    blocks: list[tuple[Table, Mask, Indices, float]] = []
    if case.gencost is not None:
        halves = len(case.gencost) // len(case.gen)
        outputs = np.concatenate([generators, count + generators][:halves])
        blocks.append((case.gencost, np.tile(case.gen_on, halves), outputs, base))
    if case.dclinecost is not None:
        from_ends = len(generators) + np.arange(dc_on.sum())
        blocks.append((case.dclinecost, dc_on, from_ends, -base))

    polynomial, lines = np.zeros((2 * count, 3)), [_NO_SEGMENTS]
    for table, used, outputs, unit in blocks:
        own = polynomials(table, used)[used]
        width = own.shape[1]
        polynomial = np.pad(polynomial, ((0, 0), (0, max(width - polynomial.shape[1], 0))))
        with np.errstate(over="ignore", invalid="ignore"):
            polynomial[outputs, :width] = np.where(own == 0, 0, own * unit ** np.arange(width))
        row, slope, intercept = segments(table, used)
        lines.append((outputs[np.cumsum(used)[row] - 1], slope * unit, intercept))
    return Costs(polynomial, Segments(*map(np.concatenate, zip(*lines, strict=True))))


def build_loss(case: CaseData, count: int, base: float) -> Costs:
    """Generation less load, in MW. A dispatchable load is load, and a DC line is neither."""
    polynomial = np.zeros((2 * count, 3))
    polynomial[: case.gen_on.sum(), 1] = base
    return Costs(polynomial, Segments(*_NO_SEGMENTS), -float(case.bus["Pd"][case.bus_on].sum()))


def build_shed(generators: Generators, base: float) -> Costs:
    """The load shed, in MW. A dispatchable load need not be served, and does not count."""
    polynomial = np.zeros((2 * len(generators), 3))
    polynomial[generators.shedding, 1] = base
    return Costs(polynomial, Segments(*_NO_SEGMENTS))


_NO_SEGMENTS: tuple[Indices, Floats, Floats] = np.empty(0, int), np.empty(0), np.empty(0)


def _dc_columns(case: CaseData) -> Columns:
    table, on = case.dcline, dc_lines_on(case)
    return {name: np.empty(0) if table is None else table[name][on] for name in COLUMNS["dcline"]}


def _curves(case: CaseData, limit: str, count: int, base: float) -> Rows:
    """The upper or the lower capability curves that cut a generator's box, as in `makeApq`."""
    names = ("Pc1", "Pc2", f"Qc1{limit}", f"Qc2{limit}", "Pmin", "Pmax", f"Q{limit}")
    p1, p2, q1, q2, p_min, p_max, q_limit = (case.gen[name][case.gen_on] for name in names)
    side = 1 if limit == "max" else -1
    with np.errstate(all="ignore"):
        at_ends = q1 + (np.array([p_min, p_max]) - p1) * (q2 - q1) / (p2 - p1)
    cut = np.flatnonzero((p1 != p2) & (side * at_ends < side * q_limit).any(axis=0))
    normal = side * np.array([q1 - q2, p2 - p1])[:, cut]
    a, b = normal / np.hypot(*normal)
    return Rows.of(cut, count + cut, a, b, -np.inf, (a * p1[cut] + b * q1[cut]) / base)
