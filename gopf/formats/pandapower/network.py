"""A converted network as a case, whose rows carry pandapower's own tables and indices."""

import copy
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from gopf.arrays import Floats
from gopf.errors import CaseError, located
from gopf.formats.case.document import Document
from gopf.formats.case.tables import COLUMNS
from gopf.formats.case.validate import LARGEST_VALUE
from gopf.formats.pandapower.conversion import (
    Conversion,
    Origin,
    calling_pandapower,
    convert,
    origins_of,
)
from gopf.formats.pandapower.dc_lines import Unit, add_dc_line
from gopf.formats.pandapower.shunts import add_shunts
from gopf.formats.pandapower.stored import stored_results
from gopf.formats.pandapower.surprises import warn_of_surprises
from gopf.formats.pandapower.switches import (
    is_slack,
    may_be_switched,
    open_branches,
    set_closed,
    switched_ends,
)
from gopf.formats.pandapower.taps import has_tap_changer, tap_changer
from gopf.formats.parsing.translation import Element, Translation


def is_network(source: object) -> bool:
    return any(kind.__name__ == "pandapowerNet" for kind in type(source).__mro__)


def read_network(name: str, net: Mapping[str, Any]) -> Document:
    document = _document(name, net, {}, set())
    with calling_pandapower(name, "give the network's switches"):
        return replace(document, network=copy.deepcopy(net) if open_branches(net) else None)


def with_closed(document: Document, rows: Iterable[int] | None, only_switches: bool) -> Document:
    """The network read again, with the open ones closed among these branch rows, from 0, or among
    all its lines and transformers. Each row keeps its place, and what was left out comes after.
    """
    net, known = document.network, {table: _origins(document, table) for table in ("gen", "branch")}
    closing = open_branches(net)
    if rows is not None:
        closing &= {known["branch"][row] for row in rows}
    if only_switches:
        closing &= switched_ends(net).keys()
    if not closing:
        return document
    if document.edits:
        cause = "--switch has to read the network again to close what is open, so make the edits "
        raise CaseError(document.name, None, f"{cause}in the pandapower network itself")
    net = copy.deepcopy(net)
    for origin in closing:
        set_closed(net, origin, True)
    places = {origin: k for own in known.values() for k, origin in enumerate(own)}
    return replace(_document(document.name, net, places, closing), results={}, path=document.path)


def _origins(document: Document, table: str) -> list[Origin]:
    return origins_of(document.extras[table].labels)


def _document(
    name: str, net: Mapping[str, Any], places: Mapping[Origin, int], were_open: set[Origin]
) -> Document:
    """The generators and branches with `places` come first, in that order."""
    converted = convert(name, net)

    def place(origin: Origin) -> float:
        return places.get(origin, math.inf)

    if not len(converted.live["bus"]):
        raise CaseError(name, None, "no bus is connected to an ext_grid, or to a gen that is slack")
    with calling_pandapower(name, "give the network's tables"):
        case = Translation(name, float(converted.live["baseMVA"]))
        numbers = _add_buses(case, converted)
        _note_held_injections(case, converted, numbers)
        _add_generators(case, converted, numbers, place)
        _add_branches(case, converted, numbers, place, were_open)
        add_shunts(case, converted, numbers)
        warn_of_surprises(case, converted)
        results = stored_results(net, converted)
        held = tuple(_held_taps(name, converted))
        units = zip(converted.generators(), converted.live["gen"][:, 0].real, strict=True)
        slacks = tuple(numbers[int(bus)] for at, bus in units if is_slack(converted.net, at))
    return case.document(
        flow_limit="current",
        dc_lines=True,
        dispatchable_loads=False,
        results=results,
        tap_warnings=held,
        substations=slacks,
    )


def _add_buses(case: Translation, converted: Conversion) -> list[int]:
    """Returns their numbers. The inner buses of branches come after the network's last index."""
    net, live, numbers = converted.net, converted.live, []
    ends = live["branch"][:, :2].real.astype(int).tolist()
    inside = {end: at for pair, at in zip(ends, converted.branches(), strict=True) for end in pair}
    last = int(net.bus.index.max())
    for row, fused in enumerate(converted.buses()):
        if fused:
            others = ", ".join(map(str, fused[1:]))
            element = _element(net, Origin("bus", fused[0]), fused=others)
        else:
            last, element = last + 1, _element(net, inside[row]._replace(side=None))
            element = element._replace(title=f"the inner bus of {element.title}")
        numbers.append(fused[0] if fused else last)
        case.add("bus", element, **_columns("bus", live["bus"][row]) | {"bus_i": numbers[-1]})
    return numbers


