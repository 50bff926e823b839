"""The branches that a user lets be open or closed, and the generators that may be off."""

import re
from collections.abc import Iterable
from dataclasses import replace
from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple

from gopf.errors import CaseError, InputError, printable
from gopf.problem.formulation.option import Option

if TYPE_CHECKING:
    from gopf.arrays import Mask
    from gopf.formats import CaseData

Rows = str | int | Iterable[str | int] | None
"""`"all"`, or rows that count from 1, as `[3, 7]` or `"3,7,10-14"`."""

_SPAN = re.compile(r"([0-9]{1,9})(?:[-:]([0-9]{1,9}))?")


class RowChoice(NamedTuple):
    word: str
    """Such as `all`, or empty."""
    spans: tuple[tuple[int, int], ...] = ()
    """Without a word, the first and the last row of each run, in order."""

    def __str__(self) -> str:
        return self.word or ",".join(f"{a}-{b}" if a < b else str(a) for a, b in self.spans)


def rows_option(flag: str, help: str, words: tuple[str, ...]) -> Option:
    """All that the flag gives, however often, comes to one choice or none."""

    def parse(given: Any) -> tuple[RowChoice, ...]:
        items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        texts = [] if given is None else [each for item in items for each in _entries(item)]
        if len(texts) == 1 and texts[0] in words:
            return (RowChoice(texts[0]),)
        spans = []
        for text in texts:
            match = _SPAN.fullmatch(text)
            if match is None or not 0 < int(match[1]) <= int(match[2] or match[1]):
                raise InputError(
                    f"{flag} takes rows that count from 1, as 3,7,10-14, or else just "
                    f"{' or '.join(words)}, and not '{printable(text[:40])}'"
                )
            spans.append((int(match[1]), int(match[2] or match[1])))
        return (RowChoice("", _merged(spans)),) if spans else ()

    def store(choices: tuple[RowChoice, ...]) -> list[str]:
        return list(map(str, choices))

    return Option(flag, help, parse, list, store, "ROWS", True, other=f"another {flag}")


def _entries(item: object) -> list[str]:
    text = re.sub(r"\s*([-:])\s*", r"\1", str(item).lower())
    return text.replace(",", " ").split() or [""]


def _merged(spans: list[tuple[int, int]]) -> tuple[tuple[int, int], ...]:
    runs: list[tuple[int, int]] = []
    for first, last in sorted(spans):
        if runs and first <= runs[-1][1] + 1:
            first, last = runs[-1][0], max(last, runs.pop()[1])
        runs.append((first, last))
    return tuple(runs)


def _parse_count(given: Any) -> int | None:
    is_whole = isinstance(given, Integral | str) and re.fullmatch("[0-9]{1,9}", str(given))
    if given is not None and not is_whole:
        raise InputError(f"--max-open must be a whole number from 0, not {given!r}")
    return None if given is None else int(given)


SWITCH = rows_option(
    "--switch",
    "Let these rows of the branch table be open or closed: as 3,7,10-14, or all, or switches for "
    "the lines of a pandapower network that have one.",
    ("all", "switches"),
)
MAX_OPEN = Option(
    "--max-open",
    "With --switch, leave at most so many of those branches open.",
    _parse_count,
    stored_as=int,
    metavar="N",
    other="another --max-open",
)
COMMIT = rows_option(
    "--commit", "Let these rows of the generator table be off: as 3,7,10-14, or all.", ("all",)
)


def with_switches(case: "CaseData", choice: RowChoice) -> "CaseData":
    """The case with these branches in service, and marked as `switched`."""
    from gopf.formats.case.from_document import case_of  # `--help` must not import NumPy.
    from gopf.formats.case.validate import validate
    from gopf.formats.pandapower.network import with_closed

    if case.document.network is not None:
        rows = None if choice.word else listed_rows(case, "branch", choice, "--switch").nonzero()[0]
        case = case_of(with_closed(case.document, rows, choice.word == "switches"))
    branch, ends = case.branch, [case.bus_rows(case.branch[end]) for end in ("fbus", "tbus")]
    is_live = case.bus_on[ends[0]] & case.bus_on[ends[1]]
    if choice.word:
        chosen = is_live & (branch["switches"] > 0 if choice.word == "switches" else True)
        chosen &= branch["no_switch"] == 0
        if not chosen.any():
            wanted = "line of a pandapower network with a switch"
            cause = f"--switch {choice} finds no {'branch' if choice.word == 'all' else wanted}"
            raise CaseError(branch.path, None, cause)
    else:
        chosen = listed_rows(case, "branch", choice, "--switch")
        branch.refuse(
            chosen & ~is_live, "--switch names it, but one of its buses is out of service"
        )
    is_out = chosen & (branch["status"] == 0)
    closed = replace(
        case,
        branch=branch.with_columns({"status": branch["status"] + is_out}),
        switched=chosen,
        open_in_file=is_out | (chosen & (branch["was_open"] > 0)),
    )
    if not is_out.any():
        return closed
    doubts = [each for each in validate(closed) if each not in case.warnings]
    return replace(closed, warnings=(*case.warnings, *doubts))


def with_substations(case: "CaseData") -> "CaseData":
    """The case with a reference bus at each slack of its source, as `--radial` needs."""
    import numpy as np

    from gopf.formats.case.tables import REFERENCE_BUS

    feeds = np.isin(case.bus["bus_i"], case.document.substations) & case.bus_on
    types = np.where(feeds, REFERENCE_BUS, case.bus["type"])
    return replace(case, bus=case.bus.with_columns({"type": types}))


def with_commitment(case: "CaseData", choice: RowChoice) -> "CaseData":
    """The case with these generators marked as `committed`. `all` leaves out the loads."""
    if choice.word:
        consumes = (case.gen["Pmin"] < 0) & (case.gen["Pmax"] <= 0)
        if not (chosen := case.gen_on & ~consumes).any():
            raise CaseError(case.gen.path, None, "--commit all finds no generator in service")
        return replace(case, committed=chosen)
    chosen = listed_rows(case, "gen", choice, "--commit")
    case.gen.refuse(chosen & ~case.gen_on, "--commit names it, but it is out of service")
    case.gen.refuse(chosen & case.is_load, "--commit names it, but it is a dispatchable load")
    return replace(case, committed=chosen)


def listed_rows(case: "CaseData", name: str, choice: RowChoice, flag: str) -> "Mask":
    import numpy as np

    chosen = np.zeros(len(case.tables[name]), bool)
    for first, last in choice.spans:
        if last > len(chosen):
            raise InputError(
                f"{flag} names row {last}, but the {name} table has only {len(chosen)}"
            )
        chosen[first - 1 : last] = True
    return chosen
