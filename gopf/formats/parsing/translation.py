"""Collects the elements of a case in another format, as the rows of MATPOWER's tables."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from gopf.errors import CaseError, located
from gopf.formats.case.document import Document, Extras
from gopf.formats.case.shunts import SwitchedShunt
from gopf.formats.case.tables import COLUMNS, EXTRA_COLUMNS, SOLVED_COLUMNS
from gopf.formats.case.values import Array, Refusal, Struct, cells, matrix
from gopf.formats.parsing.limits import ARRAY_NUMBERS, check

_DEFAULTS = {"area": 1, "zone": 1, "Vm": 1, "Vg": 1, "status": 1, "angmin": -360, "angmax": 360}
# MATPOWER takes a narrower gen table for one of version 1.
_COLUMNS = COLUMNS | {"gen": SOLVED_COLUMNS["gen"][:21]}


class Element(NamedTuple):
    line: int
    """0 if it is not known."""
    title: str
    labels: Mapping[str, str | int | None] = {}


class Translation:
    """Rows are in MATPOWER's units, and keep the order in which they are added."""

    def __init__(self, name: str, base_mva: float) -> None:
        self.name, self.base_mva = name, base_mva
        self.buses: dict[float, dict[str, float]] = {}
        self.fields: Struct = {}
        """Those that are no tables."""
        self.shunts: list[SwitchedShunt] = []
        self._held_shunts: list[str] = []
        self._rows: dict[str, list[tuple[Element, dict[str, float]]]] = defaultdict(list)
        self._costs: dict[str, list[tuple[Element, list[float]]]] = defaultdict(list)
        self._warnings: dict[str, Element] = {}
        self._repeats: Counter[str] = Counter()
        self._assumptions: dict[str, None] = {}

    @contextmanager
    def reading(self, element: Element) -> Iterator[None]:
        """Makes a `Refusal` an error that names the element."""
        try:
            yield
        except Refusal as refusal:
            raise self.error(element, str(refusal)) from None

    def error(self, element: Element, cause: str) -> CaseError:
        return CaseError(self.name, element.line or None, f"{element.title}: {cause}")

    def warn(self, element: Element, cause: str, assuming: str | None = None) -> None:
        """Of the elements with one cause, the first is named and the others are counted.

        `assuming` is one of the `Document.assumptions`, if the cause could decide a verdict.
        """
        if assuming is not None:
            self._assumptions[assuming] = None
        self._warnings.setdefault(cause, element)
        self._repeats[cause] += 1

    def hold_shunt(self, element: Element, cause: str) -> None:
        """Notes why `--file-shunts` cannot choose a shunt's setting."""
        cause = f"{element.title}: {cause}, so it stays as it is"
        self._held_shunts.append(located(self.name, element.line or None, cause))

    def add(self, table: str, element: Element, **columns: float) -> None:
        self._rows[table].append((element, columns))
        if table == "bus":
            self.buses[columns["bus_i"]] = columns

    def rows(self, table: str) -> list[tuple[Element, dict[str, float]]]:
        return self._rows[table]

    def bus(self, number: float, element: Element) -> dict[str, float]:
        """The columns of the bus that the element is at."""
        if number not in self.buses:
            raise self.error(element, f"unknown bus {number:.12g}: it is not among the buses")
        return self.buses[number]

    def add_to_bus(self, number: float, element: Element, **amounts: float) -> None:
        bus = self.bus(number, element)
        for column, amount in amounts.items():
            bus[column] = bus.get(column, 0) + amount

    def add_cost(self, table: str, element: Element, row: Sequence[float]) -> None:
        self._costs[table].append((element, list(row)))

    def document(self, **settings: Any) -> Document:
        """`settings` are further fields of the `Document`."""
        fields: Struct = {"version": "2", "baseMVA": matrix(self.base_mva), **self.fields}
        extras: dict[str, Extras] = {}
        for table in ("bus", "gen", "branch", "dcline", "storage"):
            if table in ("bus", "gen", "branch") or self._rows[table]:
                fields[table], extras[table] = _table(table, self._rows[table])
        for table, rows in self._costs.items():
            with self.reading(Element(0, table)):
                fields[table] = cost_rows([row for _, row in rows], [at.line for at, _ in rows])
            extras[table] = Extras(tuple(f"the cost of {element.title}" for element, _ in rows))
        if names := extras["bus"].labels.get("name"):
            fields["bus_name"] = cells([str(name or "") for name in names], (-1, 1))
        warnings = tuple(map(self._warning, self._warnings))
        notes: dict[str, Any] = {"warnings": warnings, "assumptions": tuple(self._assumptions)}
        notes |= {"shunts": tuple(self.shunts), "shunt_warnings": tuple(self._held_shunts)}
        return Document(self.name, fields, extras=extras, **notes, **settings)

    def _warning(self, cause: str) -> str:
        first, others = self._warnings[cause], self._repeats[cause] - 1
        title = f"{first.title} and {others:,} more" if others else first.title
        return located(self.name, first.line or None, f"{title}: {cause}")


def cost_rows(rows: Sequence[Sequence[float]], lines: Sequence[int]) -> Array:
    """A cost table, with its shorter rows filled with zeros."""
    width = max(map(len, rows), default=len(COLUMNS["gencost"]))
    check(len(rows) * width, ARRAY_NUMBERS, "numbers in one array")
    values = np.zeros((len(rows), width))
    for filled, row in zip(values, rows, strict=True):
        filled[: len(row)] = row
    return Array(values, np.array(lines, np.int32))


def tidy(value: float) -> float:
    """Drops the rounding of a change of units, so that 30 degrees is not 29.999999999999996."""
    return float(f"{value:.15g}")


def _table(table: str, rows: list[tuple[Element, dict[str, float]]]) -> tuple[Array, Extras]:
    def column(name: str) -> list[float]:
        default = _DEFAULTS.get(name, 0)
        return [columns.get(name, default) for _, columns in rows]

    elements = [element for element, _ in rows]
    values = np.array([column(name) for name in _COLUMNS[table]], float).T.copy()
    further = {name: np.array(column(name), float) for name in EXTRA_COLUMNS.get(table, ())}
    labels = {
        name: tuple(element.labels.get(name) for element in elements)
        for name in dict.fromkeys(name for element in elements for name in element.labels)
    }
    return Array(values, np.array([element.line for element in elements], np.int32)), Extras(
        titles=tuple(element.title for element in elements),
        labels={name: each for name, each in labels.items() if set(each) - {None, ""}},
        columns={name: each for name, each in further.items() if each.any()},
    )
