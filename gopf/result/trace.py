"""What a result keeps for its report, as plain data. It is internal, and not in the JSON."""

from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from gopf.result.table import Table


class Moment(NamedTuple):
    """Both bounds from this time on. One that does not exist is infinite."""

    seconds: float
    lower: float
    upper: float


class TreeNode(NamedTuple):
    """A node of the search tree. It comes after its parent."""

    parent: int | None
    fate: str


TABLE_NAMES = ("Buses", "Generators", "Branches", "DC lines")

LIST_NAMES = {
    "decisions": "Decisions",
    "constraints": "Constraints",
    "passed": "Limits passed",
    "periods": "Periods",
    "storage": "Storage",
    "outages": "Outages",
}
"""The lists of a solution, and their titles. Unlike its other tables, they are in the JSON."""


class Tables(NamedTuple):
    buses: Table
    generators: Table
    branches: Table
    dc_lines: Table


@dataclass(frozen=True, kw_only=True)
class Invocation:
    """How to run the same thing again."""

    command: str
    exact: bool
    """False if a case or a relaxation came from Python, and the command can only name it."""
    gap: float
    """The relative gap that was asked for."""
    warnings: tuple[str, ...] = ()
    """About the arguments."""


@dataclass(frozen=True, kw_only=True)
class Trace:
    case: str
    invocation: Invocation
    tables: Tables
    """Without an operating point, they have only the file's columns."""
    history: tuple[Moment, ...]
    optima: tuple[float, ...]
    """The costs of the distinct local optima, in the order in which they were found."""
    ranges_left: dict[str, tuple[float, ...]]
    """By kind, the share of each of the file's ranges that the root ended with."""
    tree: tuple[TreeNode, ...]
    whole_tree: bool
    """False if the search outgrew its outline."""
    parts: tuple[int, ...] | None = None
    """With periods or outages, how many copies of the network each part of the proof has."""


def public(result: Any) -> dict[str, Any]:
    """The fields that go into the JSON. The others take no part in comparing results either."""
    return {field.name: getattr(result, field.name) for field in fields(result) if field.compare}
