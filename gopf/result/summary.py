"""Says in words what a search proved."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

from gopf.errors import printable
from gopf.options import DEFAULT_ABSOLUTE_GAP, DEFAULT_GAP
from gopf.result import numbers
from gopf.result.coupled import coupled_lines
from gopf.result.decisions import decision_lines, penalty_lines
from gopf.result.diagnosis import in_words

if TYPE_CHECKING:
    from gopf.result import (
        BoundResult,
        Progress,
        RecoveryResult,
        Result,
        Solution,
        TightenResult,
    )

# Two local solves of one optimum differ by less than this share of its cost.
_SAME_COST = 1e-6

# The text lists this many buses that shed load, and none that sheds fewer MW than this.
_MOST_SHED = 10
_LEAST_SHED = 5e-4

# The text lists the costs of this many local optima.
_MOST_OPTIMA = 6

VERBS = {"cost": ("cost", "costs"), "loss": ("lose", "loses"), "shed": ("shed", "sheds")}
_RATED = {"current": "current", "active": "active power"}

STOPS = {
    "time": "at the time limit",
    "nodes": "at the node limit",
    "interrupt": "by Ctrl-C or SIGTERM",
    "numerics": "at the limit of numerical precision",
    "cluster": "because the cluster failed",
    "failure": "because a solver failed or memory ran out",
    "relaxation": "because splitting cannot make this relaxation exact",
}
_RECOVERY_STOPS = {"time": "Stopped at the time limit.", "interrupt": "Stopped by Ctrl-C."}


def point_of(result: object) -> str:
    """What the bounds are about."""
    if getattr(result, "hours", None):
        return "schedule"
    return "secure operating point" if getattr(result, "outage_count", None) else "operating point"


def demands_of(result: object) -> str:
    """What an infeasible problem asks for beyond the case's loads and limits."""
    if getattr(result, "hours", None):
        return " in every period"
    return " and survives every outage" if getattr(result, "outage_count", None) else ""


def infeasible(assumptions: tuple[str, ...], demands: str = "") -> str:
    """The verdict's own sentence names all that was left out and might have given a point."""
    proviso = f", but only with {in_words(assumptions)}" if assumptions else ""
    asked = f"meets the case's loads and limits{demands}"
    return f"Infeasible: proved that no operating point {asked}{proviso}."


def assumption_lines(assumptions: tuple[str, ...]) -> list[str]:
    return [f"This holds only with {in_words(assumptions)}."] if assumptions else []


def summarise(result: Result) -> str:
    work = (
        f"{numbers.count(result.nodes, 'node')} and "
        f"{numbers.count(result.conic_solves, 'cone solve')} in {result.seconds:.2f} s, "
        f"with the {result.relaxation} relaxation."
    )
    details = [*penalty_lines(result), *saving(result), *_optima_lines(result)]
    details += [
        *coupled_lines(result),
        *_point_lines(result.solution),
        *rating_lines(result.flow_limit),
    ]
    verdict = _verdict(result, f"{optimal(result)}: the best")
    if result.diagnosis is not None:
        verdict.append(str(result.diagnosis))
    return "\n".join([*verdict, *details, work, *written(result.out)])


def _optima_lines(result: Result) -> list[str]:
    costs = [numbers.cost(each.cost) for each in result.local_optima]
    if len(costs) < 2:
        return []
    rest = len(costs) - _MOST_OPTIMA
    listed = "; ".join(costs[:_MOST_OPTIMA]) + f"; and {rest:,} more" * (rest > 0)
    text = f"It met {len(costs)} local optima, in {numbers.unit_of(result)}: {listed}."
    return textwrap.wrap(text, width=100, subsequent_indent="  ")


def written(out: str | None) -> list[str]:
    if out is None:
        return []
    what = "tables" if out.lower().endswith((".csv", ".xlsx")) else "solved case"
    return [f"Wrote the {what} to {printable(out)}."]


def optimal(result: Result) -> str:
    """With the gap that closed: the relative one, unless only the absolute one did."""
    asked = 1 if result.trace is None else result.trace.invocation.gap
    if result.gap is not None and result.gap <= asked:
        return f"Optimal within {numbers.gap(result.gap)}"
    unit = numbers.unit_of(result)
    return f"Optimal within {numbers.absolute_gap(result.absolute_gap)} {unit}"


def gap_clause(result: Result | BoundResult | RecoveryResult) -> str:
    """A share of a cost that is 0 but for rounding would mean nothing, so that gap is absolute."""
    upper, lower = result.upper_bound, result.lower_bound
    if result.gap is None or upper is None or lower is None:
        return ""
    if abs(upper) <= DEFAULT_ABSOLUTE_GAP and result.gap > DEFAULT_GAP:
        return f", a gap of {numbers.absolute_gap(upper - lower)} {numbers.unit_of(result)}"
    return f", a gap of {numbers.gap(result.gap)}"


def summarise_progress(state: Progress) -> str:
    return (
        f"{state.seconds:.2f} s, {numbers.count(state.nodes, 'node')}: "
        f"best {numbers.cost(state.upper_bound)}, bound {numbers.lower_bound(state.lower_bound)}, "
        f"gap {numbers.gap(state.gap)}"
    )


def summarise_bound(result: BoundResult) -> str:
    rounds = f"{numbers.count(result.rounds, 'round')} of tightening, " if result.rounds else ""
    work = (
        f"{result.relaxation}: {result.variables:,} variables, {result.constraints:,} rows, "
        f"{rounds}{numbers.count(result.conic_solves, 'cone solve')} in {result.seconds:.2f} s."
    )
    return "\n".join([*_verdict(result, "The best"), *rating_lines(result.flow_limit), work])


