"""Drops the digits of each leaf's multipliers that its bound does not need.

A leaf is rounded coarsely, and then bounded by the checker itself. If it falls short it is tried
with more digits, and at last kept as it is. So no choice here can make a certificate fail.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.proof.checker.domain import Domain
from gopf.proof.checker.lagrangian import Lagrangian
from gopf.proof.checker.problem import Problem
from gopf.proof.checker.records import Reader, Record, Rejected
from gopf.proof.checker.walk import Walk, read_base, read_domain

# Each entry's rounding may change the Lagrangian by about `2**exponent`. The exponent starts here,
# and then moves so that a share of the leaves between these two passes at the first try.
_FIRST_EXPONENT = -16
_PASSING = (0.6, 0.85)

# The binary digits that each try adds to those of the first.
_MORE_DIGITS = (0, 2, 4, 7, 11, 15, 19, 24)

# The cost is known to many digits, so its weight keeps this many more than the exponent asks for.
_WEIGHT_DIGITS = 7

_EXPONENT_BITS = np.uint64(0x7FF << 52)

# A surrogate's weight scales the terms of every line at once.
_SURROGATE_DIGITS = 12


def round_leaves(
    problem: Problem,
    records: Iterator[Record],
    bound: float,
    emit: Callable[[Record], None],
    should_stop: Callable[[], bool],
) -> None:
    """Emits all the records of a certificate. A leaf that reached the bound still does."""
    held: dict[int, Record] = {}

    def holding() -> Iterator[Record]:
        for place, record in enumerate(records, 1):
            held[place] = record
            yield record

    def release() -> None:
        for record in held.values():
            emit(record)
        held.clear()

    reader = Reader(holding())
    with np.errstate(all="ignore"), suppress(Rejected, TimeoutError):
        read_base(reader)
        walk = _Rounding(read_domain(problem, reader), bound, held, release, should_stop)
        while (record := reader.next()).tag != b"R":
            pass
        walk.follow(reader, record)
    release()
    for record in records:
        emit(record)


class _Rounding(Walk):
    """Follows the steps as the checker does, and replaces the leaves among the records held."""

    def __init__(
        self,
        domain: Domain,
        bound: float,
        held: dict[int, Record],
        release: Callable[[], None],
        should_stop: Callable[[], bool],
    ) -> None:
        super().__init__(domain, observe=lambda *_: None)
        self._bound, self._held, self._release = bound, held, release
        self._should_stop, self._exponent = should_stop, _FIRST_EXPONENT

    def check_passes(self, before: Floats, after: Floats, places: Indices) -> None:
        """They do not change."""

    def check_leaves(
        self, lagrangian: Lagrangian, boxes: Floats, multipliers: Floats, places: Indices
    ) -> None:
        if self._should_stop():
            raise TimeoutError
        chosen, left, first = multipliers.copy(), np.arange(len(places)), self._exponent
        for digits in _MORE_DIGITS:
            tried = _rounded(lagrangian, multipliers.take(left, -1), 2.0 ** (first - digits))
            holds = lagrangian.bound(boxes.take(left, -1), tried).bounds >= self._bound
            holds &= np.isfinite(tried).all(axis=0)
            chosen[:, left[holds]], left = tried[:, holds], left[~holds]
            if not digits:
                self._exponent += int(holds.mean() > _PASSING[1]) - int(holds.mean() < _PASSING[0])
            if not len(left):
                break
        for place, numbers in zip(places.tolist(), chosen.T.copy(), strict=True):
            self._held[place] = Record.giving(self._held[place].tag, numbers)
        self._release()


def _rounded(lagrangian: Lagrangian, multipliers: Floats, loss: float) -> Floats:
    """To multiples of powers of two, so that small entries become 0 and the others end in zeros."""
    effects, sections = np.ones(multipliers.shape), lagrangian.sections
    for name, effect in _effects(lagrangian, multipliers, loss).items():
        effects[sections[name]] = effect
    step = ((2 * loss / effects).view(np.uint64) & _EXPONENT_BITS).view(float)
    rounded = np.round(multipliers / step) * step

    # A pair's polar term that has only its product is better minimised along with the other one.
    domain = lagrangian.domain
    others = domain.over_cycles.sizes @ np.abs(rounded[sections["cycle"]])
    others += sum(np.split(np.abs(rounded[sections["magnitudes"]]), 2))
    rounded[sections["polar"]] *= np.tile(others > 0, (2, 1))
    return rounded


def _effects(lagrangian: Lagrangian, multipliers: Floats, loss: float) -> dict[str, Floats]:
    """By section, roughly how fast each entry changes the coefficients of the Lagrangian's terms.

    It is 1 for a section that is not named. A poor guess costs only bytes.
    """
    problem, of_cuts = lagrangian.domain.problem, multipliers[lagrangian.sections["cuts"]]
    admittance, parts = np.abs(problem.y_far.mid), lagrangian.cuts.parts(of_cuts)
    return {
        "weight": 2**_WEIGHT_DIGITS / np.maximum(multipliers[:1], loss**4),
        "price": np.tile(problem.strength, (2, 1)) / 2,
        "rating": np.tile(admittance, (2, 1)) / 2,
        "current": admittance**2,
        "surrogate": np.array(2.0**_SURROGATE_DIGITS),
        "cuts": np.vstack([of_cuts[:0], *(family.effects(own, loss) for family, own in parts)]),
    }
