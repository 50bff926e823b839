"""The network, with its voltages, its loading and the limits that bind."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgba
from matplotlib.lines import Line2D

from gopf.arrays import Complexes
from gopf.frontend.report.labels import label
from gopf.frontend.report.layout import place
from gopf.frontend.report.style import BLUE, GREY, INK, ORANGE, RED, WIDTH, Drawing, shortened
from gopf.result.trace import Tables

Row = dict[str, Any]

# Colour, width and dashes. Each class is darker and wider than the one before.
_BRANCHES: dict[str, tuple[str, float, Any]] = {
    "branch": (GREY, 1.0, "-"),
    "no rating": ("#9aa3ae", 0.9, (0, (3, 1.5))),
    "under 50% loaded": ("#a9b2bd", 1.0, "-"),
    "50 to 80%": (GREY, 1.6, "-"),
    "over 80%": (INK, 2.4, "-"),
    "at its rating": (RED, 3.8, "-"),
    "at an angle limit": (RED, 2.6, (0, (1, 0.8))),
    "switched open": (BLUE, 1.6, (0, (0.8, 1.6))),
    "DC line": (INK, 1.2, (0, (5, 1.5, 1, 1.5))),
}
_SHAPES = {"bus": "o", "generator": "s", "at Vmax": "^", "at Vmin": "v"}
_SHADES = 32

# Up to this many buses, all are numbered, or named too. Beyond, only the first few that matter.
_NAMED, _NUMBERED = 15, 120
_MOST_LABELLED = 24
_NAME_LENGTH = 22

_CROWDED = 2.5  # The radius of a bus, in points.
_FLATTEST_SCALE = 0.01  # In p.u. A narrower colour scale would make noise look like a profile.
_LEGEND_ROW, _COLOUR_BAR = 13, 40  # Their heights, in points.


@dataclass(frozen=True)
class Marks:
    """Elements to point out, by bus number and by branch row."""

    meaning: str = ""
    buses: frozenset[int] = frozenset()
    branches: frozenset[int] = frozenset()
    labelled: tuple[int, ...] = ()
    """The buses to label before any other, in that order."""


@dataclass(frozen=True)
class Map:
    """What is in service, and where it goes."""

    buses: list[Row]
    position: Complexes
    generating: set[int]
    links: dict[str, list[tuple[int, int]]]
    """By class of branch, the positions in `buses` of its ends."""
    marks: Marks
    marked_links: list[tuple[int, int]]


def map_of(tables: Tables, marks: Marks, opened: Collection[int] = ()) -> Map:
    """`opened` are the rows of the branches that a search chose to leave open."""
    buses, generators, branches, dc_lines = (
        [row for row in table if row["in_service"]] for table in tables
    )
    index = {row["bus"]: k for k, row in enumerate(buses)}
    links: dict[str, list[tuple[int, int]]] = {name: [] for name in _BRANCHES}
    classes = [*map(_class_of, branches), *["DC line"] * len(dc_lines)]
    classes += ["switched open"] * len(opened)
    drawn = [*branches, *dc_lines, *(tables.branches[row - 1] for row in opened)]
    for name, row in zip(classes, drawn, strict=True):
        links[name].append((index[row["from_bus"]], index[row["to_bus"]]))
    start, end = np.array([pair for each in links.values() for pair in each], int).reshape(-1, 2).T
    links = {name: each for name, each in links.items() if each}
    marked = [row for row in branches if row["row"] in marks.branches]
    return Map(
        buses,
        place(len(buses), start, end),
        {row["bus"] for row in generators},
        links,
        marks,
        [(index[row["from_bus"]], index[row["to_bus"]]) for row in marked],
    )


def _class_of(branch: Row) -> str:
    if "loading" not in branch:
        return "branch"
    if "rateA" in branch["binding"]:
        return "at its rating"
    if "ang" in branch["binding"]:
        return "at an angle limit"
    if (loading := branch["loading"]) is None:
        return "no rating"
    return "under 50% loaded" if loading < 0.5 else "50 to 80%" if loading <= 0.8 else "over 80%"


def network_figure(plan: Map, inches: float = WIDTH) -> Drawing:
    """Laid out in points, so that marks and labels can be kept apart."""
    width, solved = 72 * inches, "vm" in plan.buses[0]
    at, spacing, tall = _fitted(plan.position, width)
    radius = float(np.clip(spacing / 6, 0.9, 6))
    shapes = np.array([_shape_of(row, plan) for row in plan.buses])
    keys = [_key(name) for name in (*_SHAPES, *plan.links) if name in shapes or name in plan.links]
    if plan.marks.buses or plan.marked_links:
        keys.append(Line2D([], [], label=plan.marks.meaning, **_halo(9), marker="o", ls=""))
    columns = int(width // 100)
    below = _COLOUR_BAR * solved + _LEGEND_ROW * -(-len(keys) // columns) + 8
    height = tall + below
    figure = Drawing(figsize=(inches, height / 72))
    axes = figure.add_axes((0, below / height, 1, tall / height), xlim=(0, width), ylim=(0, tall))
    axes.set_axis_off()
    figure.legend(handles=keys, loc="lower center", ncols=columns, borderaxespad=0.1, fontsize=8)

    for name, pairs in plan.links.items():
        colour, thickness, dashes = _BRANCHES[name]
        path = _path(at, pairs)
        binds = colour == RED  # In a crowd, such a branch goes over the buses.
        thickness *= np.clip(radius / 4, 0.75 if binds else 0.45, 1)
        order = 4 if binds and radius < _CROWDED else 2
        axes.plot(path.real, path.imag, color=colour, lw=thickness, ls=dashes, zorder=order)
    _draw_marks(axes, plan, at, radius)
    scale = _draw_buses(axes, plan, at, shapes, radius)
    if scale is not None:
        bar = figure.add_axes((0.5 - 100 / width, (below - 12) / height, 200 / width, 6 / height))
        figure.colorbar(scale, bar, orientation="horizontal")
        for patches in bar.collections:
            patches.set(edgecolor="face", linewidth=0.4)  # No seams between its colours.
        bar.locator_params(nbins=5)
        bar.set_xlabel("voltage (p.u.)", labelpad=1)

    ends = at[np.array([pair for each in plan.links.values() for pair in each], int).reshape(-1, 2)]
    along = np.linspace(ends[:, 0], ends[:, 1], int(np.clip(spacing / 2, 3, 60))).ravel()
    texts = [(at[k], text) for k, text in _texts(plan)]
    if radius < _CROWDED:  # A label may then cover any bus but a labelled one.
        at = np.array([spot for spot, _ in texts], complex)
    label(axes, texts, at, along, max(1.3 * radius, _CROWDED))
    return figure


def _path(at: Complexes, pairs: list[tuple[int, int]]) -> Complexes:
    """All of the lines as one, with breaks."""
    return np.column_stack([at[np.array(pairs, int).reshape(-1, 2)], [np.nan] * len(pairs)]).ravel()


def _halo(size: float) -> dict[str, Any]:
    return {"color": ORANGE, "alpha": 0.6, "markersize": size, "mew": 0, "linewidth": 0.6 * size}


def _draw_marks(axes: Axes, plan: Map, at: Complexes, radius: float) -> None:
    """A halo behind each, which in a crowd goes over the rest."""
    halo = _halo(max(3.8 * radius, 8))
    halo["zorder"] = 3.5 if radius < _CROWDED else 1
    lines = _path(at, plan.marked_links)
    spots = at[[row["bus"] in plan.marks.buses for row in plan.buses]]
    if len(lines):
        axes.plot(lines.real, lines.imag, solid_capstyle="round", **halo)
    if len(spots):
        axes.plot(spots.real, spots.imag, "o", **halo)


def _fitted(position: Complexes, width: float) -> tuple[Complexes, float, float]:
    """The positions in points, a branch's length, and the height that they take."""
    low = complex(position.real.min(), position.imag.min())
    span = complex(position.real.max(), position.imag.max()) - low
    margin = 26 if len(position) <= _NUMBERED else 10
    room = width - 2 * margin
    spacing = min(room / max(span.real, 1), 0.8 * room / max(span.imag, 1), 110)
    tall = spacing * span.imag + 2 * margin
    return (position - low - span / 2) * spacing + complex(width, tall) / 2, spacing, tall


