"""Reads and checks the rows of a cost table: polynomials, and lines through points."""

from dataclasses import replace

import numpy as np

from gopf.arrays import Floats, Indices, Mask
from gopf.formats.case.tables import COLUMNS, Table

PIECEWISE_LINEAR = 1
POLYNOMIAL = 2

# Points that are rounded to a few digits miss a convex curve by less than this share of the cost.
ROUNDED_POINTS = 1e-6


def polynomials(table: Table, used: Mask) -> Floats:
    """By row and power, from the constant up to the square at least. Other rows get zeros."""
    row, position = np.nonzero(_counted(table) & (used & (table["model"] == POLYNOMIAL))[:, None])
    values, power = _parameters(table)[row, position], table["ncost"][row] - 1 - position
    row, power, values = row[values != 0], power[values != 0].astype(int), values[values != 0]
    coefficients = np.zeros((len(table), power.max(initial=2) + 1))
    coefficients[row, power] = values
    return coefficients


def segments(table: Table, used: Mask) -> tuple[Indices, Floats, Floats]:
    """The row, slope and intercept of each segment of the piecewise linear costs."""
    row, x, y = _segment_ends(table, used)
    slope = (y[1] - y[0]) / (x[1] - x[0])
    return row, slope, y[0] - slope * x[0]


def without_repeated_points(table: Table) -> Table:
    """A point that is the same as the one before it starts no segment."""
    points = _parameters(table).shape[1] // 2
    pairs = _parameters(table)[:, : 2 * points].reshape(len(table), points, 2)
    repeated = np.zeros((len(table), points), bool)
    repeated[:, 1:] = (pairs[:, 1:] == pairs[:, :-1]).all(axis=2)
    repeated &= np.arange(points) < table["ncost"][:, None]
    repeated &= (table["model"] == PIECEWISE_LINEAR)[:, None]
    if not repeated.any():
        return table
    order = np.argsort(repeated, axis=1, kind="stable")[:, :, None]
    kept = np.take_along_axis(np.where(repeated[:, :, None], 0, pairs), order, axis=1)
    values, first = table.values.copy(), len(COLUMNS[table.name])
    values[:, first : first + 2 * points] = kept.reshape(len(table), -1)
    values[:, first - 1] -= repeated.sum(axis=1)
    return replace(table, values=values)


def check_costs(table: Table, used: Mask, largest: float) -> list[str]:
    """Raises `CaseError` for the first fault in the rows used, and otherwise returns warnings."""
    model, count, room = table["model"], table["ncost"], _parameters(table).shape[1]
    piecewise = used & (model == PIECEWISE_LINEAR)
    table.refuse(used & ~piecewise & (model != POLYNOMIAL), "the cost model is {model}, not 1 or 2")
    malformed = (count < 0) | (count % 1 != 0)
    table.refuse(
        used & ~piecewise & (malformed | (count > room)),
        f"ncost is {{ncost}}, but the row has {room} coefficients",
    )
    table.refuse(
        piecewise & (malformed | (2 * count > room)),
        f"ncost is {{ncost}}, but the row has {room // 2} points",
    )
    table = without_repeated_points(table)
    table.refuse(
        piecewise & (table["ncost"] < 2), "a piecewise linear cost needs two different points"
    )
    unusable = _counted(table) & ~(np.abs(_parameters(table)) <= largest)
    table.refuse(used & unusable.any(axis=1), "a cost coefficient is NaN or too large")

    row, x, y = _segment_ends(table, used)
    upright = np.abs(y[1] - y[0]) >= largest * np.abs(x[1] - x[0])
    table.refuse(
        np.isin(np.arange(len(table)), row[upright]),
        "two neighbouring points of a piecewise linear cost have one output and two costs",
    )
    uncounted = ~_counted(table) & (np.abs(_parameters(table)) > 0)
    return table.warning(
        used & ~piecewise & uncounted.any(axis=1),
        "ncost is {ncost}, so the later values of this row, and of any like it, do not count",
    ) + table.warning(
        not_convex(table, used),
        "the points of this piecewise linear cost are not convex; as in MATPOWER, the cost is the "
        "highest of its segments' lines, here and in any row like it",
    )


def not_convex(table: Table, used: Mask) -> Mask:
    """The rows where the line of one segment passes above an end of the next, or turns back."""
    (row, slope, intercept), (_, x, y) = segments(table, used), _segment_ends(table, used)
    excess = slope[:-1] * x[1, 1:] + intercept[:-1] - y[1, 1:]
    bends_down = excess > ROUNDED_POINTS * np.abs(y[:, 1:]).max(axis=0)
    turns_back = np.diff(np.sign(x[1] - x[0])) != 0
    return np.isin(np.arange(len(table)), row[1:][(np.diff(row) == 0) & (bends_down | turns_back)])


def _segment_ends(table: Table, used: Mask) -> tuple[Indices, Floats, Floats]:
    """Each segment's row, and the outputs and the costs at its two ends."""
    parameters, piecewise = _parameters(table), used & (table["model"] == PIECEWISE_LINEAR)
    has_next = np.arange(parameters.shape[1] // 2) + 1 < table["ncost"][:, None]
    row, point = np.nonzero(has_next & piecewise[:, None])
    column = 2 * np.array([point, point + 1])
    return row, parameters[row, column], parameters[row, column + 1]


def _parameters(table: Table) -> Floats:
    return table.values[:, len(COLUMNS[table.name]) :]


def _counted(table: Table) -> Mask:
    """Only a row's first `ncost` coefficients or points count."""
    count = table["ncost"] * np.where(table["model"] == PIECEWISE_LINEAR, 2, 1)
    return np.arange(_parameters(table).shape[1]) < count[:, None]
