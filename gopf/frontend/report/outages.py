"""The worst loading and the range of voltages in the state that survives each outage."""

import numpy as np

from gopf.frontend.report.style import (
    BLUE,
    INK,
    RED,
    Drawing,
    drawing,
    key,
    legend_above,
    shortened,
)
from gopf.result import Table

# Up to this many outages go by their names.
_NAMED = 20


def outages_figure(outages: Table) -> Drawing | None:
    """Sorted by loading."""
    if not (rows := sorted(outages, key=lambda row: -round(row["loading"] or 0, 5))):
        return None
    figure, at = drawing(4.0), np.arange(len(rows)) + 1
    upper, lower = figure.subplots(2, sharex=True)
    loading, low, high = np.array([(x["loading"], x["vm_min"], x["vm_max"]) for x in rows], float).T
    binds, size = np.array([row["binds"] for row in rows]), float(np.clip(170 / len(rows), 2, 5))
    for own, colour, mark, label in (
        (~binds, BLUE, "o", "does not bind"),
        (binds, RED, "D", "binds"),
    ):
        if own.any():
            upper.plot(
                at[own], 100 * loading[own], mark, color=colour, ms=size, mew=0, label=key(label)
            )
            lower.vlines(
                at[own], low[own], high[own], color=colour, linewidth=min(size, 110 / len(rows))
            )
    upper.axhline(100, color=INK, linewidth=0.6)
    upper.set_ylabel("highest loading (%)")
    lower.set(ylabel="voltages (p.u.)", xlabel="outages, from the highest loading")
    if len(rows) <= _NAMED:
        names = [shortened(row["name"].replace(" row", ""), 14) for row in rows]
        lower.set_xticks(at, names, rotation=90)
    figure.align_ylabels()
    legend_above(figure, upper, marker_scale=5 / size)
    return figure