def _note_held_injections(case: Translation, converted: Conversion, numbers: list[int]) -> None:
    """The converter adds the static generators and storage of fixed power to the buses' loads."""
    net = converted.net
    for table, sign in (("sgen", -1), ("storage", 1)):
        units = net[table][net._is_elements[table]] if len(net[table]) else net[table]
        for index, bus, p, q, scaling in units[["bus", "p_mw", "q_mvar", "scaling"]].itertuples():
            if 0 <= (row := net._pd2ppc_lookups["bus"][bus]) < len(numbers):
                held = {"Pd_held": sign * p * scaling, "Qd_held": sign * q * scaling}
                case.add_to_bus(numbers[row], Element(0, f"{table} {index}"), **held)


def _energies(net: Any, index: int) -> dict[str, float]:
    """Of a storage, in MWh. −1 stands for one that the network does not give."""
    unit = net.storage.loc[index].reindex(["min_e_mwh", "max_e_mwh", "soc_percent"])
    low, high, share = (float(x) if isinstance(x, Real) else math.nan for x in unit)
    given = {"energy_min": np.nan_to_num(low), "energy_max": high, "energy": high * share / 100}
    return {name: x if abs(x) <= LARGEST_VALUE else -1 for name, x in given.items()}


def _add_generators(
    case: Translation, converted: Conversion, numbers: list[int], place: Callable[[Origin], float]
) -> None:
    live, origins = converted.live, converted.generators()
    costs, units = converted.costs(), {}
    for k, origin in enumerate(origins):
        columns = _columns("gen", live["gen"][k]) | {"mBase": case.base_mva}
        columns["bus"] = numbers[int(columns["bus"])]
        if origin.table == "storage":
            columns |= _energies(converted.net, origin.row)
        units[origin] = Unit(columns, costs[k :: len(origins)])
    own = {
        at: _element(converted.net, at) for at in sorted(origins, key=place) if at.table != "dcline"
    }
    for origin, element in own.items():
        case.add("gen", element, **units[origin].columns)
    for half in range(len(costs) // len(origins)):
        for origin, element in own.items():
            case.add_cost("gencost", element, units[origin].costs[half])
    for index, line in converted.net.dcline.iterrows():
        start, end = (units.get(Origin("dcline", index, side)) for side in ("from", "to"))
        element = _element(converted.net, Origin("dcline", int(index)))
        if start and end:
            add_dc_line(case, element, start, end, line["loss_percent"], line["loss_mw"])
        elif start or end:
            raise case.error(element, "one of its ends is not connected to a slack")


def _add_branches(
    case: Translation,
    converted: Conversion,
    numbers: list[int],
    place: Callable[[Origin], float],
    were_open: set[Origin],
) -> None:
    from pandapower.pypower import idx_brch as at

    rows = dict(zip(converted.branches(), converted.live["branch"].real, strict=True))
    ends = switched_ends(converted.net)
    for origin, row in sorted(rows.items(), key=lambda each: place(each[0])):
        element, columns = _element(converted.net, origin), _columns("branch", row)
        if row[at.BR_R_ASYM] or row[at.BR_X_ASYM]:
            raise case.error(element, "it differs by direction, which gopf does not model")
        columns |= {end: numbers[int(columns[end])] for end in ("fbus", "tbus")}
        columns["rateA"] = 0 if np.isnan(columns["rateA"]) else abs(columns["rateA"])
        if not origin.table.startswith("trafo"):
            columns["ratio"] = 0
        columns["g_fr"], columns["b_to"] = row[at.BR_G] / 2, row[at.BR_B_ASYM] / 2
        columns["g_to"] = (row[at.BR_G] + row[at.BR_G_ASYM]) / 2
        if changer := tap_changer(converted.net, origin):
            columns |= changer.columns(columns["ratio"])
        columns |= {"switches": ends[origin], "no_switch": not may_be_switched(origin)}
        columns["was_open"] = origin in were_open
        case.add("branch", element, **columns)


def _held_taps(name: str, converted: Conversion) -> Iterator[str]:
    net = converted.net
    held = [
        at for at in converted.branches() if has_tap_changer(net, at) and not tap_changer(net, at)
    ]
    if held:
        others = f" and {len(held) - 1:,} more" * (len(held) > 1)
        cause = (
            "its tap changer does not move the ratio alone in equal steps, so it stays where it is"
        )
        yield located(name, None, f"{_element(net, held[0]).title}{others}: {cause}")


def _columns(table: str, row: Floats) -> dict[str, float]:
    """The converter's further columns are its own."""
    return dict(zip(COLUMNS[table], row.real.tolist(), strict=False))


def _element(net: Any, origin: Origin, **more: str) -> Element:
    table, index, side = origin
    name = net[table].at[index, "name"] if "name" in net[table] else None
    is_named = isinstance(name, str | int | np.integer)
    labels: dict[str, str | int | None] = {"element": table, "index": index, "side": side}
    labels["name"] = str(name) if is_named else ""
    return Element(0, f"{table} {index}" + (f" ({side})" if side else ""), labels | more)
