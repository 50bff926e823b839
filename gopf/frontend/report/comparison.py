"""Relaxations side by side: their gaps, their work, and how the gaps fall inside the search."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from gopf.frontend.report import style
from gopf.frontend.report.bounds import LEAST_GAP, gap_axis, gaps_of, log_ticks, steps
from gopf.frontend.report.style import GREY, PALE, Drawing, drawing, shortened
from gopf.result import Comparison, Row, numbers
from gopf.result.comparison_text import by_case

_COLOURS = (style.BLUE, style.RED, style.GREEN, style.INK, style.ORANGE, style.PINK, style.SKY)
_MARKERS = "os^DvPX<>*h"
_DASHES = ("-", "--", "-.", ":")

LABEL = 40
"""The most characters of a label that a figure shows."""

_ROW_HEIGHT, _LETTER = 0.17, 0.065  # In inches.
_LEGEND_WIDTH, _LEGEND_SAMPLE = 66, 7  # In characters: a whole line, and a sample with its spaces.
_PAPER = {"facecolor": "white", "linewidth": 0, "pad": 1}


def looks(comparison: Comparison) -> dict[str, dict[str, Any]]:
    """A relaxation looks the same in every figure."""
    names = dict.fromkeys(row.label for row in comparison.rows)
    return {
        name: {"color": colour, "marker": marker, "linestyle": dashes}
        for name, colour, marker, dashes in zip(
            names, cycle(_COLOURS), cycle(_MARKERS), cycle(_DASHES)
        )
    }


def gaps_figure(comparison: Comparison) -> Drawing | None:
    gaps = [100 * row.gap for row in comparison.rows if row.gap is not None]
    if not gaps:
        return None
    figure, (axes,), heights = _by_row(comparison, [1])
    room = 1.5 if any(row.reason for row in comparison.rows) else 1.2  # For the longest's note.
    axes.set(xlim=(0, room * max(*gaps, LEAST_GAP)), xlabel="gap")
    look = looks(comparison)
    for row, y in zip(comparison.rows, heights, strict=True):
        _stem(axes, y, None if row.gap is None else 100 * row.gap, _outcome(row), look[row.label])
    axes.xaxis.set_major_formatter("{x:g}%")
    axes.locator_params(axis="x", nbins=5)
    return figure


def work_figure(comparison: Comparison) -> Drawing | None:
    """The time and the nodes of each search. Those that finish all end at about one gap."""
    rows = [row for row in comparison.rows if row.seconds and row.nodes]
    if not (comparison.mode == "tree" and rows):
        return None
    figure, (time, nodes), heights = _by_row(comparison, [3, 2])
    stopped = any(row.reason for row in rows)
    for axes, name, room in ((time, "seconds", 0.9 if stopped else 0.35), (nodes, "nodes", 0.4)):
        values = [getattr(row, name) for row in rows]
        low, high = min(values) / 1.5, max(*values, 3 * min(values))
        axes.set(xscale="log", xlim=(low, high * (high / low) ** room), xlabel=name)
        log_ticks(axes, "x", most=4)
    look = looks(comparison)
    for row, y in zip(comparison.rows, heights, strict=True):
        mark = look[row.label] | ({"mfc": "white"} if row.reason else {})
        if not (row.seconds and row.nodes):
            _stem(time, y, None, _outcome(row), mark)
            continue
        ending = ", stopped" if row.reason else ", infeasible" * (row.status == "infeasible")
        _stem(time, y, row.seconds, f"{row.seconds:,.2f} s{ending}", mark)
        _stem(nodes, y, row.nodes, f"{row.nodes:,}", mark)
    return figure


def _by_row(comparison: Comparison, widths: list[int]) -> tuple[Drawing, list[Axes], list[float]]:
    """Panels with a line for each row, under its case's name, and the heights of those lines."""
    cases = by_case(comparison)
    lines = len(comparison.rows) + 1.5 * len(cases)
    longest = min(max(len(row.label) for row in comparison.rows), LABEL)
    figure = drawing(0.6 + _ROW_HEIGHT * lines, style.WIDTH + _LETTER * max(longest - 14, 0))
    panels = list(figure.subplots(1, len(widths), squeeze=False, width_ratios=widths)[0])
    heights: list[float] = []
    y, place = -0.5, panels[0].get_yaxis_transform()
    for name, rows in cases:
        y += 1.5
        heading = panels[0].text(0, y - 0.1, shortened(name, 40), transform=place, bbox=_PAPER)
        heading.set(va="center", weight="bold", in_layout=False)
        heights += [y + 1 + k for k in range(len(rows))]
        y += len(rows)
    for axes in panels:
        axes.set(ylim=(lines + 0.3, 0), yticks=[])
        axes.tick_params(axis="y", length=0, pad=6)
        axes.spines["left"].set_visible(False)
        axes.grid(axis="x")
    panels[0].set_yticks(heights, [shortened(row.label, LABEL) for row in comparison.rows])
    panels[0].set_zorder(1)  # A long name runs over the next panel.
    return figure, panels, heights


def _stem(axes: Axes, y: float, value: float | None, note: str, look: dict[str, Any]) -> None:
    at = start = axes.get_xlim()[0]
    if value is not None:
        axes.plot([start, at := value], [y, y], color=PALE, linewidth=2.5)
        axes.plot(at, y, markersize=5.5, clip_on=False, **look)
    place: dict[str, Any] = {"xytext": (6, 0), "textcoords": "offset points"}
    axes.annotate(note, (at, y), va="center", size=7.5, color=GREY, bbox=_PAPER, **place)


def race_figure(comparison: Comparison, rows: list[Row], against: str) -> Drawing | None:
    """The gap against `seconds` or `nodes`, for the searches of one case."""
    histories = ((row, row.history if against == "seconds" else row.node_history) for row in rows)
    curves = [(row, np.array(each)[:, 0], gaps_of(each)) for row, each in histories if each]
    curves = [curve for curve in curves if np.isfinite(curve[2]).any()]
    if not curves or (against == "nodes" and all(work[-1] <= 1 for _, work, _ in curves)):
        return None
    figure, look = (
        with_legend(2.45, [row.label for row, *_ in curves], comparison),
        looks(comparison),
    )
    axes = figure.subplots()
    for row, work, gaps in curves:
        steps(axes, work, gaps, **look[row.label])
    axes.set(xscale="log", xlabel=against)
    first, last = axes.dataLim.intervalx
    axes.set_xlim(first / (2 if against == "seconds" else 1.2), last * 1.6)
    gap_axis(axes, comparison.invocation.gap if comparison.invocation else 0)
    log_ticks(axes, "x")
    return figure


def with_legend(height: float, labels: list[str], comparison: Comparison) -> Drawing:
    """A figure with room of this height under a legend, in as many columns as its labels allow."""
    names, look = [shortened(label, LABEL) for label in labels], looks(comparison)
    columns = int(np.clip(_LEGEND_WIDTH // (max(map(len, names)) + _LEGEND_SAMPLE), 1, 4))
    figure = drawing(height + 0.1 + _ROW_HEIGHT * -(-len(names) // columns))
    samples = [Line2D([], [], markersize=4.5, **look[label]) for label in labels]
    figure.legend(samples, names, loc="outside upper left", ncols=columns)
    return figure


def _outcome(row: Row) -> str:
    if row.error or row.status == "infeasible":
        return "error" if row.error else "infeasible"
    gap = "no gap known" if row.gap is None else numbers.gap(row.gap)
    return f"{gap}, stopped" if row.reason else gap
