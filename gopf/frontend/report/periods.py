"""Dispatch, state of charge and prices over the periods of a profile."""

import numpy as np
from matplotlib.axes import Axes

from gopf.arrays import Floats
from gopf.frontend.report import style
from gopf.frontend.report.style import BLUE, GREY, INK, PALE, Drawing, drawing, key, legend_above
from gopf.result import Solution, Table

_COLOURS = (BLUE, style.ORANGE, style.GREEN, style.PINK, style.SKY, style.RED)
_DASHES = ("-", "--", "-.", ":")

# So many generators and storage units have a colour of their own.
_MOST_NAMED = 5


def dispatch_figure(solution: Solution) -> Drawing:
    """Outputs stand on each other, with what is taken in below 0."""
    outputs, generators = _by_period(solution, solution.generators, "pg"), solution.generators
    varied = np.argsort(
        -np.ptp(outputs, axis=0) - 1e-6 * np.abs(outputs).max(axis=0), kind="stable"
    )
    varied = varied[np.abs(outputs[:, varied]).max(axis=0) > 1e-4]
    named = varied if len(varied) <= _MOST_NAMED + 1 else varied[:_MOST_NAMED]
    layers = [("others", PALE, np.delete(outputs, named, axis=1).sum(axis=1))] * (
        len(named) < len(varied)
    )
    for k, colour in zip(named[::-1].tolist(), _COLOURS, strict=False):
        layers.append((f"gen {k + 1}, bus {generators['bus'][k]}", colour, outputs[:, k]))
    if solution.storage and "storage" not in generators.columns.get("element", ()):
        layers.append(("storage", GREY, _by_period(solution, solution.storage, "pg").sum(axis=1)))

    figure, edges = drawing(3.4), _edges(solution)
    axes, tops = figure.subplots(), np.zeros((2, len(edges) - 1))
    for name, colour, values in layers:
        for top, part, label in zip(
            tops, (values.clip(0), values.clip(None, 0)), (key(name), ""), strict=True
        ):
            axes.stairs(
                top + part, edges, baseline=top.copy(), fill=True, color=colour, lw=0, label=label
            )
            top += part
    axes.stairs(
        solution.periods["load"], edges, baseline=None, color=INK, lw=1.4, label=key("load")
    )
    axes.axhline(0, color=INK, linewidth=0.6)
    return _finished(figure, axes, edges, "active power (MW)")


def energy_figure(solution: Solution) -> Drawing | None:
    """Of the largest units."""
    if not (storage := solution.storage):
        return None
    start, ends, most = (
        _by_period(solution, storage, x) for x in ("energy_before", "energy", "energy_max")
    )
    figure, edges = drawing(2.8), _edges(solution)
    axes, shares = figure.subplots(), 100 * np.vstack([start[:1], ends]) / np.maximum(most[0], 1e-9)
    for place, k in enumerate(np.sort(np.argsort(-most[0], kind="stable")[: len(_COLOURS)])):
        label, dashes = key(style.shortened(storage["name"][k], 18)), _DASHES[place % len(_DASHES)]
        axes.plot(edges, shares[:, k], dashes, color=_COLOURS[place], label=label, clip_on=False)
    axes.set_ylim(-2, 102)
    return _finished(figure, axes, edges, "state of charge (%)")


def prices_figure(solution: Solution, objective: str) -> Drawing | None:
    if solution.lam_p is None:
        return None
    is_on = _by_period(solution, solution.buses, "in_service")[0] > 0
    prices = _by_period(solution, solution.buses, "lam_p")[:, is_on]
    figure, edges = drawing(2.8), _edges(solution)
    axes, (low, high) = figure.subplots(), (prices.min(axis=1), prices.max(axis=1))
    axes.stairs(
        high,
        edges,
        baseline=low,
        fill=True,
        color=style.SKY,
        alpha=0.35,
        lw=0,
        label=key("all buses"),
    )
    axes.stairs(
        np.median(prices, axis=1), edges, baseline=None, color=BLUE, lw=1.6, label=key("median bus")
    )
    axes.use_sticky_edges = False
    unit = "$/MWh" if objective == "cost" else "MW per MW"
    return _finished(figure, axes, edges, f"price of active power ({unit})")


def _by_period(solution: Solution, table: Table, column: str) -> Floats:
    return np.array(table[column], float).reshape(len(solution.periods), -1)


def _edges(solution: Solution) -> Floats:
    return np.cumsum([0, *solution.periods["hours"]])


def _finished(figure: Drawing, axes: Axes, edges: Floats, measure: str) -> Drawing:
    axes.set(xlim=(0, edges[-1]), xlabel="hours from the start", ylabel=measure)
    axes.grid(axis="y")
    legend_above(figure, axes)
    return figure
