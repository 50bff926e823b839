"""The limits that a user lets be passed, at a price."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from gopf.errors import InputError
from gopf.problem.formulation.option import Option

KINDS = ("rating", "vm")

HIGHEST_VM = 2
"""A soft voltage stays below so many times its `Vmax`, as a proof needs some ceiling."""

_HIGHEST_PRICE = 1e12


class SoftLimit(NamedTuple):
    kind: str
    price: float
    """In the objective's unit, for each MVA or p.u."""

    def __str__(self) -> str:
        return f"{self.kind}={self.price!r}".removesuffix(".0")


def _parse(given: Any) -> tuple[SoftLimit, ...]:
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        texts = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        pairs = [] if given is None else [str(text).partition("=")[::2] for text in texts]
    prices: dict[str, float] = {}
    for name, price in pairs:
        if (kind := str(name).strip().lower()) not in KINDS:
            raise InputError(f"a soft limit is rating=PRICE or vm=PRICE, and not of {name!r}")
        if kind in prices:
            raise InputError(f"the soft limit {kind} is given twice")
        prices[kind] = _price(kind, price)
    return tuple(SoftLimit(*each) for each in sorted(prices.items()))


def _price(kind: str, given: Any) -> float:
    try:
        if 0 < float(given) <= _HIGHEST_PRICE:
            return float(given)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(
        f"the soft limit {kind} needs a price above 0 and up to {_HIGHEST_PRICE:g}, as in "
        f"{kind}=1000, and not {given!r}"
    )


SOFT = Option(
    "--soft",
    "Let ratings (rating=PRICE) or voltage limits (vm=PRICE) be passed, at that price for each "
    "MVA or p.u. Repeatable.",
    _parse,
    stored_as=list,
    store=lambda limits: list(map(str, limits)),
    metavar="KIND=PRICE",
    repeats=True,
    other="other soft limits",
)
