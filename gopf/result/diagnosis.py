"""Why a case has no operating point, in the numbers and units of its file."""

import textwrap
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from gopf.errors import printable
from gopf.result.table import Shown

RATING_UNITS = {"apparent": "MVA", "current": "MVA at 1 p.u.", "active": "MW"}
"""By what a rating limits."""

_MOST_SHOWN = 10


@dataclass(frozen=True, kw_only=True)
class Limit:
    """One cell of the case's tables, or one end of a user's constraint."""

    name: str
    """In words, as `rateA of branch row 3 (bus 12 to 31)`."""
    table: str
    """`bus`, `gen`, `branch`, `dcline` or `constraints`."""
    row: int
    """From 1."""
    column: str
    buses: tuple[int, ...]
    """The numbers of the element's bus, or of its two."""
    value: float
    unit: str

    def __str__(self) -> str:
        return f"{self.name}, {self.value:z,.8g} {self.unit}"


@dataclass(frozen=True, kw_only=True)
class Change(Limit):
    """A limit, and the value that it has to take."""

    needed: float

    def __str__(self) -> str:
        verb = "raise" if self.needed > self.value else "lower"
        return f"{verb} {self.name} from {self.value:z,.8g} to {self.needed:z,.8g} {self.unit}"


@dataclass(frozen=True, kw_only=True, repr=False)
class Diagnosis(Shown):
    causes: tuple[str, ...] = ()
    """What the tables show without a solve."""
    buses: tuple[int, ...] = ()
    """The numbers of the buses that those causes leave unbalanced."""
    conflict: tuple[Limit, ...] = ()
    """Limits that cannot all hold, with the most telling first."""
    proved: bool = False
    """Whether they are proved to conflict without any others but those in `kept`."""
    kept: tuple[str, ...] = ()
    """The kinds of limit that this proof leaves in place."""
    remedies: tuple[tuple[Change, ...], ...] = ()
    """Each is enough by itself: an operating point was found with its changes. The least first."""
    complete: bool = True
    """False if the time limit, Ctrl-C or a failure cut the diagnosis short."""

    def __str__(self) -> str:
        lines = [line for cause in self.causes for line in textwrap.wrap(printable(cause), 100)]
        if self.remedies:
            changes = [change for remedy in self.remedies for change in remedy]
            lines += [f"{on_remedies(self)}:", *_listed(changes)]
        if self.conflict:
            lines += [f"{on_conflict(self)}:", *_listed(self.conflict)]
        return "\n".join([*lines, *on_the_rest(self)])

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def on_remedies(diagnosis: Diagnosis) -> str:
    """There are several remedies of one change each, or one of several changes."""
    if (changes := len(diagnosis.remedies[0])) > 1:
        return f"An operating point was found after these {changes:,} changes together"
    which = "any one of these changes" if len(diagnosis.remedies) > 1 else "this change"
    return f"An operating point was found after {which}"


def on_conflict(diagnosis: Diagnosis) -> str:
    if not diagnosis.proved:
        return "The point nearest to feasible is held back most by"
    these = "these limits conflict" if len(diagnosis.conflict) > 1 else "this limit cannot hold"
    return f"Proved: {these} even if all others are lifted, except {in_words(diagnosis.kept)}"


def on_the_rest(diagnosis: Diagnosis) -> list[str]:
    if not diagnosis.complete:
        return ["The search for the cause was cut short."]
    if diagnosis.causes or diagnosis.remedies:
        return []
    return ["No change of limits was found that gives an operating point."]


def in_words(items: Sequence[str]) -> str:
    """`a, b and c`."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def _listed(limits: Sequence[Limit]) -> list[str]:
    lines = [f"  {printable(str(limit))}" for limit in limits[:_MOST_SHOWN]]
    more = len(limits) - _MOST_SHOWN
    return lines + [f"  and {more:,} more, which the JSON and the report list"] * (more > 0)
