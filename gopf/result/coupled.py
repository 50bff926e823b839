"""Says in words what a result has on periods, storage and outages."""

from __future__ import annotations

import textwrap
from operator import mul
from typing import TYPE_CHECKING, Any

from gopf.errors import printable
from gopf.result import numbers
from gopf.result.diagnosis import in_words

if TYPE_CHECKING:
    from gopf.result import Result, Solution

# A sentence names this many entries. The solution's lists have them all.
_MOST_NAMED = 10

# Two local solves of one optimum differ by less than this share of its cost.
_SAME_COST = 1e-6


def coupled_lines(result: Result) -> list[str]:
    sentences = map(printable, coupled_sentences(result))
    return [line for x in sentences for line in textwrap.wrap(x, 100, subsequent_indent="  ")]


def coupled_sentences(result: Result) -> list[str]:
    if result.impossible:
        together = " together" * (len(result.impossible) > 1)
        return [f"The proof needs only {_some(list(result.impossible))}{together}."]
    if (solution := result.solution) is None:
        return []
    return [*on_periods(result, solution), *on_storage(solution), *on_outages(result, solution)]


def on_periods(result: Result, solution: Solution) -> list[str]:
    if not (periods := solution.periods):
        return []
    load, hours = periods["load"], f"{result.hours:,.6g} hour{'s' * (result.hours != 1)}"
    sentences = [
        f"The schedule has {numbers.count(len(periods), 'period')}, over {hours}, with a load "
        f"from {min(load):z,.6g} to {max(load):z,.6g} MW."
    ]
    if (ramps := periods.columns.get("ramps_at_limit")) is not None:
        count = numbers.count(sum(map(bool, ramps)), "period")
        sentences.append(
            f"Ramps are at their limit into {count}." if any(ramps) else "No ramp is at its limit."
        )
    return sentences


def on_storage(solution: Solution) -> list[str]:
    if not (storage := solution.storage):
        return []
    periods = max(len(solution.periods), 1)
    units = len(storage) // periods
    hours = [each for each in solution.periods.columns.get("hours", [1]) for _ in range(units)]
    taken, given = (sum(map(mul, storage[name], hours)) for name in ("charge", "discharge"))
    left = sum(storage["energy"][-units:])
    unit = "MWh" if solution.periods else "MW"
    return [
        f"Storage charges {taken:z,.2f} {unit}, discharges {given:z,.2f} {unit}, and ends with "
        f"{left:z,.2f} MWh."
    ]


def on_outages(result: Result, solution: Solution) -> list[str]:
    if not (outages := list(solution.outages)):
        return []
    binding = [row["name"] for row in outages if row["binds"]]
    each = "the outage" if len(outages) == 1 else f"each of {len(outages):,} outages"
    which = f"Binding outages: {_some(binding)}." if binding else "No outage binds."
    checked = f"It has a checked state for {each}. {which}"
    return [checked, *_on_security(result), _on_extremes(outages)]


def _on_security(result: Result) -> list[str]:
    best, plain, unit = result.upper_bound, result.plain_cost, numbers.unit_of(result)
    if best is None or plain is None:
        return []
    without = f"the best point found without outages, at {numbers.cost(plain)} {unit}"
    if best - plain <= _SAME_COST * max(abs(plain), 1):
        return [f"Security adds nothing to {without}."]
    share = f" ({100 * (best - plain) / abs(plain):,.3g}%)" if plain else ""
    return [f"Security adds {numbers.cost(best - plain)} {unit}{share} to {without}."]


def _on_extremes(outages: list[dict[str, Any]]) -> str:
    low, high = min(row["vm_min"] for row in outages), max(row["vm_max"] for row in outages)
    text = f"In those states, voltages lie from {low:.4f} to {high:.4f} p.u."
    if not (rated := [row for row in outages if row["loading"] is not None]):
        return text
    worst = max(rated, key=lambda row: round(row["loading"], 5))
    return (
        f"{text}, and the highest loading is {worst['loading']:.1%}, of {worst['most_loaded']} "
        f"without {worst['name']}."
    )


def _some(names: list[str]) -> str:
    rest = len(names) - _MOST_NAMED
    return in_words([*names[:_MOST_NAMED], *[f"{rest:,} more"] * (rest > 0)])
