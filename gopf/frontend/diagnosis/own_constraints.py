"""How far a user's own constraints have to be eased, if that alone gives an operating point."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from gopf.frontend.diagnosis.elastic import without_costs
from gopf.frontend.diagnosis.remedies import with_room
from gopf.problem.network import Network
from gopf.problem.network.features.constraints import ROWS, UNIT, Constraints
from gopf.problem.tables import Label, Linear, Symbol
from gopf.result.diagnosis import Change
from gopf.solver.local.check import FEASIBILITY_TOLERANCE, max_violation
from gopf.solver.local.descent import descend
from gopf.solver.local.starts import flat_start

Remedy = tuple[Change, ...]


def eased_constraints(network: Network, should_stop: Callable[[], bool]) -> Remedy:
    """The least easing that a local solve finds. It is empty if that finds none."""
    own = next((each for each in network.features if isinstance(each, Constraints)), None)
    if own is None:
        return ()
    elastic = _elastic(network, own)
    point = descend(elastic, flat_start(elastic), False, should_stop).point
    if not max_violation(elastic, point) <= FEASIBILITY_TOLERANCE:
        return ()
    return tuple(_changes(own, (elastic.value(own.sums, point) * own.scales).tolist()))


def with_remedy(remedies: tuple[Remedy, ...], eased: Remedy) -> tuple[Remedy, ...]:
    """A diagnosis has several remedies of one change each, or the one with the fewest changes."""
    if not eased or (remedies and len(eased) > len(remedies[0])):
        return remedies
    return (eased, *(each for each in remedies if len(each) == 1))


def _elastic(network: Network, own: Constraints) -> Network:
    """Each constraint's sum may rise above its range or fall below it, and only that has a cost."""
    tables, count = network.tables, len(own.constraints)
    new, nothing = len(tables.whole) + np.arange(2 * count), np.zeros(2 * count)
    excess = Linear.of(Symbol.SIDE, new[:count]) - Linear.of(Symbol.SIDE, new[count:])
    easing, rows, first = excess[own.owners] * own.signs, [], 0
    for each in tables.rows:
        if each.label.name == ROWS:
            at, first = first + np.arange(len(each.label)), first + len(each.label)
            rows.append(replace(each, functions=each.functions - easing[at]))
        else:
            rows.append(each)
    tables = replace(
        tables,
        lower=np.append(tables.lower, nothing),
        upper=np.append(tables.upper, nothing + np.inf),
        whole=np.append(tables.whole, nothing > 0),
        labels=(*tables.labels, Label("easing", "the easing {}", "", np.arange(2 * count))),
        rows=tuple(rows),
    )
    costs = without_costs(network).costs
    polynomial = np.pad(costs.polynomial, [(0, 2 * count), (0, 0)])
    polynomial[-2 * count :, 1] = 1
    start = replace(network.start, side=np.append(network.start.side, nothing))
    return replace(network, tables=tables, costs=replace(costs, polynomial=polynomial), start=start)


def _changes(own: Constraints, values: list[float]) -> Iterator[Change]:
    for k, (each, value) in enumerate(zip(own.constraints, values, strict=True)):
        for column, word, side in (("lower", "minimum", -1), ("upper", "maximum", 1)):
            limit = getattr(each, column)
            if side * (value - limit) > FEASIBILITY_TOLERANCE * own.scales[k]:
                yield Change(
                    name=f"the {word} of '{each.text.rpartition(':')[0] or each.text}'",
                    table="constraints",
                    row=k + 1,
                    column=column,
                    buses=(),
                    value=limit,
                    unit=UNIT,
                    needed=with_room(limit, value - limit),
                )
