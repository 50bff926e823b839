"""The search for the cheapest point that survives each outage, which models few of them.

Leaving out outages can only lower the cost, so a bound with some of them holds for all. Each better
point of that smaller problem is screened. If it fails other outages, the search starts again with
those too. A point counts only once every outage has a checked state of its own.
"""

import math

from gopf.bnb.coupled.division import DividedSearch
from gopf.bnb.coupled.outcome import CoupledSearch, Proof, State
from gopf.bnb.coupled.parts import Means, Part
from gopf.bnb.coupled.screening import Screen
from gopf.bnb.incumbent import Gap
from gopf.problem.formulation.copies import Copies
from gopf.problem.network.stacked import Stacked
from gopf.result import Reason

# The plain optimum is only for comparison. It gets so many steps, and this share of a time limit.
_PLAIN_STEPS, _PLAIN_SHARE = 100, 0.1

# The share of the gap that the penalties of all the outages that are not modelled may add up to.
_OF_PENALTIES = 0.02

# The best point costs the same in a larger problem, but for this share from rounding.
_SAME_COST = 1e-12

# A round adds as many outages as there are copies already, and at least this many.
_FEWEST_ADDED = 4

# The steps that a few outages get to show that no point survives them.
_TRIAL_STEPS = 1

# Of up to so many outages that no point survives, each is tried for whether the proof needs it.
_MOST_SIFTED = 12


class OutageSearch(CoupledSearch):
    def __init__(self, copies: Copies, base: float, gap: Gap, means: Means) -> None:
        super().__init__(copies, base, gap, means)
        self._screen, self._intact = Screen(copies, base, means), Stacked.of(copies, [0], base)
        kept = 1 - _OF_PENALTIES * bool(copies.formulation.soft)
        self._inner_gap = Gap(kept * gap.relative, kept * gap.absolute)
        self._inner = DividedSearch(copies, [0], base, self._inner_gap, means)
        """The search with the outages that are modelled so far."""
        self.plain = Part(means, self._intact, gap)
        """The search without outages."""

    def _bound_under_way(self) -> float:
        return max(self._inner.lower_bound, self.plain.bound)

    def _proof_under_way(self) -> Proof:
        self._inner.keep_proof()
        return max(self._inner.proof, Proof(self.plain.bound, [self.plain]), key=lambda x: x.bound)

    def _search(self) -> Reason | None:
        budget, plain, reason, screened = self.means.budget, self.plain, None, math.inf
        plain.advance(
            _PLAIN_STEPS, lambda: budget.seconds > _PLAIN_SHARE * (budget.time_limit or math.inf)
        )
        if plain.incumbent.point is not None:
            self._inner.offer(State(self._intact, plain.incumbent.point, plain.incumbent.prices))
        while not self._is_over():
            if (inner := self._inner).cost < screened:
                screened = inner.cost
                if failed := self._failures(inner.states[0], inner.cost):
                    self._add(failed)
                    screened = self.cost - _SAME_COST * abs(self.cost) if self.states else math.inf
            else:
                reason = inner.advance(lambda: self._inner.cost < screened)  # noqa: B023
                if not inner.cost < screened:
                    break
        self.keep_proof()
        if self.proof.bound == math.inf:
            self._sift()
        return reason

    def _failures(self, state: State, cost: float) -> list[int] | None:
        """Some outages that a point fails. If there are none, it is kept, with a state for each."""
        modelled = set(state.problem.chosen)
        others = [k for k in range(len(self.copies)) if k not in modelled]
        enough = _OF_PENALTIES * (cost - self.gap.cutoff(cost)) / max(len(others), 1)
        before, most = self._intact.point_from([state[:2]]), max(len(modelled), _FEWEST_ADDED)
        failed = self._screen.failures(self._intact, before, others, enough, most)
        if failed == []:
            penalties = math.fsum(self._screen.trials[k].penalty for k in others)
            self._take(cost + penalties, [state, *map(self._state_after, others)])
        return failed

    def _state_after(self, copy: int) -> State:
        return State(Stacked.of(self.copies, [copy], self.base), self._screen.trials[copy].point)

    def _add(self, failed: list[int]) -> None:
        """Starts again with these outages too. One that no point survives is the shortest proof."""
        self.keep_proof()
        hopeless = [k for k in failed if not self._screen.trials[k].is_feasible]
        if any(self._proves_infeasible([k]) for k in hopeless):
            return
        if any(self._proves_infeasible([0, k]) for k in hopeless):
            return
        known = [*self._inner.states, *map(self._state_after, failed)]
        chosen = sorted([*self._inner.chosen, *failed])
        inner = DividedSearch(self.copies, chosen, self.base, self._inner_gap, self.means)
        self._inner, whole = inner, inner.whole
        assert whole is not None
        inner.look_from(whole.point_from(each[:2] for each in known))
        if self.states:
            inner.offer(State(whole, whole.point_from(each[:2] for each in self.states)))
        if not inner.states:
            inner.join_all()

    def _sift(self) -> None:
        """Leaves out each outage without which the others still have no point."""
        chosen = self.proof.parts[0].problem.chosen
        for copy in chosen[1:] if 2 < len(chosen) <= _MOST_SIFTED + 1 else ():
            if len(rest := [x for x in self.proof.parts[0].problem.chosen if x != copy]) > 1:
                self._proves_infeasible(rest)

    def _proves_infeasible(self, chosen: list[int]) -> bool:
        if self.means.budget.should_stop():
            return False
        part = Part(self.means, Stacked.of(self.copies, chosen, self.base), self.gap)
        part.incumbent.frozen = True
        part.advance(_TRIAL_STEPS)
        if part.bound == math.inf:
            self.proof = Proof(math.inf, [part])
        return part.bound == math.inf
