"""Changes of limits that give an operating point, each checked on the changed case."""

import math
from collections.abc import Callable

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.frontend.diagnosis.elastic import Nearest, nearest, reach
from gopf.frontend.diagnosis.limits import Limits, edited
from gopf.frontend.tables.problem import Problem
from gopf.problem.network import build_network
from gopf.problem.network.steps import Steps
from gopf.result.diagnosis import Change
from gopf.solver.local.check import FEASIBILITY_TOLERANCE, max_violation
from gopf.solver.local.starts import flat_start

_MOST_REMEDIES = 3

# Once there is a remedy, the search for others ends after this many failures.
_PATIENCE = 5

# While one limit is tried alone, moving any other counts this many times more.
_OTHERS = 1000

# A limit of a lower price would have to move so far that it is not worth a solve.
_LEAST_PRICE = 2 / _OTHERS
_NO_PRICE = 1e-5

# A move below this, in per unit or radians, is Ipopt's rounding.
_NO_MOVE = FEASIBILITY_TOLERANCE / 10

# Advice has this many digits, and at least this share of a move to spare. Without some room, the
# changed case would have a single operating point, which a solver can easily miss.
_DIGITS, _ROOM = 4, 1e-3


class Remedies:
    """Looks for single limits that cure the case, and failing that for a few that do together."""

    def __init__(self, problem: Problem, limits: Limits, should_stop: Callable[[], bool]) -> None:
        self.problem, self.limits, self.should_stop = problem, limits, should_stop
        self.found: list[tuple[Change, ...]] = []
        """The least first."""
        self.cures: list[int] = []
        """The limits that are a remedy alone, in that order."""
        self.suspects: list[int] = []
        """The limits that hold back the point nearest to feasible, from the highest price."""
        self._network = problem.network

    def search(self, trials: int) -> None:
        """Takes a local solve or two for the nearest point, and one for each trial."""
        if (start := self._first()) is None or not len(self._moved(start)):
            return
        priced = np.count_nonzero(start.price > _NO_PRICE)
        self.suspects = np.argsort(-_promise(start), kind="stable")[:priced].tolist()
        self._try_singly(start, trials)
        if not self.found:
            self._try_jointly(start)

    def _first(self) -> Nearest | None:
        """From here on, decisions with steps stay at the positions nearest to it."""
        network, steps, even = self._network, Steps(self._network), np.ones(len(self.limits))
        for point in (flat_start(network), network.start):
            end = nearest(network, self.limits, even, point, self.should_stop)
            if end.converged and len(steps):
                self._network = steps.fixed_near(end.point)
                end = self._from(end, even)
            if end.converged:
                return end
            if self.should_stop():
                break
        return None

    def _try_singly(self, start: Nearest, trials: int) -> None:
        """A limit that cures the case alone is in every conflict, so also in the one that is left
        when the trial of another fails.
        """
        promise = _promise(start) * (start.move < reach(self.limits) - _NO_MOVE)
        cures: list[tuple[float, int, tuple[Change, ...]]] = []
        for trial in range(trials):
            k = int(promise.argmax())
            enough = len(cures) == _MOST_REMEDIES or (cures and trial >= len(cures) + _PATIENCE)
            if enough or promise[k] < _LEAST_PRICE or self.should_stop():
                break
            end = self._from(start, np.where(np.arange(len(promise)) == k, 1, _OTHERS))
            promise[self._alike(k)] = 0
            if self._moved(end).tolist() == [k] and (remedy := self._checked(end)):
                cures.append((end.share[k], k, remedy))
            elif end.converged:
                promise = np.minimum(promise, _promise(end))
        cures.sort(key=lambda cure: cure[0])
        self.cures, self.found = [k for _, k, _ in cures], [remedy for *_, remedy in cures]

    def _try_jointly(self, start: Nearest) -> None:
        """Weights that favour the larger moves gather the small ones into them."""
        ends, share = [start], start.share / start.share.max()
        if len(self._moved(start)) > 2 and not self.should_stop():
            ends.append(self._from(start, 1 / (share + 0.03)))
        remedies = [remedy for end in ends if (remedy := self._checked(end))]
        self.found = sorted(remedies, key=len)[:1]

    def _alike(self, k: int) -> Indices:
        """The limit, and the same one of the other generators at its bus."""
        limits, bus = self.limits, self._network.generators.bus
        if limits.table[k] != "gen":
            return np.array([k])
        same = np.flatnonzero((limits.table == "gen") & (limits.field == limits.field[k]))
        return same[bus[limits.at[same]] == bus[limits.at[k]]]

    def _from(self, start: Nearest, weight: Floats) -> Nearest:
        return nearest(self._network, self.limits, 1.0 * weight, start.point, self.should_stop)

    @staticmethod
    def _moved(end: Nearest) -> Indices:
        """From the largest share."""
        moved = np.flatnonzero(end.move > _NO_MOVE)
        return moved[np.argsort(-end.share[moved], kind="stable")]

    def _checked(self, end: Nearest) -> tuple[Change, ...]:
        """The moves as changes to the file, or none unless the changed file admits the point."""
        moved = self._moved(end)
        changes = tuple(self._change(k, end.move[k]) for k in moved.tolist())
        case = edited(self.problem.case, self.limits[moved], np.array([x.needed for x in changes]))
        network = build_network(case, self.problem.formulation, self._network.base_mva)
        return changes if max_violation(network, end.point) <= FEASIBILITY_TOLERANCE else ()

    def _change(self, k: int, move: float) -> Change:
        limit, factor = self.limits.named(self.problem, k), self.limits.factor[k]
        step = self.limits.side[k] * factor * move
        needed = limit.value + step * (1 + _ROOM)
        crosses_zero = limit.value * needed <= 0
        if abs(limit.value + step) < _NO_MOVE * abs(factor) or (
            crosses_zero and reach(self.limits)[k] < math.inf
        ):
            return Change(**vars(limit), needed=0.0)  # As for a generator that is cut off.
        return Change(**vars(limit), needed=with_room(limit.value, step))


def with_room(value: float, step: float) -> float:
    """A round number a little beyond `value + step`."""
    needed = value + step * (1 + _ROOM)
    decimals = _DIGITS - 1 - math.floor(math.log10(max(abs(needed), abs(step))))
    whole = (math.ceil if step > 0 else math.floor)(needed * 10**decimals)
    return round(whole / 10**decimals, decimals)


def _promise(end: Nearest) -> Floats:
    """The prices. Those of the limits that moved are equal, so the larger move goes first."""
    return end.price + np.minimum(end.share, 1)
