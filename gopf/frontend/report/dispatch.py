"""Each generator's output within its limits."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from gopf.frontend.report.style import BLUE, INK, PALE, RED, Drawing, drawing, key, legend_above
from gopf.result.table import Table

# Up to this many generators go by their buses, in the file's order. More are sorted by output.
_NAMED = 20

# A limit farther than this many times the largest output runs off the figure.
_FARTHEST_LIMIT = 2.5

_MARK = 4.5


def dispatch_figure(generators: Table) -> Drawing | None:
    rows = [row for row in generators if row["in_service"] and "pg" in row]
    if not rows:
        return None
    if len(rows) > _NAMED:
        rows.sort(key=lambda row: -row["pg"])
    figure = drawing(3.6)
    active, reactive = figure.subplots(2, sharex=True, height_ratios=[3, 2])
    _outputs(active, rows, "pg", "active (MW)")
    _outputs(reactive, rows, "qg", "reactive (MVAr)")
    if len(rows) > _NAMED:
        reactive.set_xlabel("generators, from the largest output")
    else:
        buses = [str(row["bus"]) for row in rows]
        crowded = len(buses) * (max(map(len, buses)) + 1) > 44
        reactive.set_xticks(range(1, len(rows) + 1), buses, rotation=90 * crowded)
        reactive.set_xlabel("generator, by its bus")
    side = max(0.7, (6 - len(rows)) / 2)
    reactive.set_xlim(1 - side, len(rows) + side)
    figure.align_ylabels()
    legend_above(figure, active, marker_scale=_MARK / _mark_size(len(rows)))
    return figure


def _mark_size(generators: int) -> float:
    return float(np.clip(170 / generators, 1.2, _MARK))


def _outputs(axes: Axes, rows: list[dict[str, Any]], name: str, measure: str) -> None:
    output, low, high = np.array(
        [(row[name], row[f"{name}_min"], row[f"{name}_max"]) for row in rows], float
    ).T
    reach = _FARTHEST_LIMIT * max(np.abs(output).max(), 1)
    low, high = np.fmax(low, -2 * reach), np.fmin(high, 2 * reach)
    at, few = np.arange(len(rows)) + 1, len(rows) <= 3 * _NAMED

    def bars(bottom: Any, top: Any, width: float, colour: str, label: str) -> None:
        """One shape for them all, which keeps the file small."""
        x = (at[:, None] + np.array([-0.5, 0.5, 0.5]) * width).ravel()
        drawn = np.tile([True, True, False], len(rows)) | (not few)
        bottom, top = np.repeat(bottom, 3), np.repeat(top, 3)
        axes.fill_between(x, bottom, top, drawn, color=colour, linewidth=0, label=key(label))

    bars(low, high, 0.8 if few else 1, PALE, "range")
    bars(0 * output, output, 0.45 if few else 1, BLUE, "output")
    binds = np.array([f"{name[0].upper()}m" in row["binding"] for row in rows])
    size = _mark_size(len(rows))
    axes.plot(at[binds], output[binds], "D", color=RED, ms=size, mew=0, label=key("at a limit"))
    axes.axhline(0, color=INK, linewidth=0.6)
    bottom, top = max(min(low.min(), 0), -reach), min(max(high.max(), 0), reach)
    pad = 0.05 * max(top - bottom, 1)
    axes.set(ylim=(bottom - pad, top + pad), ylabel=measure)
