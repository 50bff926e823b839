"""Checks the arguments of a solve. It imports nothing heavy, so a mistake is reported at once."""

import math
import re
from numbers import Integral, Real

from gopf.errors import InputError

RELAXATIONS = (
    "auto", "soc", "socpt", "qc-rm", "qc-lm", "qc-mf", "qc-tlm", "rqc", "lrqc", "sdp", "sdp+lrqc",
    "qc-tlm+currents", "lrqc+currents", "sdp+currents", "sdp+moments",
)  # fmt: skip
SHAPE_OPTIONS = {
    "segments": ("lrqc", "sdp+lrqc", "lrqc+currents"),
    "tangents": ("rqc", "lrqc", "sdp+lrqc", "lrqc+currents"),
    "rotation": ("rqc", "lrqc", "sdp+lrqc", "lrqc+currents"),
}
BACKENDS = ("native", "clarabel", "gurobi")
TIGHTENINGS = ("none", "obbt", "go-obbt", "targeted")
BRANCHINGS = ("auto", "widest", "violation", "pseudocost", "strong")

DEFAULT_GAP = 0.001
DEFAULT_ABSOLUTE_GAP = 1e-6
"""In the objective's unit."""

# Few would ask for a proof this loose, and many for one of a hundredth of it.
_DOUBTFUL_GAP = 0.05

BLAS_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
"""The environment variables that limit the threads of a BLAS library."""

# A host's name or IPv4 address, or an IPv6 address in brackets, and a port.
_SCHEDULER = re.compile(r"((tcp|tls)://)?([\w.-]+|\[[\w:.%]+\]):(?P<port>\d{1,5})", re.ASCII)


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


def degrees_or_word(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def gap_warnings(gap: float | str) -> tuple[str, ...]:
    """For a valid gap that looks like a percentage without its sign."""
    fraction = parse_gap(gap)
    if fraction < _DOUBTFUL_GAP or str(gap).strip().endswith("%"):
        return ()
    return (f"a gap of {fraction:g} is {100 * fraction:g}%; you probably meant {fraction:g}%",)


def worker_warnings(workers: int, scheduler: str | None) -> tuple[str, ...]:
    if scheduler is None or workers == 1:
        return ()
    return ("the scheduler's workers do the work, so --workers changes nothing",)


def check_scheduler(address: object) -> None:
    match = _SCHEDULER.fullmatch(address) if isinstance(address, str) else None
    if not (match and 0 < int(match["port"]) < 2**16):
        raise InputError(
            f"the scheduler's address must be tcp://HOST:PORT or tls://HOST:PORT, not {address!r}"
        )


def check_amount(what: str, value: object) -> None:
    if not (isinstance(value, Real) and 0 <= float(value) < math.inf):
        raise InputError(f"{what} must be a finite number, 0 or more, not {value!r}")


def check_count(what: str, value: object, least: int = 1) -> None:
    if not (isinstance(value, Integral) and int(value) >= least):
        raise InputError(f"{what} must be a whole number, {least} or more, not {value!r}")


def check_switch(keyword: str, value: object) -> bool:
    """A word such as `"no"` would count as true."""
    if value not in (True, False):
        raise InputError(f"{keyword} must be True or False, not {value!r}")
    return bool(value)


def check_choice(what: str, value: object, choices: tuple[str, ...]) -> str:
    """The choice that the value names, in any letter case."""
    if not (isinstance(value, str) and value.lower() in choices):
        raise InputError(f"unknown {what} {value!r}; choose from {', '.join(choices)}")
    return value.lower()
