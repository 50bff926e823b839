"""A transformer's tap changer as a range of ratios, and a chosen ratio as its position."""

import math
from typing import Any, NamedTuple

from gopf.errors import InputError
from gopf.formats.pandapower.conversion import Origin

_SCALING = ("Ratio", "Symmetrical")

# A position this near to a whole number is that number.
_ROUNDING = 1e-6


class TapChanger(NamedTuple):
    """It scales the voltage of one end of a branch by `1 + step · (position − neutral)`."""

    at_to_end: bool
    step: float
    neutral: float
    position: float
    """The one that the converted branch has."""
    limits: tuple[float, float]

    def ratio_at(self, position: float, present: float) -> float:
        """The ratio seen from the changer's own end, from the branch's present ratio."""
        own = 1 / present if self.at_to_end else present
        return own * self._factor(position) / self._factor(self.position)

    def position_of(self, ratio: float, present: float) -> float:
        """The inverse of `ratio_at`."""
        position = self.neutral + (ratio / self.ratio_at(self.neutral, present) - 1) / self.step
        return round(position) if abs(position - round(position)) < _ROUNDING else position

    def columns(self, present: float) -> dict[str, float]:
        """The branch's extra columns. There are none without a range of positions."""
        if not self.limits[0] < self.limits[1]:
            return {}
        low, high = sorted(self.ratio_at(each, present) for each in self.limits)
        step = abs(self.ratio_at(self.neutral, present) * self.step)
        return {"tap_min": low, "tap_max": high, "tap_step": step, "tap_at_to": self.at_to_end}

    def _factor(self, position: float) -> float:
        return 1 + self.step * (position - self.neutral)


def has_tap_changer(net: Any, origin: Origin) -> bool:
    """Whether this branch is a transformer, or the winding of one, that has a tap changer."""
    if not origin.table.startswith("trafo"):
        return False
    side = _text(net, origin, "tap_side")
    return side in ("hv", "lv") if origin.side is None else side == origin.side


def tap_changer(net: Any, origin: Origin) -> TapChanger | None:
    """None unless the branch has one that changes nothing but its ratio, and in equal steps.

    pandapower ignores the position of a changer that has no type, so that one stands at neutral.
    """
    if not has_tap_changer(net, origin):
        return None
    step, neutral, position, low, high, degrees, tabulated, at_star = (
        _number(net, origin, f"tap_{name}")
        for name in [
            "step_percent",
            "neutral",
            "pos",
            "min",
            "max",
            "step_degree",
            "dependency_table",
            "at_star_point",
        ]
    )
    kind = _text(net, origin, "tap_changer_type")
    is_plain = kind in (*_SCALING, "") and not any(
        abs(x) > 0 for x in (degrees, tabulated, at_star)
    )
    if not (is_plain and abs(step) > 0 and math.isfinite(neutral)):
        return None
    position = position if kind and math.isfinite(position) else neutral
    at_to_end = _text(net, origin, "tap_side") != "hv"
    return TapChanger(at_to_end, step / 100, neutral, position, (low, high))


def set_position(net: Any, origin: Origin, position: float) -> None:
    table = net[origin.table]
    if position % 1 and table["tap_pos"].dtype.kind in "iu":
        table["tap_pos"] = table["tap_pos"].astype(float)
    table.at[origin.row, "tap_pos"] = position
    if not _text(net, origin, "tap_changer_type"):
        kinds = table.get("tap_changer_type")
        table["tap_changer_type"] = None if kinds is None else kinds.astype(object)
        table.at[origin.row, "tap_changer_type"] = _SCALING[0]


def set_shift(net: Any, origin: Origin, change: float) -> None:
    """Adds so many degrees to a transformer's own shift."""
    column = {None: "shift_degree", "mv": "shift_mv_degree", "lv": "shift_lv_degree"}.get(
        origin.side
    )
    if not origin.table.startswith("trafo") or column is None:
        raise InputError(
            f"pandapower cannot give {origin.table} {origin.row} the phase shift that was chosen"
        )
    net[origin.table][column] = net[origin.table][column].astype(float).fillna(0)
    net[origin.table].at[origin.row, column] += change


def _text(net: Any, origin: Origin, column: str) -> str:
    value = net[origin.table].at[origin.row, column] if column in net[origin.table] else None
    return value if isinstance(value, str) and value not in ("nan", "None") else ""


def _number(net: Any, origin: Origin, column: str) -> float:
    try:
        return float(net[origin.table].at[origin.row, column])
    except (KeyError, TypeError, ValueError):
        return math.nan
