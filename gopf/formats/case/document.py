"""All that a source holds, before a case is picked out of it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gopf.arrays import Floats
from gopf.errors import CaseError, located
from gopf.formats.case.shunts import SwitchedShunt
from gopf.formats.case.values import Struct

RESULT_FIELDS = frozenset(
    ("f", "success", "et", "iterations", "order", "om", "x", "mu", "var", "nle", "nli", "lin",
     "qdc", "nlc", "nln", "raw", "cost", "output")
)  # fmt: skip
"""What MATPOWER and PYPOWER add to a case that they have solved."""


class Span(NamedTuple):
    """Offsets into a file's text: of an assignment, of its value, and of the end of both."""

    statement: int
    start: int
    end: int


@dataclass(frozen=True)
class Extras:
    """What a source says of a table's rows beyond MATPOWER's columns. One entry for each row."""

    titles: tuple[str, ...] = ()
    """How a message calls the row, as `generator '1' at bus 5`. Without them, by its number."""
    labels: Mapping[str, tuple[str | int | None, ...]] = field(default_factory=dict)
    """The columns that identify the row in a result's table, such as `name` and `id`."""
    columns: Mapping[str, Floats] = field(default_factory=dict)
    """Any of the table's `EXTRA_COLUMNS`."""


@dataclass(frozen=True)
class Document:
    """The fields of a case's struct, after all of its statements have run.

    A reader of another format translates it into these fields.
    """

    name: str
    fields: Struct
    lines: Mapping[str, int] = field(default_factory=dict)
    """Where each field was last set as a whole."""
    text: str = ""
    spans: Mapping[str, Span] = field(default_factory=dict)
    """Given only if the text is a function that does nothing but set fields to constants."""
    warnings: tuple[str, ...] = ()
    tap_warnings: tuple[str, ...] = ()
    """Of the tap changers that `--file-taps` cannot choose."""
    shunts: tuple[SwitchedShunt, ...] = ()
    """Those that `--file-shunts` can choose."""
    shunt_warnings: tuple[str, ...] = ()
    """Of those that it cannot."""
    assumptions: tuple[str, ...] = ()
    """What the reader left out or held fixed, in words that follow "this holds only with"."""
    extras: Mapping[str, Extras] = field(default_factory=dict)
    """By table."""
    results: Mapping[str, Mapping[str, Floats]] = field(default_factory=dict)
    """By table and column, a solved point that the source keeps apart from its own tables."""
    flow_limit: str = "apparent"
    """What a rating limits in the tool that the source comes from: `apparent` or `current`."""
    dc_lines: bool = False
    """Whether that tool models DC lines without being asked."""
    dispatchable_loads: bool = True
    """Whether that tool takes a generator with `Pmin < 0 = Pmax` as a load, as MATPOWER does."""
    powermodels: str = ""
    """The text of a PowerModels file, whose other keys are written back."""
    raw: str = ""
    """The text of a RAW file, which has two readings."""
    as_psse2mpc: bool = False
    """Whether this is the RAW file as MATPOWER's `psse2mpc` reads it."""
    substations: tuple[int, ...] = ()
    """The numbers of a pandapower network's slack buses. Of those that closed branches join, only
    one is a reference bus in the tables.
    """
    network: Any = None
    """A copy of a pandapower network that has open branches, which `--switch` may have to close."""
    path: str | None = None
    """For a case that is kept in memory, the file that it came from. No output may replace that."""
    edits: tuple[Callable[["Document"], "Document"], ...] = ()
    """What has been changed since the source was read, to be repeated on its other reading."""

    def error(self, field: str, cause: str) -> CaseError:
        return CaseError(self.name, self.lines.get(field), cause)

    def warning(self, field: str, cause: str) -> str:
        return located(self.name, self.lines.get(field), cause)
