"""The relaxations on the same boxes of one tree, depth by depth."""

from matplotlib.ticker import MaxNLocator

from gopf.frontend.report.bounds import log_ticks
from gopf.frontend.report.comparison import looks, with_legend
from gopf.frontend.report.profiles import percent_axis
from gopf.frontend.report.style import Drawing
from gopf.result import Comparison, Row

# Each panel's field of a `Depth`, its title, and the factor to its unit.
_PANELS = (
    ("gap_closed", "gap closed", 100),
    ("pruned", "boxes pruned", 100),
    ("tightest", "boxes where tightest", 100),
    ("seconds", "milliseconds a box", 1000),
)

_MOST_MARKS = 6


def depths_figure(comparison: Comparison, rows: list[Row]) -> Drawing | None:
    rows, look = [row for row in rows if row.depths], looks(comparison)
    if not rows:
        return None
    figure = with_legend(3.7, [row.label for row in rows], comparison)
    panels = figure.subplots(2, 2, sharex=True)
    depths = [each.depth for each in rows[0].depths]
    every = -(-len(depths) // _MOST_MARKS)
    for axes, (name, title, factor) in zip(panels.flat, _PANELS, strict=True):
        for k, row in enumerate(rows):
            values = [factor * getattr(each, name) for each in row.depths]
            marks = k % every, every
            axes.plot(depths, values, markevery=marks, ms=3.5, linewidth=1.2, **look[row.label])
        axes.set_title(title, loc="left", size=8.5)
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
        if name == "seconds":
            low, high = axes.dataLim.intervaly
            axes.set(yscale="log", ylim=(low / 1.8, high * 1.8))
            log_ticks(axes, "y", most=10)
            axes.grid(axis="y")
        else:
            percent_axis(axes)
    for axes in panels[1]:
        axes.set(xlabel="depth", xlim=(-0.5, depths[-1] + 0.5))
    return figure