def summarise_tightening(result: TightenResult) -> str:
    before, after = result.before, result.after
    if result.out is None or after is None:
        return summarise_bound(result) + "\nNo file was written."
    kept = "every operating point"
    if result.cutoff is not None:
        verb, unit = VERBS[result.objective][0], numbers.unit_of(result)
        kept = f"only the operating points that {verb} at most {numbers.cost(result.cutoff)} {unit}"
    return "\n".join(
        [
            summarise_bound(result),
            f"Mean voltage range: {before.mean_voltage_range:.4f} -> "
            f"{after.mean_voltage_range:.4f} p.u.",
            f"Mean angle range: {before.mean_angle_range or 0:.3f} -> "
            f"{after.mean_angle_range or 0:.3f} degrees",
            f"Branches of fixed sign: {before.fixed_sign_branches} -> {after.fixed_sign_branches}",
            f"Wrote {printable(result.out)}. Its limits keep {kept}.",
        ]
    )


def summarise_recovery(result: RecoveryResult) -> str:
    if result.status == "infeasible":
        return infeasible(result.assumptions)
    unit = numbers.unit_of(result)
    lines = [_RECOVERY_STOPS[result.reason]] if result.reason in _RECOVERY_STOPS else []
    if result.solution is None:
        lines.append("No operating point was found, which does not prove that there is none.")
    else:
        lines.append(
            f"Found an operating point that {VERBS[result.objective][1]} "
            f"{numbers.cost(result.upper_bound)} {unit}, "
            f"with no violation above {numbers.violation(result.solution.max_violation)} p.u."
        )
    if result.lower_bound is not None:
        gap = gap_clause(result)
        lines.append(
            f"Proved: none is below {numbers.lower_bound(result.lower_bound)} {unit}{gap}."
        )
    lines += [*assumption_lines(result.assumptions), *penalty_lines(result)]
    if result.solution is not None and (result.gap is None or result.gap > DEFAULT_GAP):
        lines.append("A better point may exist; gopf solve finds the best one, and proves it.")
    work = numbers.count(result.iterations, "iteration") + " and a local solve" * result.polished
    work += f" in {result.seconds:.2f} s, from the {result.relaxation} relaxation."
    return "\n".join(
        [*lines, *_point_lines(result.solution), *rating_lines(result.flow_limit), work]
    )


def rating_lines(flow_limit: str) -> list[str]:
    return [f"Ratings limit {_RATED[flow_limit]}."] if flow_limit in _RATED else []


def _point_lines(solution: Solution | None) -> list[str]:
    if solution is not None and solution.periods:  # Its tables have these, period by period.
        return []
    return [*shed_lines(solution), *tap_lines(solution), *decision_lines(solution)]


def shed_lines(solution: Solution | None) -> list[str]:
    """The buses that shed most."""
    if solution is None or not solution.shed:
        return []
    shed = zip(solution.shed, solution.buses["bus"], strict=True)
    ranked = sorted((each for each in shed if each[0] >= _LEAST_SHED), key=lambda each: -each[0])
    listed = [f"{bus}={mw:,.3f}" for mw, bus in ranked[:_MOST_SHED]]
    if rest := ranked[_MOST_SHED:]:
        others = numbers.count(len(rest), "other bus", "other buses")
        listed.append(f"and {sum(mw for mw, _ in rest):,.3f} at {others}")
    text = f"MW shed, by bus: {', '.join(listed)}."
    return textwrap.wrap(text, subsequent_indent="  ") if ranked else []


def tap_lines(solution: Solution | None) -> list[str]:
    if solution is None or not solution.tap_rows:
        return []
    settings = (f"{row}={solution.tap[row - 1]:.6g}" for row in solution.tap_rows)
    return textwrap.wrap(f"Taps, by branch row: {', '.join(settings)}.", subsequent_indent="  ")


def _verdict(result: Result | BoundResult, when_done: str) -> list[str]:
    if result.status == "infeasible":
        return [infeasible(result.assumptions, demands_of(result))]
    verb, unit = VERBS[result.objective][1], numbers.unit_of(result)
    lines = [f"Stopped {STOPS[result.reason]}, with the gap open."] if result.reason else []
    point = point_of(result)
    if result.upper_bound is None:
        lines.append(f"No {point} was found, which does not prove that there is none.")
    else:
        opening = "The best" if result.reason else when_done
        lines.append(f"{opening} {point} found {verb} {numbers.cost(result.upper_bound)} {unit}.")
    if result.lower_bound is not None:
        gap = gap_clause(result)
        lines.append(
            f"Proved: none {verb} less than {numbers.lower_bound(result.lower_bound)} {unit}{gap}."
        )
    return [*lines, *assumption_lines(result.assumptions)]


def saving(result: Result) -> list[str]:
    first, best = result.first_local_cost, result.upper_bound
    if first is None or best is None:
        return []
    if first - best <= _SAME_COST * max(abs(first), 1):
        return ["The search found nothing better than the first local solution."]
    unit = numbers.unit_of(result)
    share = f" ({100 * (first - best) / abs(first):.3g}%)" if first else ""
    return [
        f"The search beat the first local solution, {numbers.cost(first)} {unit}, "
        f"by {numbers.cost(first - best)} {unit}{share}."
    ]
