"""The look of every figure, and how one becomes a file or part of a page."""

import io
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from html import escape
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gopf.errors import printable

# Okabe and Ito's colours, which differ under every common colour blindness. Still, no figure
# tells two things apart by colour alone.
BLUE, RED, GREEN, ORANGE, SKY, PINK = (
    "#0072b2", "#d55e00", "#009e73", "#e69f00", "#56b4e9", "#cc79a7",
)  # fmt: skip
INK, GREY, PALE = "#1c2430", "#6b7480", "#e3e7ec"

WIDTH = 4.4
"""In inches. Its text is still legible on a phone, and in one column of a paper."""

_SETTINGS: dict[Any, Any] = {
    **{key: mpl.rcParamsDefault[key] for key in mpl.rcParamsDefault if key != "backend"},
    "text.parse_math": False,  # `$/h`, and names from a file, are text.
    "svg.fonttype": "none",
    "svg.hashsalt": "gopf",
    "pdf.fonttype": 42,  # Many journals refuse the default, Type 3.
    "savefig.dpi": 200,
    "font.size": 8.5,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 9),
    "grid.color": PALE,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "lines.linewidth": 1.6,
}

_LOCK = threading.RLock()


@contextmanager
def styled() -> Iterator[None]:
    """matplotlib takes some settings only from its global table, so this puts the table back."""
    with _LOCK, mpl.rc_context(_SETTINGS):
        yield


class Drawing(Figure):
    """A figure that saves in gopf's style, and shows in a notebook without pyplot."""

    def savefig(self, *args: Any, **options: Any) -> None:
        with styled():
            super().savefig(*args, **options)

    def _repr_svg_(self) -> str:
        text = io.StringIO()
        with _LOCK, warnings.catch_warnings():
            # The browser finds a font for a name that matplotlib's own lacks.
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
            self.savefig(text, format="svg", metadata=blank)
        return text.getvalue()[text.getvalue().index("<svg") :]


def drawing(height: float, width: float = WIDTH) -> Drawing:
    return Drawing(figsize=(width, height), layout="constrained")


def legend_above(figure: Drawing, axes: Axes, marker_scale: float = 1) -> None:
    """Takes each label as it is. Left to itself, matplotlib drops those that start with `_`."""
    drawn = [each for each in axes.get_children() if str(each.get_label()).startswith(" ")]
    labels = [str(each.get_label())[1:] for each in drawn]
    columns = 4 if sum(map(len, labels[:4])) < 28 else 3
    figure.legend(drawn, labels, loc="outside upper left", ncols=columns, markerscale=marker_scale)


def key(text: str) -> str:
    """The label that puts an artist into `legend_above`."""
    return " " + text


def shortened(text: str, length: int) -> str:
    text = printable(text)
    return text if len(text) <= length else text[: length - 1] + "…"


def inline(figure: Drawing, name: str, description: str) -> str:
    """An `svg` element whose ids are its own within the page."""

    def own_ids(tag: re.Match[str]) -> str:
        return re.sub(r'( id="|href="#|url\(#)', rf"\1{name}-", tag[0])

    svg = re.sub(r"<style.*?</style>", "", figure._repr_svg_(), flags=re.DOTALL)
    svg = re.sub(r"<[^>]*>", own_ids, svg)  # Only in tags: text has its `<` and `>` escaped.
    svg = re.sub(r">\s+<", "><", svg)
    return f'<svg id="{name}" role="img" aria-label="{escape(description)}"{svg[4:]}'