def _shape_of(bus: Row, plan: Map) -> str:
    if bus.get("binding"):
        return f"at {bus['binding']}"
    return "generator" if bus["bus"] in plan.generating else "bus"


def _draw_buses(
    axes: Axes, plan: Map, at: Complexes, shapes: np.ndarray, radius: float
) -> ScalarMappable | None:
    """Returns the colour scale, if there are voltages."""
    vm, scale = np.array([row.get("vm", np.nan) for row in plan.buses]), None
    colours = np.tile(to_rgba(GREY if radius < _CROWDED else "white"), (len(vm), 1))
    if np.isfinite(vm).all():
        middle, half = (vm.min() + vm.max()) / 2, max(np.ptp(vm), _FLATTEST_SCALE) / 2
        scale = ScalarMappable(
            Normalize(middle - half, middle + half), colormaps["viridis"].resampled(_SHADES)
        )
        colours = scale.to_rgba(vm)
    for name, marker in _SHAPES.items():
        these, binds = shapes == name, name.startswith("at ")
        size = max(2.7 * radius, 3.5) if binds else 2 * radius
        look: dict[str, Any] = {"ms": size, "mec": RED if binds else INK, "zorder": 3 + binds / 5}
        look["mew"] = size / 9 if binds else size / 16 if radius >= _CROWDED else 0
        for colour in np.unique(colours[these], axis=0):  # One artist a shade keeps the file small.
            spots = at[these & (colours == colour).all(axis=1)]
            axes.plot(spots.real, spots.imag, marker, mfc=colour, clip_on=False, **look)
    return scale


def _key(name: str) -> Line2D:
    if name in _BRANCHES:
        colour, thickness, dashes = _BRANCHES[name]
        return Line2D([], [], color=colour, linewidth=thickness, linestyle=dashes, label=name)
    edge = RED if name.startswith("at ") else INK
    return Line2D([], [], marker=_SHAPES[name], mfc="white", mec=edge, linestyle="", label=name)


def _texts(plan: Map) -> list[tuple[int, str]]:
    buses = plan.buses
    index = {row["bus"]: k for k, row in enumerate(buses)}
    chosen = list(dict.fromkeys(index[bus] for bus in plan.marks.labelled))
    if len(buses) <= _NUMBERED:
        chosen = list(dict.fromkeys([*chosen, *range(len(buses))]))
    else:
        chosen = chosen[:_MOST_LABELLED]

    def text(row: Row) -> str:
        name = (row.get("name") or "").strip() if len(buses) <= _NAMED else ""
        return f"{row['bus']} {shortened(name, _NAME_LENGTH)}".strip()

    return [(k, text(buses[k])) for k in chosen]
