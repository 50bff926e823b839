"""Plants one fault in a feasible case: a rating, a voltage band, a reactive limit or an outage."""

import numpy as np

KINDS = ("rating", "voltage", "reactive", "outage")
TABLES = {"bus": "buses", "gen": "generators", "branch": "branches", "dcline": "dc_lines"}


def planted(case, solution, kind, rng):
    """The case with a limit that its solution misses by far, and that limit's table and row.

    The case may still be feasible.
    """
    if kind in ("rating", "outage"):
        flow = np.hypot(solution.branches["pf"], solution.branches["qf"])
        row = int(rng.choice(len(flow), p=np.sqrt(flow) / np.sqrt(flow).sum()))
        cells = {"rateA": flow[row] * rng.uniform(0.1, 0.8)} if kind == "rating" else {"status": 0}
        return with_cells(case, "branch", row + 1, **cells), ("branch", row + 1)
    if kind == "voltage":
        row = int(rng.integers(len(solution.vm)))
        middle = solution.vm[row] + rng.choice([-1, 1]) * rng.uniform(0.05, 0.2)
        table, (low, high), half = "bus", ("Vmin", "Vmax"), 0.01
    else:
        row = int(rng.integers(len(solution.qg)))
        reach = max(np.hypot(solution.pg[row], solution.qg[row]), np.abs(case.buses["Qd"]).max())
        middle = solution.qg[row] + rng.choice([-1, 1]) * rng.uniform(1, 4) * reach
        table, (low, high), half = "gen", ("Qmin", "Qmax"), 1
    cells = {low: middle - half, high: middle + half}
    if middle > getattr(case, TABLES[table])[low][row]:  # The two must not cross on the way.
        cells = dict(reversed(cells.items()))
    return with_cells(case, table, row + 1, **cells), (table, row + 1)


def with_cells(case, table, row, **cells):
    key = case.buses["bus_i"][row - 1] if table == "bus" else row
    for column, value in cells.items():
        case = case.with_column(TABLES[table], column, {key: value})
    return case


def remedied(case, remedy):
    for change in remedy:
        case = with_cells(case, change.table, change.row, **{change.column: change.needed})
    return case
