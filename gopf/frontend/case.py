"""`gopf.Case`: a case in memory, to look at and to make edited copies of."""

import os
from collections.abc import Callable, Collection, Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property, partial
from numbers import Integral, Real
from typing import TYPE_CHECKING, TypeVar, cast

import numpy as np

from gopf.arrays import Floats
from gopf.errors import InputError, printable
from gopf.formats import Source, read_case, write_case
from gopf.formats.case.document import Document
from gopf.frontend.outputs.destinations import CASE, Path, check_file
from gopf.frontend.tables import case_tables
from gopf.frontend.tables.case_tables import Values
from gopf.result import Table, numbers
from gopf.result.table import Shown

if TYPE_CHECKING:
    import networkx

# A name lists this many edits, the latest ones.
_EDITS_NAMED = 3

T = TypeVar("T")


@dataclass(frozen=True, eq=False, repr=False)
class Case(Shown):
    """What `gopf.read` returns, and every function accepts. It never changes.

    Its tables have MATPOWER's columns and units. Buses go by their numbers, and everything else
    by its row, from 1. An edit that makes no valid case raises `InputError`.
    """

    _document: Document
    _origin: str | None = None
    """The name before any edit."""
    _edits: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        """How messages and results call it: by its source, and its latest edits."""
        return self._document.name

    @property
    def base_mva(self) -> float:
        return read_case(self._document, storage=True).base_mva

    @cached_property
    def buses(self) -> Table:
        return case_tables.shown_table(self._document, "bus")

    @cached_property
    def generators(self) -> Table:
        return case_tables.shown_table(self._document, "gen")

    @cached_property
    def branches(self) -> Table:
        return case_tables.shown_table(self._document, "branch")

    @cached_property
    def costs(self) -> Table:
        """`cost1`, `cost2` and so on are the numbers that follow `ncost`."""
        return case_tables.shown_table(self._document, "gencost")

    @cached_property
    def dc_lines(self) -> Table:
        return case_tables.shown_table(self._document, "dcline")

    def with_loads_scaled(self, factor: Values) -> "Case":
        """A copy with `Pd` and `Qd` times one factor, one for each bus, or `{bus: factor}`."""
        factors = case_tables.by_row(self._document, "bus", factor, np.ones(len(self.buses)))
        if not (np.isfinite(factors) & (factors >= 0)).all():
            raise InputError("a load's factor must be a finite number, 0 or more")
        edit = f"loads x {float(factor):g}" if isinstance(factor, Real) else "loads scaled"
        return self._edited(partial(_with_loads_times, factors=factors), edit)

    def with_branch_out(self, row: int) -> "Case":
        """A copy with this branch out of service. The rows keep their numbers."""
        return self._without("branch", row, f"branch {row} out")

    def with_generator_out(self, row: int) -> "Case":
        """A copy with this generator out of service. The rows keep their numbers."""
        return self._without("gen", row, f"generator {row} out")

    def with_column(self, table: str, column: str, values: Values) -> "Case":
        """A copy with a column set, as in `with_column("branches", "rateA", {3: 150})`.

        Args:
            table: `buses`, `generators`, `branches`, `costs` or `dc_lines`.
            column: As the table shows it, in any letter case.
            values: One for all rows, one for each row, or some by bus number or by row.
        """
        return self._with(case_tables.field_of(table), column, values, f"{column} set")

    def write(self, path: Path) -> tuple[str, ...]:
        """Writes a case file in the format of the suffix, whole or not at all.

        It replaces no file but a case, and never the one that it was read from.

        Returns:
            Warnings about what that format cannot hold.
        """
        check_file(path, CASE, [self._document])
        notes = [f"Edited with gopf: {self.name}"] if self._edits else []
        return tuple(write_case(read_case(self._document), {}, notes, os.fspath(path)))

    def to_networkx(self) -> "networkx.MultiGraph":
        """What is in service: a node for each bus, and an edge for each branch, keyed by its row.

        Both have their table's columns as attributes.
        """
        import networkx

        graph, case = networkx.MultiGraph(name=self.name), read_case(self._document, storage=True)
        for bus, on in zip(self.buses, case.bus_on, strict=True):
            if on:
                graph.add_nodes_from([(bus["bus_i"], bus)])
        for branch, on in zip(self.branches, case.branch_on, strict=True):
            if on:
                graph.add_edges_from([(branch["fbus"], branch["tbus"], branch["row"], branch)])
        return graph

    def __str__(self) -> str:
        return (
            f"{printable(self.name)}: {numbers.count(len(self.buses), 'bus', 'buses')}, "
            f"{numbers.count(len(self.generators), 'generator')}, "
            f"{numbers.count(len(self.branches), 'branch', 'branches')}, "
            f"{sum(self.buses['Pd']):,.6g} MW of load"
        )

    def _without(self, field: str, row: int, edit: str) -> "Case":
        if isinstance(row, bool) or not isinstance(row, Integral):
            raise InputError(f"a row is a whole number, from 1, not {row!r}")
        return self._with(field, "status", {int(row): 0}, edit)

    def _with(self, field: str, column: str, values: Values, edit: str) -> "Case":
        values = deepcopy(values) if self._document.raw else values
        change = partial(case_tables.with_column, field=field, column=column, values=values)
        return self._edited(change, edit)

    def _edited(self, change: Callable[[Document], Document], edit: str) -> "Case":
        document = change(self._document)
        if document.raw or document.network is not None:
            document = replace(document, edits=(*document.edits, change))
        origin, edits = self._origin or self.name, (*self._edits, edit)
        if len(edits) > _EDITS_NAMED:
            edits = ("...", *edits[-_EDITS_NAMED:])
        named = replace(document, name=f"{origin} ({', '.join(edits)})")
        edited = Case(named, origin, edits)
        read_case(named, storage=True)
        return edited


AnyCase = Source | Case
"""What a public function takes as a case."""


def source_of(case: Case | T) -> Document | T:
    """What the readers take in place of a `Case`. Anything else stays as it is."""
    return case._document if isinstance(case, Case) else case


def sources_in(cases: AnyCase | Iterable[AnyCase]) -> Iterable[Source]:
    """One case counts as a list of one. Cases that are made on demand stay so."""
    if isinstance(cases, str | bytes | Mapping) or not isinstance(cases, Iterable):
        return [source_of(cast(AnyCase, cases))]
    sources = (source_of(case) for case in cases)
    return list(sources) if isinstance(cases, Collection) else sources


def _with_loads_times(document: Document, factors: Floats) -> Document:
    for column in ("Pd", "Qd"):
        loads = case_tables.column_of(document, "bus", column)
        document = case_tables.with_column(document, "bus", column, loads * factors)
    return document
