"""Relaxations side by side: their gaps, and how the gaps fall inside the search."""

from itertools import cycle, groupby
from typing import Any

import numpy as np

from gopf.report import style
from gopf.report.bounds import LEAST_GAP, gap_axis, gaps_of, log_ticks, steps
from gopf.report.style import GREY, PALE, Drawing, drawing, key, legend_above, shortened
from gopf.result import Comparison, Row, numbers
from gopf.result.comparison_text import case_names

_COLOURS = (style.BLUE, style.RED, style.GREEN, style.INK, style.ORANGE, style.PINK, style.SKY)
_MARKERS = "os^DvPX<>*h"
_DASHES = ("-", "--", "-.", ":")

_ROW_HEIGHT = 0.17  # In inches.


def by_case(comparison: Comparison) -> list[tuple[str, list[Row]]]:
    names = case_names(comparison)
    return [(names[case], list(rows)) for case, rows in groupby(comparison.rows, lambda r: r.case)]


def looks(comparison: Comparison) -> dict[str, dict[str, Any]]:
    """A relaxation looks the same in every figure."""
    names = dict.fromkeys(row.relaxation for row in comparison.rows)
    return {
        name: {"color": colour, "marker": marker, "linestyle": dashes}
        for name, colour, marker, dashes in zip(
            names, cycle(_COLOURS), cycle(_MARKERS), cycle(_DASHES)
        )
    }


def gaps_figure(comparison: Comparison) -> Drawing | None:
    """A line for each row, under its case's name."""
    gaps = [100 * row.gap for row in comparison.rows if row.gap is not None]
    if not gaps:
        return None
    cases, look = by_case(comparison), looks(comparison)
    lines = len(comparison.rows) + 1.5 * len(cases)
    figure = drawing(0.6 + _ROW_HEIGHT * lines)
    axes, ticks, y = figure.subplots(), [], -0.5
    room = 1.5 if any(row.reason for row in comparison.rows) else 1.2  # For the longest's note.
    axes.set(xlim=(0, room * max(*gaps, LEAST_GAP)), ylim=(lines + 0.3, 0), xlabel="gap")
    paper = {"facecolor": "white", "linewidth": 0, "pad": 1}
    for name, rows in cases:
        y += 1.5
        heading = axes.text(0, y - 0.1, shortened(name, 40), weight="bold", bbox=paper)
        heading.set(va="center", in_layout=False)
        for row in rows:
            ticks.append(y := y + 1)
            at, note = 0.0, _outcome(row)
            if row.gap is not None:
                at = 100 * row.gap
                axes.plot([0, at], [y, y], color=PALE, linewidth=2.5)
                axes.plot(at, y, markersize=5.5, clip_on=False, **look[row.relaxation])
            place: dict[str, Any] = {"xytext": (6, 0), "textcoords": "offset points"}
            axes.annotate(note, (at, y), va="center", size=7.5, color=GREY, bbox=paper, **place)
    axes.set_yticks(ticks, [shortened(row.relaxation, 14) for row in comparison.rows])
    axes.tick_params(axis="y", length=0, pad=6)
    axes.spines["left"].set_visible(False)
    axes.xaxis.set_major_formatter("{x:g}%")
    axes.locator_params(axis="x", nbins=5)
    axes.grid(axis="x")
    return figure


def race_figure(comparison: Comparison, rows: list[Row]) -> Drawing | None:
    """The gap against time, for the searches of one case."""
    curves = [(row, gaps_of(row.history)) for row in rows if row.history]
    curves = [(row, gaps) for row, gaps in curves if np.isfinite(gaps).any()]
    if not curves:
        return None
    figure, look = drawing(2.7 + 0.18 * (len(curves) // 5)), looks(comparison)
    axes = figure.subplots()
    for row, gaps in curves:
        seconds, name = np.array(row.history)[:, 0], key(shortened(row.relaxation, 14))
        steps(axes, seconds, gaps, label=name, **look[row.relaxation])
    axes.set(xscale="log", xlabel="seconds")
    first, last = axes.dataLim.intervalx
    axes.set_xlim(first / 2, last * 1.6)
    gap_axis(axes, comparison.invocation.gap if comparison.invocation else 0)
    log_ticks(axes, "x")
    legend_above(figure, axes)
    return figure


def _outcome(row: Row) -> str:
    if row.error or row.status == "infeasible":
        return "error" if row.error else "infeasible"
    gap = "no gap known" if row.gap is None else numbers.gap(row.gap)
    return f"{gap}, stopped" if row.reason else gap
