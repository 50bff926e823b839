"""Whether a network's lines and transformers are open, and how they are opened and closed."""

from collections import Counter
from typing import Any

from gopf.errors import InputError
from gopf.formats.pandapower.conversion import Origin

_LETTERS = {"line": "l", "trafo": "t"}
_ENDS = {"line": ["from_bus", "to_bus"], "trafo": ["hv_bus", "lv_bus"]}


def may_be_switched(origin: Origin) -> bool:
    return origin.table in _LETTERS


def is_slack(net: Any, origin: Origin) -> bool:
    """Whether a generator of the case is an `ext_grid`, or a `gen` that is slack."""
    table, index, _ = origin
    return table == "ext_grid" or (table == "gen" and bool(net["gen"].at[index, "slack"]))


def switched_ends(net: Any) -> Counter[Origin]:
    """For each line and transformer, the number of its ends that have a switch."""
    switches = net["switch"].drop_duplicates(["et", "element", "bus"])
    return Counter(
        Origin(table, int(index))
        for table, letter in _LETTERS.items()
        for index in switches["element"][switches["et"] == letter]
    )


def open_branches(net: Any) -> set[Origin]:
    """The lines and transformers between buses in service that are out of service themselves, or
    have an open switch.
    """
    switches, live, found = (
        net["switch"],
        net["bus"].index[net["bus"]["in_service"].ne(False)],
        set(),
    )
    for table, letter in _LETTERS.items():
        own = net[table]
        opened = switches["element"][(switches["et"] == letter) & switches["closed"].eq(False)]
        is_open = own["in_service"].eq(False) | own.index.isin(opened)
        is_open &= own[_ENDS[table]].isin(live.tolist()).all(axis=1)
        found |= {Origin(table, int(index)) for index in own.index[is_open]}
    return found


def set_closed(net: Any, origin: Origin, closed: bool) -> None:
    """An open branch has no charging, so without a switch at each end it goes out of service."""
    table, index, _ = origin
    if table == "trafo3w" and not closed:
        raise InputError(f"pandapower cannot take one winding of trafo3w {index} out of service")
    if table == "switch":
        net.switch.at[index, "closed"] = closed
        return
    own = (net.switch["et"] == _LETTERS.get(table)) & (net.switch["element"] == index)
    net.switch.loc[own, "closed"] = closed
    if closed or net.switch["bus"][own].nunique() < 2:
        net[table].at[index, "in_service"] = closed
