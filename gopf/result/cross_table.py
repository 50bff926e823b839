"""The table of a paper: cases against relaxations, with the best in bold and a row of means."""

from __future__ import annotations

import math
import textwrap
from dataclasses import dataclass
from decimal import ROUND_CEILING, Decimal
from html import escape
from statistics import fmean
from typing import TYPE_CHECKING, NamedTuple

from gopf.errors import InputError, printable
from gopf.options import check_choice
from gopf.result import markup, numbers
from gopf.result.comparison_text import by_case, qualified
from gopf.result.table import Grid, Shown

if TYPE_CHECKING:
    from gopf.result import Comparison, Row


class Measure(NamedTuple):
    title: str
    shift: float
    """Keeps the easiest cases from ruling a geometric mean. It is in the unit of the title."""
    decimals: int
    is_gap: bool = False
    modes: tuple[str, ...] = ("root", "tree", "same boxes")


MEASURES = {
    "gap": Measure("Gap in percent", 0.1, 2, True),
    "root_gap_before": Measure(
        "Gap of the root before tightening, in percent", 0.1, 2, True, ("root", "tree")
    ),
    "root_gap_after": Measure("Gap of the root after tightening, in percent", 0.1, 2, True),
    "seconds": Measure("Seconds", 1, 2),
    "nodes": Measure("Nodes", 10, 0, modes=("tree",)),
    "conic_solves": Measure("Cone solves", 10, 0),
}


@dataclass(frozen=True, repr=False)
class CrossTable(Shown):
    """What `Comparison.table` returns. It prints as plain text, without the bold."""

    caption: str
    means: dict[str, float | None]
    """By label, the shifted geometric mean in the table's unit. None if no case has all values."""
    _grid: Grid
    _bold: frozenset[tuple[int, int]]
    _cases: int

    def __str__(self) -> str:
        return "\n".join([*textwrap.wrap(self.caption, 80), self._grid.text()])

    def to_markdown(self) -> str:
        return f"{markup.markdown_text(self.caption)}\n\n{markup.markdown(self._grid, self._bold)}"

    def to_latex(self) -> str:
        """A `tabular` that needs no package, after a comment with its caption."""
        rules = (0, 1, 1 + self._cases, len(self._grid.cells))
        comment = textwrap.wrap(self.caption, 96, initial_indent="% ", subsequent_indent="% ")
        return "\n".join([*comment, markup.latex(self._grid, self._bold, rules)])

    def _repr_html_(self) -> str:
        head, *lines = self._grid.html().split("<tr>")
        for i, j in self._bold:
            cells = lines[i].split("<td")
            cells[j + 1] = ' style="font-weight:bold"' + cells[j + 1]
            lines[i] = "<td".join(cells)
        return f"<p>{escape(self.caption)}</p>{'<tr>'.join([head, *lines])}"


def check_measure(name: object, mode: str) -> str:
    name = name.replace("-", "_") if isinstance(name, str) else name
    name = check_choice("measure", name, tuple(MEASURES))
    if mode not in MEASURES[name].modes:
        raise InputError(f"this comparison does not measure {name}; whole searches (--tree) do")
    return name


def cross_table(comparison: Comparison, name: str) -> CrossTable:
    name = check_measure(name, comparison.mode)
    measure, labels = MEASURES[name], list(dict.fromkeys(row.label for row in comparison.rows))
    is_race = comparison.mode != "same boxes" and not measure.is_gap
    cells, bold, complete = [["case", *map(printable, labels)]], set(), []
    for case, rows in by_case(comparison):
        own = [next((row for row in rows if row.label == label), None) for label in labels]
        values = [None if row is None else _value(row, name) for row in own]
        texts, ranks = [], []
        for row, value in zip(own, values, strict=True):
            text, rank = _cell(row, value, measure, is_race=is_race)
            is_closed = name == "gap" and comparison.tree and row and row.status == "optimal"
            texts.append(text)
            ranks.append(0 if is_closed else rank)
        bold |= _best(len(cells), ranks)
        cells.append([case, *texts])
        if is_race and None not in values:  # A search that gives up must not gain by it.
            most = max(filter(None, values), default=0)
            values = [most if _gave_up(row) else v for row, v in zip(own, values, strict=True)]
        complete += [values] * (None not in values)

    cases = len(cells) - 1
    columns = [[v for v in column if v is not None] for column in zip(*complete, strict=True)]
    means = [shifted_mean(column, measure.shift) for column in columns]
    done = [row.label for row in comparison.rows if row.status in ("optimal", "infeasible")]
    closed = [done.count(each) for each in labels]
    if means:
        texts = [_number(mean, measure._replace(decimals=measure.decimals or 1)) for mean in means]
        least = _best(len(cells), [float(text.replace(",", "")) for text in texts])
        # The least work is not the best if it leaves more cases open.
        bold |= {(i, j) for i, j in least if not is_race or closed[j - 1] == max(closed)}
        cells.append(["shifted geometric mean", *texts])
    if comparison.tree and not name.startswith("root"):
        bold |= _best(len(cells), [-count or math.inf for count in closed])
        cells.append(["closed", *map(str, closed)])

    caption = f"{measure.title}."
    if any(text.startswith("(") for row in cells[1:] for text in row[1:]):
        caption += " A run in parentheses was stopped, and counts with what it had used by then."
    if is_race and any(map(_gave_up, comparison.rows)):
        caption += " One that stalled counts with the most that any run of its case used."
    if name == "gap" and comparison.tree:
        caption += " All that closed the gap count as the best."
    if means:
        over = numbers.count(len(complete), "case") + " with all values" * (len(complete) < cases)
        caption += f" The mean is over {over}, with a shift of {measure.shift:g}."
    grid = Grid(cells, [True] + [False] * len(labels))
    by_label = dict.fromkeys(labels) | dict(zip(labels, means, strict=False))
    return CrossTable(caption, by_label, grid, frozenset(bold), cases)


def shifted_mean(values: list[float], shift: float) -> float:
    """`(Π (value + shift))^(1/n) − shift`."""
    return max(math.exp(fmean(math.log(each + shift) for each in values)) - shift, 0)


def _gave_up(row: Row | None) -> bool:
    return row is not None and row.reason in ("relaxation", "numerics", "failure")


def _value(row: Row, name: str) -> float | None:
    value = getattr(row, name)
    return None if value is None else max(float(value), 0) * (100 if MEASURES[name].is_gap else 1)


def _cell(
    row: Row | None, value: float | None, measure: Measure, *, is_race: bool
) -> tuple[str, float]:
    """Its text, and the number by which it competes. Values that print alike tie."""
    if row is None or value is None:
        ending = "error" if row and row.error else row and row.status
        is_told = row and ending in ("error", "infeasible")
        return qualified(str(ending), row.assumptions) if row and is_told else "-", math.inf
    text = _number(value, measure)
    return (
        (f"({text})", math.inf) if is_race and row.reason else (text, float(text.replace(",", "")))
    )


def _number(value: float, measure: Measure) -> str:
    """A gap is rounded up, so that it claims no more than was proved."""
    if not measure.is_gap:
        return f"{value:,.{measure.decimals}f}"
    hundredths = (Decimal(f"{value:.12g}") * 100).to_integral_value(ROUND_CEILING)
    return f"{hundredths / 100:,.2f}"


def _best(row: int, ranks: list[float]) -> set[tuple[int, int]]:
    """A single column has nothing to beat."""
    least = min(ranks, default=math.inf) if len(ranks) > 1 else math.inf
    return {(row, 1 + k) for k, rank in enumerate(ranks) if rank == least < math.inf}
