"""Profiles of a comparison: the share of the cases that each relaxation does so well on."""

import numpy as np
from matplotlib.axes import Axes

from gopf.frontend.report.bounds import log_ticks
from gopf.frontend.report.comparison import looks, with_legend
from gopf.frontend.report.style import Drawing
from gopf.result import Comparison
from gopf.result.comparison_text import by_case

# In percent. Smaller gaps are drawn here, as papers print them all as zero.
_LEAST_GAP = 0.01


def performance_profile(comparison: Comparison, measure: str) -> Drawing | None:
    """Dolan and Moré's: the share of the cases closed within a multiple of the best one's work."""
    ratios: dict[str, list[float]] = {label: [] for label in looks(comparison)}
    for _, rows in by_case(comparison):
        done = {row.label: getattr(row, measure) for row in rows if row.status and not row.reason}
        for label, work in done.items():
            ratios[label] += [work / min(filter(None, done.values()))] if work else []
    if comparison.mode != "tree" or len(ratios) < 2 or not any(ratios.values()):
        return None
    least = "the quickest time" if measure == "seconds" else "the fewest nodes"
    figure = _profile(comparison, ratios, 1, f"multiple of {least}")
    if figure is not None:
        figure.axes[0].set_ylabel("cases closed")
    return figure


def gap_profile(comparison: Comparison) -> Drawing | None:
    """Searches that closed all count at the gap that was asked for."""
    asked = comparison.invocation.gap if comparison.invocation and comparison.tree else 0
    least = max(100 * asked, _LEAST_GAP)
    gaps: dict[str, list[float]] = {label: [] for label in looks(comparison)}
    for row in comparison.rows:
        if row.gap is not None or row.status == "infeasible":
            gaps[row.label].append(max(100 * (row.gap or 0), least))
    if max((gap for each in gaps.values() for gap in each), default=0) <= least:
        return None
    return _profile(comparison, gaps, least, "gap", "%")


def _profile(
    comparison: Comparison, values: dict[str, list[float]], start: float, title: str, unit: str = ""
) -> Drawing | None:
    """A case without a value counts, and is never reached. One case makes no profile."""
    cases, look = len(by_case(comparison)), looks(comparison)
    if cases < 2:
        return None
    figure = with_legend(2.45, list(values), comparison)
    axes = figure.subplots()
    end = 1.5 * max(2 * start, *(value for each in values.values() for value in each))
    for k, (label, each) in enumerate(values.items()):
        # Each curve has its marks elsewhere, so that curves which coincide can still be seen.
        marks = np.geomspace(start, end, 3 * len(values) + 2)[1 + k : -1 : len(values)]
        x = np.unique([start, *each, *marks, end])
        shares = 100 * np.searchsorted(np.sort(each), x, side="right") / cases
        marked = np.searchsorted(x, marks).tolist()
        axes.plot(x, shares, drawstyle="steps-post", markevery=marked, ms=4.5, **look[label])
    axes.set(xscale="log", xlim=(start, end), xlabel=title, ylabel="cases within it")
    log_ticks(axes, "x", unit)
    percent_axis(axes)
    return figure


def percent_axis(axes: Axes) -> None:
    axes.set(ylim=(-4, 104), yticks=range(0, 101, 25))
    axes.yaxis.set_major_formatter("{x:g}%")
    axes.grid(axis="y")
