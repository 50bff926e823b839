"""Every limit of a network in one list, each with its cell in the case's tables."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gopf.arrays import Floats, Indices, Mask
from gopf.formats import CaseData
from gopf.frontend.diagnosis.names import buses_of, limit_name
from gopf.frontend.tables.problem import Problem
from gopf.problem.network import Network, Point
from gopf.problem.network.features.feature import Cells
from gopf.result.diagnosis import RATING_UNITS, Limit
from gopf.solver.local.check import misses

Words = NDArray[np.str_]

# The fields of a network that hold limits, and the parts that have those fields.
_PARTS = {
    **dict.fromkeys(("vm_min", "vm_max"), "buses"),
    **dict.fromkeys(("pg_min", "pg_max", "qg_min", "qg_max"), "generators"),
    **dict.fromkeys(("rate", "angle_min", "angle_max"), "branches"),
}

# By the first letter of a column.
_UNITS = {"V": "p.u.", "P": "MW", "Q": "MVAr", "a": "degrees"}


@dataclass(frozen=True)
class Limits:
    """Parallel arrays. A limit is known by its place in them."""

    field: Words
    at: Indices
    """The element, in the network's order."""
    bound: Floats
    """In per unit or radians."""
    table: Words
    row: Indices
    column: Words
    factor: Floats
    """From the bound to the number in the file."""

    def __len__(self) -> int:
        return len(self.field)

    def __getitem__(self, chosen: Mask | Indices) -> "Limits":
        return Limits(*(column[chosen] for column in vars(self).values()))

    @property
    def side(self) -> Floats:
        """1 for an upper limit and −1 for a lower one."""
        return np.where(np.char.endswith(self.field, "min"), -1.0, 1.0)

    def missed_by(self, network: Network, point: Point) -> Floats:
        """How far the point is past each, or negative where it has room."""
        each, missed = misses(network, point), np.empty(len(self))
        for field in _PARTS:
            missed[self.field == field] = each[field][self.at[self.field == field]]
        return missed

    def named(self, problem: Problem, k: int) -> Limit:
        case, flow_limit = problem.case, problem.network.flow_limit
        table, row, column = str(self.table[k]), int(self.row[k]), str(self.column[k])
        return Limit(
            name=limit_name(case, table, row, column),
            table=table,
            row=row + 1,
            column=column,
            buses=buses_of(case, table, row),
            value=float(case.tables[table][column][row]),
            unit=RATING_UNITS[flow_limit] if column == "rateA" else _UNITS[column[0]],
        )


def limits_of(problem: Problem) -> Limits:
    """Those that the file states. The network has others, which follow from these."""
    families = []
    for field, at, table, rows, column, factor in _families(problem):
        if not len(rows):
            continue
        bound, cell = (
            values_of(problem.network.all_on, field)[at],
            problem.case.tables[table][column][rows],
        )
        family = np.broadcast_arrays(field, at, bound, table, rows, column, factor)
        families.append(
            [each[np.isfinite(bound) & np.isclose(bound * factor, cell)] for each in family]
        )
    return Limits(*map(np.concatenate, zip(*families, strict=True)))


def values_of(network: Network, field: str) -> Floats:
    return getattr(getattr(network, _PARTS[field]), field)


def edited(case: CaseData, limits: Limits, values: Floats) -> CaseData:
    """The case with these values in the cells of these limits."""
    tables: dict[str, Any] = {
        name: replace(table, values=table.values.copy()) for name, table in case.tables.items()
    }
    for table, column, row, value in zip(
        limits.table, limits.column, limits.row, values, strict=True
    ):
        tables[table][column][row] = value
    return replace(case, **tables)


def _families(problem: Problem) -> Iterator[Cells]:
    case, network, base = problem.case, problem.network, problem.network.base_mva
    on = {"bus": case.bus_on, "gen": case.gen_on, "branch": case.branch_on}

    def cells(field: str, table: str, column: str, factor: float) -> Cells:
        rows = np.flatnonzero(on[table])
        return Cells(field, np.arange(len(rows)), table, rows, column, factor)

    yield cells("rate", "branch", "rateA", base)
    for end in ("max", "min"):
        yield cells(f"vm_{end}", "bus", f"V{end}", 1.0)
        yield cells(f"pg_{end}", "gen", f"P{end}", base)
        yield cells(f"qg_{end}", "gen", f"Q{end}", base)
        yield cells(f"angle_{end}", "branch", f"ang{end}", 180 / np.pi)
    for feature in network.features:
        yield from feature.cells(network)
