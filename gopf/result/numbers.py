"""Numbers as text. Rounding never makes a claim stronger than what was proved."""

from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

UNITS = {"cost": "$/h", "loss": "MW", "shed": "MW"}
"""The objectives, and the unit of each."""

TOTAL_UNITS = {"cost": "$", "loss": "MWh", "shed": "MWh"}
"""Those of their totals over the periods of a profile."""

ZERO_COST = 1e-100
"""The checker's bound on a cost of exactly 0 is above 0, but below this."""

_COST_DIGITS = 8
_GAP_DIGITS = 3


def unit_of(result: object) -> str:
    """Of a result's objective, which is a total if the result has `hours`."""
    return (TOTAL_UNITS if getattr(result, "hours", None) else UNITS)[vars(result)["objective"]]


def cost(value: float | None) -> str:
    return _rounded(value, _COST_DIGITS, ROUND_HALF_EVEN)


def lower_bound(value: float | None) -> str:
    return _rounded(value, _COST_DIGITS, ROUND_FLOOR)


def gap(value: float | None) -> str:
    return "-" if value is None else _rounded(100 * value, _GAP_DIGITS, ROUND_CEILING) + "%"


def absolute_gap(value: float | None) -> str:
    return _rounded(value, _GAP_DIGITS, ROUND_CEILING)


def violation(value: float) -> str:
    """The most by which a point misses a constraint, rounded up to two digits."""
    return f"{float(Context(2, ROUND_CEILING).plus(Decimal(repr(float(value))))):.1e}"


def count(number: int, noun: str, plural: str = "") -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def _rounded(value: float | None, digits: int, rounding: str) -> str:
    if value is None:
        return "-"
    rounded = Context(prec=digits, rounding=rounding).plus(Decimal(repr(value)))
    is_long = 10**digits <= abs(rounded) < 10**_COST_DIGITS  # 1,230% reads better than 1.23e+03%.
    return f"{float(rounded):,.{_COST_DIGITS if is_long else digits}g}"
