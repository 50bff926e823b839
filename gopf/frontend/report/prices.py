"""The price of more load at each bus."""

import numpy as np

from gopf.frontend.report.binding import money
from gopf.frontend.report.style import BLUE, INK, Drawing, drawing
from gopf.result.table import Table

_UNITS = {"cost": ("$/MWh", "$/MVArh")}
_OTHER_UNITS = ("MW per MW", "MW per MVAr")

# Up to this many buses go by their numbers, in the file's order. More are sorted by price.
_NAMED = 24


def prices_figure(buses: Table, objective: str) -> Drawing | None:
    if not has_prices(buses):
        return None
    on = np.array(buses["in_service"])
    numbers, *prices = (np.array(buses[name])[on] for name in ("bus", "lam_p", "lam_q"))
    figure, count = drawing(3.2), len(numbers)
    panels = figure.subplots(2, sharex=True, height_ratios=[3, 2])
    kinds = zip(("active", "reactive"), _UNITS.get(objective, _OTHER_UNITS), strict=True)
    for axes, price, (kind, unit) in zip(panels, prices, kinds, strict=True):
        if count <= _NAMED:
            axes.bar(np.arange(count) + 1, price, 0.6, color=BLUE)
        else:
            axes.plot(np.arange(count) + 1, -np.sort(-price), color=BLUE, drawstyle="steps-mid")
        axes.axhline(0, color=INK, linewidth=0.6)
        low, high = axes.get_ylim()  # A solver's last digits must not look like prices.
        axes.set(ylim=(low, max(high, low + 0.01)), ylabel=f"{kind}\n({unit})")
        axes.grid(axis="y")
    if count <= _NAMED:
        names = [str(number) for number in numbers]
        crowded = count * (max(map(len, names)) + 1) > 44
        panels[1].set_xticks(np.arange(count) + 1, names, rotation=90 * crowded)
        side = max(0.7, (6 - count) / 2)
        panels[1].set(xlim=(1 - side, count + side), xlabel="bus")
    else:
        panels[1].set_xlabel("buses, from the highest price")
    figure.align_ylabels()
    return figure


def has_prices(buses: Table) -> bool:
    return None not in buses.columns.get("lam_p", [None])


def on_prices(buses: Table, objective: str) -> str:
    if not has_prices(buses):
        return "No local solve converged to the best point, so its prices are not known."
    rows = zip(buses["lam_p"], buses["bus"], buses["in_service"], strict=True)
    (low, cheapest, _), *_ = ranked = sorted(row for row in rows if row[2])
    high, dearest, _ = ranked[-1]
    unit = _UNITS.get(objective, _OTHER_UNITS)[0]
    if money(low) == money(high):
        return f"More active load adds {money(low)} {unit} at any bus."
    return (
        f"More active load adds from {money(low)} {unit} at bus {cheapest} "
        f"to {money(high)} {unit} at bus {dearest}."
    )
