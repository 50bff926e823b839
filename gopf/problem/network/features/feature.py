"""What a feature does: it writes itself into the tables, and reads its answer back."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from gopf.arrays import Floats, Indices
from gopf.formats.case.tables import CaseData
from gopf.problem.network.draft import Draft
from gopf.problem.network.network import Network, Point
from gopf.problem.tables import Linear

Columns = dict[str, dict[str, NDArray[Any]]]
"""By table of the case and name of a column, a value for each row, in the user's units."""

Lists = dict[str, list[dict[str, Any]]]
"""By the name of one of a solution's lists, such as `decisions`, some rows for it."""

Reader = Callable[..., Floats]
"""`read(name, table)` gives those values of a user's point, for the table's rows in service.
A third argument stands in for them if the point has none: one number, or one for each row.
"""


class Multipliers(Protocol):
    """What the constraints cost at a local optimum, per p.u."""

    @property
    def pg(self) -> Floats:
        """By generator, the price of its range: positive at the upper end, like `qg`."""

    @property
    def qg(self) -> Floats: ...

    @property
    def rows(self) -> Mapping[str, Floats]:
        """By the name of a set of rows, the price of each. For norms, that of their limits."""


class Cells(NamedTuple):
    """Limits of the network that are cells of the case, which a diagnosis may advise changing."""

    field: str
    """Of the network's buses, generators or branches, such as `pg_max`."""
    at: Indices
    table: str
    rows: Indices
    column: str
    factor: float
    """From the field to the number in the cell."""


class Feature(ABC):
    @classmethod
    @abstractmethod
    def compile(cls, draft: Draft) -> Self | None:
        """Adds it to the problem. Returns None if the problem lacks it, or it has no answer."""

    def columns(self, case: CaseData, network: Network, point: Point) -> Columns:
        """What it adds to the tables of a result."""
        return {}

    def lists(
        self, case: CaseData, network: Network, point: Point, prices: Multipliers | None
    ) -> Lists:
        """What it adds to the lists of a result, which its text, JSON and report all show."""
        return {}

    def solved(
        self, case: CaseData, network: Network, point: Point, prices: Multipliers
    ) -> Columns:
        """What it changes in a solved case, under MATPOWER's names."""
        return {}

    def given(self, network: Network, read: Reader) -> Iterable[tuple[Linear, Floats]]:
        """For a point from a user: each of its scaled variables that no definition sets, with the
        values that it is to take.
        """
        return ()

    def following(self, network: Network, point: Point) -> Iterable[tuple[Linear, Floats]]:
        """Its plain variables whose best values follow from the rest of a point, though no
        equation sets them, with those values.
        """
        return ()

    def with_modes(self, network: Network, point: Point) -> Point:
        """A relaxation may leave a whole variable between two values, though the rest of its point
        needs just one of them. This gives the point with that value.
        """
        return point

    def cells(self, network: Network) -> Iterable[Cells]:
        return ()


def element(case: CaseData, table: str, row: int) -> dict[str, Any]:
    """The columns of a list that say which row of the case, counted from 0, an entry is about."""
    name = f"bus {case.bus['bus_i'][row]:.0f}" if table == "bus" else case.tables[table].title(row)
    return {"name": name, "table": table, "row": int(row) + 1}


def decision(
    kind: str, element: dict[str, Any], value: float | str, before: float | str, unit: str = ""
) -> dict[str, Any]:
    """A row of a solution's `decisions`. `before` is what the case itself has."""
    return {"decision": kind, **element, "value": value, "before": before, "unit": unit}


def as_written(values: Floats) -> Floats:
    """Positions such as `low + k · step`, without the digits that rounding alone gave them."""
    return np.round(values, 10) + 0.0


def by_row(rows: Indices, values: Floats, others: Floats) -> Floats:
    """A column with these values in these rows."""
    column = np.array(others, float)
    column[rows] = values
    return column


def both_ends(stem: str, price: Floats, suffix: str = "") -> dict[str, Floats]:
    """The prices of a range's `max` and `min`, as a solved case has them."""
    return {f"{stem}max{suffix}": np.maximum(price, 0), f"{stem}min{suffix}": np.maximum(-price, 0)}
