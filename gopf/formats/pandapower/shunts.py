"""A network's shunts as switched ones, and chosen settings as their steps."""

from typing import Any

from gopf.formats.case.shunts import SwitchedShunt
from gopf.formats.pandapower.conversion import Conversion
from gopf.formats.parsing.translation import Element, Translation

_MOST_STEPS = 10**6

# Of the shunt that stands for a change of a bus's whole `Bs`.
_NAME = "gopf"


def add_shunts(case: Translation, converted: Conversion, numbers: list[int]) -> None:
    """Each shunt in service may take any step from 0 to its `max_step`."""
    from pandapower.pypower.idx_bus import BASE_KV

    net = converted.net
    for index, shunt in net.shunt[net._is_elements["shunt"]].iterrows():
        row, element = net._pd2ppc_lookups["bus"][shunt["bus"]], Element(0, f"shunt {index}")
        if not 0 <= row < len(numbers) or not (shunt["p_mw"] or shunt["q_mvar"]):
            continue
        if shunt.get("step_dependency_table"):
            case.hold_shunt(element, "its steps come from a table")
        elif not 1 <= (last := shunt.get("max_step") or 0) <= _MOST_STEPS:
            case.hold_shunt(element, "its max_step is not a count of steps")
        else:
            square = (converted.live["bus"][row, BASE_KV] / shunt["vn_kv"]) ** 2
            admittance = complex(shunt["p_mw"], -shunt["q_mvar"]) * float(square)
            parts, labels = ((0.0, float(int(last)), 1.0),), {"index": int(index)}
            own = numbers[row], element.title, parts, float(shunt["step"]), admittance, "step"
            case.shunts.append(SwitchedShunt(*own, {"element": "shunt", **labels}))


def set_shunt(net: Any, decision: dict[str, Any], bus: int, present: float) -> None:
    """A shunt of the network gets its step. For a bus's whole `Bs`, which is `present` now, one
    more shunt makes up the difference.
    """
    import pandapower

    if decision.get("element") == "shunt":
        net.shunt.at[decision["index"], "step"] = round(decision["value"])
        return
    own = net.shunt.index[(net.shunt["name"] == _NAME) & (net.shunt["bus"] == bus)]
    index = own[0] if len(own) else pandapower.create_shunt(net, bus, q_mvar=0.0, name=_NAME)
    net.shunt.at[index, "q_mvar"] -= decision["value"] - present
