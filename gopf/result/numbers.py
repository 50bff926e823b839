"""Numbers as text. Rounding never makes a claim stronger than what was proved."""

from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

from gopf.problem import formulation

UNITS = formulation.UNITS

_COST_DIGITS = 8
_GAP_DIGITS = 3


def cost(value: float | None) -> str:
    return _rounded(value, _COST_DIGITS, ROUND_HALF_EVEN)


def lower_bound(value: float | None) -> str:
    return _rounded(value, _COST_DIGITS, ROUND_FLOOR)


def gap(value: float | None) -> str:
    return "-" if value is None else _rounded(100 * value, _GAP_DIGITS, ROUND_CEILING) + "%"


def absolute_gap(value: float | None) -> str:
    return _rounded(value, _GAP_DIGITS, ROUND_CEILING)


def count(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def _rounded(value: float | None, digits: int, rounding: str) -> str:
    if value is None:
        return "-"
    rounded = Context(prec=digits, rounding=rounding).plus(Decimal(repr(value)))
    return f"{float(rounded):,.{digits}g}"
