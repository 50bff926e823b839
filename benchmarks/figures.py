"""What the benchmarks' figures share."""

from pathlib import Path
from typing import Any

from matplotlib import rc_context

_LINE_STYLES = ("-", "--", ":", "-.")


def draw_closed_against_time(axes: Any, times: dict[str, list[float]], limit: float) -> None:
    """One line for each label, from the seconds of the runs that closed."""
    earliest = min([limit / 10, *(time for each in times.values() for time in each)]) / 2
    for (label, each), style in zip(times.items(), _LINE_STYLES, strict=False):
        counts = [*range(len(each) + 1), len(each)]
        axes.step([earliest, *sorted(each), limit], counts, style, where="post", label=label)
    axes.set(xscale="log", xlim=(earliest, limit), xlabel="Seconds in the solve call")
    axes.set_ylim(bottom=0)
    axes.locator_params(axis="y", integer=True)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)


def save_svg(figure: Any, path: Path) -> None:
    """The same rows give the same bytes."""
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "gopf"}):
        figure.savefig(path, metadata={"Date": None})
