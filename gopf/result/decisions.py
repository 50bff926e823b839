"""Says in words what a solution's lists hold."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

from gopf.errors import printable
from gopf.result import numbers

if TYPE_CHECKING:
    from gopf.result import RecoveryResult, Result, Solution

# A sentence names this many entries. The solution's lists have them all.
_MOST_NAMED = 30

_SETTINGS = {"shunt": "Shunts", "shift": "Phase shifts"}

# Keeps the words of one entry on one line.
_TIE = "\0"


def decision_lines(solution: Solution | None) -> list[str]:
    wrapped = (
        textwrap.wrap(each, width=100, subsequent_indent="  ", break_on_hyphens=False)
        for each in _sentences(solution)
    )
    return [line.replace(_TIE, " ") for lines in wrapped for line in lines]


def decision_sentences(solution: Solution | None) -> list[str]:
    return [each.replace(_TIE, " ") for each in _sentences(solution)]


def _sentences(solution: Solution | None) -> list[str]:
    if solution is None:
        return []
    sentences = []
    for kind, heading in _SETTINGS.items():
        rows = [row for row in solution.decisions if row["decision"] == kind]
        sentences += _listing(heading, [f"{row['name']} at {_setting(row)}" for row in rows])
    sentences += _states(solution)
    sentences += _listing("Constraints", [_constraint(row) for row in solution.constraints], "; ")
    if solution.penalty is not None:
        passed = [
            f"{row['column']} of {row['name']} by {row['excess']:,.4g} {row['unit']}"
            + (f" without {row['outage']}" if row.get("outage") else "")
            for row in sorted(solution.passed, key=lambda row: -row["penalty"])
        ]
        sentences += _listing("Limits passed", passed) or ["No soft limit is passed."]
    return sentences


def penalty_lines(result: Result | RecoveryResult) -> list[str]:
    """The two parts of an objective that has soft limits in it."""
    if result.solution is None or not result.solution.penalty or result.upper_bound is None:
        return []
    unit, penalty = numbers.unit_of(result), result.solution.penalty
    return [
        f"Its {result.objective} is {numbers.cost(result.upper_bound - penalty)} {unit}, "
        f"plus a penalty of {numbers.cost(penalty)} {unit}."
    ]


def _states(solution: Solution) -> list[str]:
    switches, units = (
        [row for row in solution.decisions if row["decision"] == kind]
        for kind in ("switch", "commit")
    )
    opened = [row["name"] for row in switches if row["value"] == "open"]
    closed = [row["name"] for row in switches if row["value"] == "closed" != row["before"]]
    off = [row["name"] for row in units if row["value"] == "off"]
    return [
        *(_listing("Open", _shortened(opened)) or ["Every switch is closed."] * bool(switches)),
        *_listing("Closed, though open in the case", _shortened(closed)),
        *(_listing("Off", _shortened(off)) or ["Every generator runs."] * bool(units)),
    ]


def _shortened(names: list[str]) -> list[str]:
    """`branch rows 7, 9` for `branch row 7, branch row 9`."""
    stems, _, rows = zip(*(name.rpartition(" ") for name in names or [""]), strict=True)
    if len(names) < 2 or len({*stems}) > 1 or not stems[0].endswith(" row"):
        return names
    return [f"{stems[0]}s {rows[0]}", *rows[1:]]


def _constraint(row: dict[str, Any]) -> str:
    name = row["constraint"].rpartition(":")[0] or row["constraint"]
    price = "" if row["price"] is None else f", with a price of {round(row['price'], 6):z,.6g}"
    return f"{name} is at {round(row['value'], 4):z,.7g}{price}"


def _setting(row: dict[str, Any]) -> str:
    value, unit = f"{round(row['value'], 4):z.7g}", row["unit"]
    return f"step {value}" if unit == "step" else f"{value} {unit}"


def _listing(heading: str, entries: list[str], between: str = ", ") -> list[str]:
    named = [printable(each).replace(" ", _TIE) for each in entries[:_MOST_NAMED]]
    named += [f"and {len(entries) - _MOST_NAMED:,} more"] * (len(entries) > _MOST_NAMED)
    return [f"{heading}: {between.join(named).removesuffix('.')}."] if entries else []
