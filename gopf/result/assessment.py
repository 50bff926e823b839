"""What `assess` returns, and how it prints."""

from dataclasses import asdict, dataclass, field
from typing import Any

from gopf.errors import printable
from gopf.options import DEFAULT_ABSOLUTE_GAP
from gopf.result import numbers, summary
from gopf.result.diagnosis import Diagnosis
from gopf.result.search import Reason, Result, Solution, Status
from gopf.result.table import Grid, Shown
from gopf.result.trace import public

_MOST_SHOWN = 10

Completed = dict[str, tuple[float, ...]]
"""The `vm`, `va`, `pg` and `qg` of a point, as in a `Solution`."""


@dataclass(frozen=True, kw_only=True)
class Violation:
    """A constraint that a point misses."""

    name: str
    """In words, as `Vmax of bus 3`."""
    table: str
    """`bus`, `gen`, `branch` or `dcline`."""
    row: int
    """From 1."""
    column: str
    """That of the limit. A bus's balance has `Pd` or `Qd`."""
    buses: tuple[int, ...]
    """The numbers of the element's bus, or of its two."""
    limit: float | None
    """None for an equation, a capability curve or a tap."""
    amount: float
    """By how much it is missed, in `unit`."""
    unit: str
    per_unit: float
    """The same in p.u. or radians, as the tolerance is."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Assessment(Shown):
    """A verdict on a given point. A value that does not exist is None."""

    feasible: bool
    """Whether the point has no violations."""
    cost: float | None
    """Of the given point."""
    gap: float | None
    """`(cost − lower_bound) / |cost|`. Only a point that is not feasible can have one below 0.

    It is a share of the point's cost. The point is above the optimum by at most `gap / (1 − gap)`
    of the optimum, if costs are positive.
    """
    lower_bound: float | None
    """No operating point costs less."""
    max_violation: float
    """In p.u. or radians, like the tolerance."""
    tolerance: float
    violations: tuple[Violation, ...]
    """All that are beyond the tolerance, from the worst."""
    cheaper: bool
    """Whether `solution` is cheaper than the given point."""
    upper_bound: float | None
    """The cost of `solution`."""
    solution: Solution | None
    """The best operating point that gopf knows."""
    status: Status
    """With the next five, as for the search in `Result`."""
    reason: Reason | None
    objective: str
    seconds: float
    warnings: tuple[str, ...]
    diagnosis: Diagnosis | None
    assumptions: tuple[str, ...] = ()
    """What gopf left out of the case or held fixed. The verdict holds only with these."""
    completed: Completed | None = field(default=None, hash=False)
    """The point that was judged, if a power flow made it from `pg` and `vm`."""
    search: Result = field(compare=False, repr=False)
    """Internal, for the report."""

    def __str__(self) -> str:
        lines = ["A power flow completed the point from its pg and vm."] * bool(self.completed)
        lines.append(on_feasibility(self))
        if self.violations:
            table = violations_grid(self.violations[:_MOST_SHOWN]).text()
            lines += [f"  {line}" for line in table.splitlines()]
        if (more := len(self.violations) - _MOST_SHOWN) > 0:
            lines.append(f"  and {more:,} more, which the JSON and the report list")
        lines += [*on_cost(self), *summary.rating_lines(self.search.flow_limit)]
        if self.diagnosis is not None:
            lines.append(str(self.diagnosis))
        work = f"Searched {numbers.count(self.search.nodes, 'node')} in {self.seconds:.2f} s."
        return "\n".join([*lines, work, *summary.written(self.search.out)])

    def to_dict(self) -> dict[str, Any]:
        """The object that `gopf assess --json` prints."""
        return public(self) | {
            "violations": tuple(map(asdict, self.violations)),
            "solution": self.solution and self.solution.to_dict(),
            "diagnosis": self.diagnosis and self.diagnosis.to_dict(),
        }


def on_feasibility(assessment: Assessment) -> str:
    tolerance = f"the tolerance of {assessment.tolerance:.3g}"
    if assessment.feasible:
        worst = f"{numbers.violation(assessment.max_violation)} p.u."
        if assessment.max_violation > assessment.tolerance:
            tolerance += " or MATPOWER's own for a flow"
        return f"Feasible: the point meets every constraint to {worst}, within {tolerance}."
    missed = numbers.count(len(assessment.violations), "constraint")
    return f"Not feasible: the point misses {missed} by more than {tolerance} p.u."


def on_cost(assessment: Assessment) -> list[str]:
    cost, best, bound = assessment.cost, assessment.upper_bound, assessment.lower_bound
    verb, unit = summary.VERBS[assessment.objective][1], numbers.UNITS[assessment.objective]
    lines = [] if cost is None else [f"It {verb} {numbers.cost(cost)} {unit}."]
    if assessment.status == "infeasible":
        verdict = summary.infeasible(assessment.assumptions)
        return [*lines, f"The case itself is {verdict.replace('I', 'i', 1)}"]
    if assessment.reason:
        lines.append(f"The search stopped {summary.STOPS[assessment.reason]}, with its gap open.")
    if bound is not None:
        proved = f"Proved: no operating point {verb} less than {numbers.lower_bound(bound)} {unit}"
        if cost is not None and cost < bound:
            proved += ", so this point gets below that only by its violations"
        elif cost is not None:
            proved += f", so this point is at most {_excess(cost, bound, unit)} above the optimum"
        lines += [f"{proved}.", *summary.assumption_lines(assessment.assumptions)]
    if best is None:
        return [*lines, "gopf found no operating point of its own."]
    found = f"{verb} {numbers.cost(best)} {unit}"
    if assessment.cheaper and cost is not None:
        share = f" ({100 * (cost - best) / abs(cost):.3g}%)" if cost else ""
        saved = f"{numbers.cost(cost - best)} {unit}{share} less"
        better = "cheaper" if assessment.objective == "cost" else "better"
        return [*lines, f"gopf found a {better} point: it {found}, which is {saved}."]
    if assessment.feasible:
        return [*lines, "gopf found no better point."]
    return [*lines, f"The best operating point that gopf found {found}."]


def _excess(cost: float, bound: float, unit: str) -> str:
    """How far the cost can be above the optimum: as a share of it, unless the optimum may be 0."""
    if bound > DEFAULT_ABSOLUTE_GAP or cost < 0:
        return numbers.gap((cost - bound) / abs(bound))
    return f"{numbers.absolute_gap(cost - bound)} {unit}"


def violations_grid(violations: tuple[Violation, ...]) -> Grid:
    rows = [
        [
            printable(each.name),
            "-" if each.limit is None else f"{each.limit:z,.6g}",
            f"{each.amount:,.4g}" if each.amount < 1e4 else f"{each.amount:,.6g}",
            each.unit,
        ]
        for each in violations
    ]
    return Grid([["constraint", "limit", "missed by", ""], *rows], [True, False, False, True])
