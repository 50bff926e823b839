"""Checks the arguments of a solve. It imports nothing heavy, so a mistake is reported at once."""

import math
from numbers import Integral, Real

from gopf.errors import InputError

RELAXATIONS = ("auto", "soc", "qc-tlm", "lrqc", "sdp", "sdp+lrqc")


def parse_gap(gap: float | str) -> float:
    """A fraction, from `0.001`, `"0.001"` or `"0.1%"`."""
    text = str(gap).strip()
    try:
        fraction = float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        fraction = math.nan
    if not 0 <= fraction < 1:
        raise InputError(f"the gap must be from 0 to below 100%, as in 0.1% or 0.001, not {gap!r}")
    return fraction


def check_amount(what: str, value: object) -> None:
    if not (isinstance(value, Real) and 0 <= float(value) < math.inf):
        raise InputError(f"{what} must be a finite number, 0 or more, not {value!r}")


def check_count(what: str, value: object) -> None:
    if not (isinstance(value, Integral) and int(value) >= 1):
        raise InputError(f"{what} must be a whole number, 1 or more, not {value!r}")


def check_relaxation(name: str) -> None:
    if name not in RELAXATIONS:
        raise InputError(f"unknown relaxation {name!r}; choose from {', '.join(RELAXATIONS)}")
