"""Says in words what a solution's lists hold."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

from gopf.errors import printable

if TYPE_CHECKING:
    from gopf.result import Solution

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
    return sentences


def _setting(row: dict[str, Any]) -> str:
    value, unit = f"{round(row['value'], 6):z.6g}", row["unit"]
    return f"step {value}" if unit == "step" else f"{value} {unit}"


def _listing(heading: str, entries: list[str]) -> list[str]:
    named = [printable(each).replace(" ", _TIE) for each in entries[:_MOST_NAMED]]
    named += [f"and {len(entries) - _MOST_NAMED:,} more"] * (len(entries) > _MOST_NAMED)
    return [f"{heading}: {', '.join(named)}."] if entries else []
