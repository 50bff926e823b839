"""How PowerModels' keys and units answer to MATPOWER's columns."""

import math
from typing import NamedTuple

from gopf.formats.case.costs import PIECEWISE_LINEAR


class Key(NamedTuple):
    column: str
    unit: str = ""
    """`power` or `angle` if `per_unit` changes it."""
    default: float | None = None
    """For a key that is missing. None if it must be there."""
    null: float | None = None
    """For `null`, which is how Julia writes an infinity. The default if None."""


def _range(low: str, high: str) -> tuple[Key, Key]:
    return Key(low, "power", null=-math.inf), Key(high, "power", null=math.inf)


_ENDS = {"f_bus": Key("fbus"), "t_bus": Key("tbus"), "br_status": Key("status", default=1)}

KEYS = {
    "bus": {
        "bus_type": Key("type"),
        "vm": Key("Vm", default=1),
        "va": Key("Va", "angle", 0),
        "vmin": Key("Vmin"),
        "vmax": Key("Vmax", null=math.inf),
        "base_kv": Key("baseKV", default=0),
        "area": Key("area", default=1),
        "zone": Key("zone", default=1),
    },
    "load": {"pd": Key("Pd", "power"), "qd": Key("Qd", "power")},
    "shunt": {"gs": Key("Gs", "power"), "bs": Key("Bs", "power")},
    "gen": {
        "gen_bus": Key("bus"),
        "gen_status": Key("status", default=1),
        "pg": Key("Pg", "power", 0),
        "qg": Key("Qg", "power", 0),
        "vg": Key("Vg", default=1),
        "mbase": Key("mBase", default=0),
        **dict(zip(("pmin", "pmax"), _range("Pmin", "Pmax"), strict=True)),
        **dict(zip(("qmin", "qmax"), _range("Qmin", "Qmax"), strict=True)),
    },
    "branch": {
        **_ENDS,
        "br_r": Key("r"),
        "br_x": Key("x"),
        **{name: Key(name, default=0) for name in ("g_fr", "b_fr", "g_to", "b_to")},
        "tap": Key("ratio", default=1),
        "shift": Key("angle", "angle", 0),
        **{f"rate_{letter}": Key(f"rate{letter.upper()}", "power", 0) for letter in "abc"},
        "angmin": Key("angmin", "angle", -math.inf),
        "angmax": Key("angmax", "angle", math.inf),
    },
    "storage": {
        "storage_bus": Key("bus"),
        "status": Key("status", default=1),
        **{
            name: Key(name, "power", 0)
            for name in ("ps", "qs", "p_loss", "q_loss", "current_rating")
        },
        "energy": Key("energy", "power"),
        **{
            f"{name}_rating": Key(f"{name}_rating", "power")
            for name in ("energy", "charge", "discharge")
        },
        **{f"{name}_efficiency": Key(f"{name}_efficiency") for name in ("charge", "discharge")},
        "thermal_rating": Key("thermal_rating", "power", math.inf),
        **dict(zip(("qmin", "qmax"), _range("qmin", "qmax"), strict=True)),
        **{name: Key(name, default=0) for name in "rx"},
    },
    # PowerModels counts all four flows as leaving their buses, and limits the power at both ends.
    "dcline": {
        **_ENDS,
        **{name.lower(): Key(name, "power", 0) for name in ("Pf", "Pt", "Qf", "Qt", "loss0")},
        "loss1": Key("loss1", default=0),
        "vf": Key("Vf", default=1),
        "vt": Key("Vt", default=1),
        **{
            key.column.lower(): key
            for power in "PQ"
            for end in "FT"
            for key in _range(f"{power}min{end}", f"{power}max{end}")
        },
    },
}


def units(base_mva: float, per_unit: bool) -> dict[str, float]:
    """What 1 in the file is, in MATPOWER's units."""
    return {"": 1, "power": base_mva if per_unit else 1, "angle": 180 / math.pi if per_unit else 1}


def rescaled_cost(model: float, parameters: list[float], unit: float) -> list[float]:
    """The parameters of the same cost, for outputs whose numbers are `unit` times as large."""
    if model == PIECEWISE_LINEAR:
        return [value if k % 2 else value * unit for k, value in enumerate(parameters)]
    scaled, scale = [], 1.0
    for value in reversed(parameters):
        scaled.append(value and value * scale)
        scale /= unit
    return scaled[::-1]


def reversed_flows(line: dict[str, float]) -> dict[str, float]:
    """The columns of a DC line whose sign differs between MATPOWER and PowerModels."""
    flows = {name: 0 - line[name] for name in ("Pt", "Qf", "Qt")}
    for end in "FT":
        flows |= {f"Qmin{end}": 0 - line[f"Qmax{end}"], f"Qmax{end}": 0 - line[f"Qmin{end}"]}
    return flows
