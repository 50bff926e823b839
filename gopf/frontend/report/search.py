"""What tightening and branching did."""

import itertools

import numpy as np
from matplotlib.ticker import MaxNLocator, PercentFormatter

from gopf.arrays import Floats
from gopf.frontend.report.bounds import log_ticks
from gopf.frontend.report.style import (
    BLUE,
    GREY,
    INK,
    PALE,
    RED,
    Drawing,
    drawing,
    key,
    legend_above,
)
from gopf.result.trace import Trace, TreeNode

_KINDS = {"vm": "voltage", "angle": "angle", "pg": "active power", "qg": "reactive power"}
_FATES = {"split": ("o", INK, "white"), "closed": ("s", BLUE, BLUE), "open": ("^", RED, RED)}

# Up to this many ranges of a kind, each is a bar of its own.
_SEPARATE = 12

# Shares of a range: a mean that looks whole, one that only a log scale shows, and its floor.
_UNCHANGED, _SLIVER, _LEAST_SHARE = 0.97, 0.03, 1e-5


def narrowed(trace: Trace) -> dict[str, tuple[float, ...]]:
    """The kinds of range that lost enough to be seen."""
    return {k: shares for k, shares in trace.ranges_left.items() if np.mean(shares) < _UNCHANGED}


def hardly_narrowed(trace: Trace) -> list[str]:
    """In words, the others among those that tightening works on."""
    return [_KINDS[k] for k in ("vm", "angle") if k in trace.ranges_left.keys() - narrowed(trace)]


def tightening_figure(trace: Trace) -> Drawing | None:
    """A block for each narrowed kind, with a bar for each range, from the widest."""
    if not (kinds := narrowed(trace)):
        return None
    is_log = min(np.median(shares) for shares in kinds.values()) < _SLIVER
    least = max(min(map(min, kinds.values())), _LEAST_SHARE) / 3 if is_log else 0
    figure = drawing(0.6 + 0.9 * len(kinds))
    panels = figure.subplots(len(kinds), sharex=True, squeeze=False)[:, 0]
    for axes, (kind, shares) in zip(panels, kinds.items(), strict=True):
        left, count = 100 * np.sort(shares), len(shares)
        bars = np.maximum(left, 200 * least)
        axes.stairs(bars, orientation="horizontal", baseline=100 * least, fill=True, color=BLUE)
        if count <= _SEPARATE:
            axes.hlines(range(1, count), 100 * least, 100, color="white", linewidth=0.8)
        axes.set_xscale("log" if is_log else "linear")
        axes.set(xlim=(100 * least, 100), ylim=(0, count), yticks=[], facecolor=PALE)
        axes.spines[:].set_visible(False)
        axes.tick_params(which="both", bottom=axes is panels[-1])
        median = float(f"{np.median(left):.2g}")
        axes.set_title(f"{_KINDS[kind]} ({count:,})", loc="left", size=8.5, pad=3)
        axes.set_title(f"median {median:g}% left", loc="right", size=8.5, pad=3, color=GREY)
    panels[-1].xaxis.set_major_formatter(PercentFormatter())
    if is_log:
        log_ticks(panels[-1], "x", "%")
    panels[-1].set_xlabel("share of the range that is left" + ", on a log scale" * bool(is_log))
    return figure


def tree_figure(trace: Trace) -> Drawing | None:
    tree = trace.tree
    if len(tree) < 2:
        return None
    across, depth = tree_positions(tree)
    figure = drawing(float(np.clip(1.1 + 0.3 * depth.max(), 1.7, 3.6)))
    axes, size = figure.subplots(), float(np.clip(50 / np.sqrt(len(tree)), 1.8, 7))
    edges = np.array([(k, twig.parent) for k, twig in enumerate(tree) if twig.parent is not None])
    if len(edges):
        x, y = (np.column_stack([v[edges], np.full(len(edges), np.nan)]) for v in (across, depth))
        axes.plot(x.ravel(), y.ravel(), color=GREY, linewidth=size / 8)
    fates = np.array([twig.fate for twig in tree])
    for fate, (marker, edge, face) in _FATES.items():
        if (these := fates == fate).any():
            name = key(f"{fate} ({these.sum():,})")
            x, y = across[these], depth[these]
            axes.plot(x, y, marker, mec=edge, mfc=face, ms=size, mew=size / 7, label=name)
    pad = 0.3 + 0.02 * depth.max()
    axes.set(xticks=[], ylabel="depth", ylim=(depth.max() + pad, -pad))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.spines["bottom"].set_visible(False)
    legend_above(figure, axes, marker_scale=max(1, 5 / size))
    return figure


def tree_positions(tree: tuple[TreeNode, ...]) -> tuple[Floats, Floats]:
    """Each leaf has a column, and each node is over the middle of its leaves."""
    import networkx as nx

    top = -1  # Above the roots, of which a resumed search has several.
    graph = nx.DiGraph((top if up is None else up, k) for k, (up, _) in enumerate(tree))
    spans: dict[int, tuple[float, float]] = {}
    columns = itertools.count()
    for node in nx.dfs_postorder_nodes(graph, top):
        ends = [end for child in graph[node] for end in spans[child]] or [next(columns) + 0.5]
        spans[node] = min(ends), max(ends)
    depth = nx.shortest_path_length(graph, top)
    across, below = np.array([(np.mean(spans[k]), depth[k] - 1) for k in range(len(tree))]).T
    return across, below
