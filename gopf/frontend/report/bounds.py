"""Bounds and gaps over time, and the local optima."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from gopf.arrays import Floats
from gopf.frontend.report.style import BLUE, GREY, INK, RED, Drawing, drawing, key, legend_above
from gopf.result import Result
from gopf.result.numbers import unit_of
from gopf.result.trace import Moment, Trace

LEAST_GAP = 1e-4
"""In percent. A log scale has no 0, so smaller gaps are drawn here."""

_NARROWEST = 1e-3


def bounds_figure(result: Result, trace: Trace) -> Drawing | None:
    seconds, *both = np.array(trace.history).T
    lower, upper = np.where(np.isfinite(both), both, np.nan)
    if np.isnan([lower, upper]).all():
        return None
    gaps = gaps_of(trace.history)
    has_gap = bool(np.isfinite(gaps).any())
    figure = drawing(3.6 if has_gap else 2.3)
    rows = [3, 2] if has_gap else [1]
    panels = figure.subplots(len(rows), sharex=True, squeeze=False, height_ratios=rows)[:, 0]
    top, bottom = panels[0], panels[-1]
    lines = (upper, "best point found", RED, "-", "o"), (lower, "proved bound", BLUE, "--", "^")
    for values, name, colour, dashes, marker in lines:
        if np.isfinite(values).any():
            steps(top, seconds, values, color=colour, ls=dashes, marker=marker, label=key(name))
    _cost_axis(top, result)
    legend_above(figure, top)
    figure.align_ylabels()
    if has_gap:
        steps(bottom, seconds, gaps, color=INK, marker="o")
        gap_axis(bottom, trace.invocation.gap)
    bottom.set_xlabel("seconds")
    bottom.locator_params(axis="x", nbins=5)
    bottom.set_xlim(0, 1.03 * seconds[-1])
    return figure


def steps(axes: Axes, seconds: Floats, values: Floats, **style: Any) -> None:
    """Each value holds until the next. The first and the last are marked."""
    known = np.flatnonzero(np.isfinite(values))
    ends = known[[0, -1]].tolist() if len(known) else []
    axes.plot(seconds, values, drawstyle="steps-post", markevery=ends, markersize=4.5, **style)


def gaps_of(history: Sequence[Moment]) -> Floats:
    """In percent, and NaN where there is none."""
    _, lower, upper = np.array(history).T
    with np.errstate(all="ignore"):
        gaps = np.where(upper - lower == 0, 0, 100 * (upper - lower) / np.abs(upper))
    return np.where(np.isfinite(gaps), np.maximum(gaps, LEAST_GAP), np.nan)


def gap_axis(axes: Axes, wanted: float) -> None:
    """A log scale, with a line at the gap that was asked for."""
    target = max(100 * wanted, LEAST_GAP)
    axes.set_yscale("log")
    axes.axhline(target, color=GREY, linewidth=0.9, linestyle=":")
    place = axes.get_yaxis_transform()
    axes.text(0.01, target, "target", transform=place, color=GREY, size=7.5, va="bottom")
    low, high = axes.dataLim.intervaly
    axes.set_ylim(min(low, target) / 2.5, max(high, 2 * target) * 2.5)
    log_ticks(axes, "y", "%")
    axes.set_ylabel("gap")
    axes.grid(axis="y")


def log_ticks(axes: Axes, side: str, unit: str = "", most: int = 7) -> None:
    """As plain decimals. matplotlib's own are formulas."""
    axis = axes.xaxis if side == "x" else axes.yaxis
    low, high = axis.get_view_interval()
    subs = (1, 3) if high < 10 ** (most / 3.5) * low else (1,)
    axis.set_major_locator(LogLocator(subs=subs, numticks=most + 1))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}{unit}"))
    axis.set_minor_formatter(NullFormatter())
    axis.set_tick_params(which="minor", length=0)


def optima_figure(result: Result, trace: Trace) -> Drawing | None:
    if len(trace.optima) < 2 or result.upper_bound is None:
        return None
    figure = drawing(2.4)
    axes, costs = figure.subplots(), np.array(trace.optima)
    order, best = np.arange(len(costs)) + 1, costs.argmin()
    axes.vlines(order, result.upper_bound, costs, color=GREY, linewidth=0.8)
    axes.plot(order, costs, "o", color=INK, mfc="white", label=key("local optimum"))
    axes.plot(order[best], costs[best], "*", color=RED, markersize=13, label=key("best"))
    if result.lower_bound is not None:
        axes.axhline(result.lower_bound, color=BLUE, ls="--", zorder=1, label=key("proved bound"))
    axes.set(xlim=(0.4, len(costs) + 0.6), xlabel="in the order found")
    axes.margins(y=0.12)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    _cost_axis(axes, result)
    legend_above(figure, axes)
    return figure


def _cost_axis(axes: Axes, result: Result) -> None:
    """Never so narrow that a solver's last digits would look like a gap."""
    low, high = axes.get_ylim()
    pad = max(_NARROWEST * max(abs(high), 1) - (high - low), 0) / 2
    axes.set(ylim=(low - pad, high + pad), ylabel=f"{result.objective} ({unit_of(result)})")
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(value, 9):z,.9g}"))
    axes.grid(axis="y")
