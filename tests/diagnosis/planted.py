"""Plants one fault in a feasible case: a rating, a voltage band, a reactive limit or an outage."""

from dataclasses import replace

import numpy as np

from gopf.io.case import COLUMNS

KINDS = ("rating", "voltage", "reactive", "outage")


def with_cells(case, table, row, **cells):
    """Rows count from 0."""
    values = getattr(case, table).values.copy()
    for column, value in cells.items():
        values[row, COLUMNS[table].index(column)] = value
    return replace(case, **{table: replace(getattr(case, table), values=values)})


def planted(case, solution, kind, rng):
    """The case with a limit that its solution misses by far, and that limit's table and row.

    The case may still be feasible.
    """
    if kind in ("rating", "outage"):
        flow = np.hypot(solution.branches["pf"], solution.branches["qf"])
        row = rng.choice(len(flow), p=np.sqrt(flow) / np.sqrt(flow).sum())
        cells = {"rateA": flow[row] * rng.uniform(0.1, 0.8)} if kind == "rating" else {"status": 0}
        return with_cells(case, "branch", row, **cells), ("branch", row + 1)
    if kind == "voltage":
        row = rng.choice(np.flatnonzero(case.bus_on))
        middle = solution.vm[row] + rng.choice([-1, 1]) * rng.uniform(0.05, 0.2)
        return with_cells(case, "bus", row, Vmin=middle - 0.01, Vmax=middle + 0.01), (
            "bus",
            row + 1,
        )
    row = rng.choice(np.flatnonzero(case.gen_on))
    reach = max(np.hypot(solution.pg[row], solution.qg[row]), np.abs(case.bus["Qd"]).max())
    middle = solution.qg[row] + rng.choice([-1, 1]) * rng.uniform(1, 4) * reach
    return with_cells(case, "gen", row, Qmin=middle - 1, Qmax=middle + 1), ("gen", row + 1)
