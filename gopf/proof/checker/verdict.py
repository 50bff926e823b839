"""Decides what `verify` says of a certificate: its problem, its bounds, and whether it is valid.

The heading only makes claims. Every bound in a verdict is one that `walk.py` derived.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from gopf.errors import InputError
from gopf.formats import CaseData
from gopf.options import DEFAULT_ABSOLUTE_GAP
from gopf.problem.formulation import AS_WRITTEN, Formulation
from gopf.problem.formulation.copies import Copies
from gopf.problem.formulation.stated import restated
from gopf.proof.checker.file import File, fingerprint
from gopf.proof.checker.parts import check_parts
from gopf.proof.checker.records import Malformed, Reader, Record, Rejected, require
from gopf.proof.checker.walk import Observer, Proved, check
from gopf.result import numbers
from gopf.result.verification import Verification, in_short

Progress = Callable[[str, float], None]
"""Hears which part is being checked, and the share of it that is done."""

_HEADING: dict[str, Any] = {
    "case": str,
    "lower_bound": float | int | None,
    "upper_bound": float | int | None,
    "infeasible": bool,
}

# An optimum of 0 MW has no relative gap. Its exact point stands a little inside every limit, and so
# sheds a trace of each load. Up to this many MW in all count as none.
_NO_POWER = 1e-4

# The tolerance lets an honest point cost less than the optimum, but not by this share of it.
_BELOW_THE_OPTIMUM = 1e-5

_GAP_NOT_PROVED = (
    "the certificate proves no exactly feasible point, so its gap was judged by one that meets "
    "the constraints only to a tolerance, and is not proved"
)


def stated_problem(file: File) -> Formulation:
    """The problem that the certificate is about. Raises `InputError` for a faulty heading."""
    for name, kind in _HEADING.items():
        if name not in file.heading or not isinstance(file.heading[name], kind):
            raise file.fault(f"the certificate's heading has no valid '{name}'")
    try:
        return Formulation.from_json(file.heading)
    except (InputError, ValueError, OverflowError) as error:
        raise file.fault(f"in the certificate's heading, {error}") from None


def judge(
    file: File,
    case: CaseData,
    *,
    pinned: Formulation | None = None,
    widest_gap: float | None = None,
    observe: Observer = lambda *_: None,
    progress: Progress = lambda *_: None,
) -> Verification:
    """Checks the certificate against the case, which was read as `stated_problem` says.

    With `pinned` it must be about just that problem, and with `widest_gap` it must close that gap.
    """
    stated = stated_problem(file)
    verdict = Verification(
        valid=False,
        objective=stated.objective,
        taps=tuple(map(str, stated.taps)),
        dc_lines=stated.dc_lines or case.dcline is not None,
        flow_limit=stated.flow_limit or case.flow_limit,
        options=_options(stated, case),
        hours=Copies(case, stated).total_hours,
        assumptions=case.assumptions,
        seconds=0,
        warnings=case.warnings,
    )
    try:
        _check_problem(case, stated, pinned)
        proved = _follow(file, case, stated.for_case(case), observe, progress)
        _check_claims(proved, file.heading)
        valid = _with_bounds(verdict, proved)
        return valid if widest_gap is None else _held_to_gap(valid, widest_gap)
    except Rejected as error:
        other = file.heading["case"] != fingerprint(case)
        reason = f"{error}{'; the certificate was made for another case' * other}"
        return replace(verdict, reason=reason)


def _options(formulation: Formulation, case: CaseData) -> tuple[str, ...]:
    """The flags that make this problem of the case's own, each with its value."""
    options, own = [], AS_WRITTEN.for_case(case)
    formulation = replace(formulation, as_psse2mpc=formulation.as_psse2mpc and case.is_raw)
    for name in formulation.differences(own):
        words, size = formulation.words([name]), 1 + bool(Formulation.options()[name].metavar)
        options += [" ".join(words[k : k + size]) for k in range(0, len(words), size)]
    return tuple(options)


def _check_problem(case: CaseData, stated: Formulation, pinned: Formulation | None) -> None:
    cause = "a tap is on a branch that the case does not have in service"
    require(all(tap.row <= len(case.branch) for tap in stated.taps), cause)
    if pinned is None:
        return
    if _reads_alike(case, stated, pinned):
        reading = stated.as_psse2mpc, stated.full_transformers
        pinned = replace(pinned, as_psse2mpc=reading[0], full_transformers=reading[1])
    stated, pinned = stated.for_case(case), pinned.for_case(case)
    if names := stated.differences(pinned):
        found, wanted = (
            f"with {in_short(options)}" if (options := _options(each, case)) else "as written"
            for each in (stated, pinned)
        )
        flags = ", ".join(Formulation.options()[name].flag for name in names)
        raise Rejected(
            f"it is about the case {found}, not {wanted}"
            if found != wanted
            else f"it is about the case with other values for {flags}"
        )


def _reads_alike(case: CaseData, stated: Formulation, pinned: Formulation) -> bool:
    """Whether the two name different readings of a RAW file, which come to the same numbers."""
    if not case.is_raw or stated.as_psse2mpc == pinned.as_psse2mpc:
        return False
    try:
        other = restated(case, replace(pinned, costs=stated.costs))
    except InputError:
        return False
    return (fingerprint(other), other.flow_limit) == (fingerprint(case), case.flow_limit)


def _follow(
    file: File, case: CaseData, formulation: Formulation, observe: Observer, progress: Progress
) -> Proved:
    def records() -> Iterator[Record]:
        for record in file.records():
            progress("the lower bound", file.share_read)
            yield record

    def on_exact_point(share: float) -> None:
        progress("the exact point", share)

    try:
        if formulation.has_copies:
            return check_parts(case, formulation, Reader(records()), on_exact_point)
        return check(case, formulation, Reader(records()), observe, on_exact_point)
    except Malformed as error:
        raise file.fault(f"the certificate {error}") from None


def _check_claims(proved: Proved, claims: dict[str, Any]) -> None:
    lower, upper = proved.lower_bound, proved.upper_bound
    require(lower == math.inf or not claims["infeasible"], "it does not prove the case infeasible")
    if claims["lower_bound"] is not None:
        cause = f"its steps prove a lower bound of {lower:.10g}, which is less than it claims"
        require(lower >= claims["lower_bound"], cause)
    if claims["upper_bound"] is not None:
        is_as_cheap = upper is not None and upper <= claims["upper_bound"]
        require(is_as_cheap, "it has no point as cheap as it claims")


def _with_bounds(verdict: Verification, proved: Proved) -> Verification:
    """The stated point is feasible only to a tolerance, so its cost never lowers the bound."""
    lower = proved.lower_bound if math.isfinite(proved.lower_bound) else None
    has_point = proved.upper_bound is not None
    verdict = replace(
        verdict,
        valid=True,
        infeasible=proved.lower_bound == math.inf,
        lower_bound=lower,
        upper_bound=proved.upper_bound,
        exact_upper_bound=proved.exact_upper_bound,
        exact_reason=proved.exact_reason if has_point else "the certificate has no point",
        max_violation=proved.violation,
        leaves=proved.leaves,
        blame=proved.impossible,
        warnings=(*verdict.warnings, *proved.warnings),
    )
    upper = _upper_end(verdict)
    if lower is None or upper is None:
        return verdict
    return replace(verdict, gap=_relative_gap(lower, upper, verdict.objective))


def _upper_end(verdict: Verification) -> float | None:
    """The cost to which the gap reaches: the exact point's, or without one the stated point's."""
    exact = verdict.exact_upper_bound
    return verdict.upper_bound if exact is None else exact


def _relative_gap(lower: float, upper: float, objective: str) -> float | None:
    """As a share of the upper end. A point that is far below the bound says nothing of the gap."""
    nothing = DEFAULT_ABSOLUTE_GAP if objective == "cost" else _NO_POWER
    if abs(lower) <= DEFAULT_ABSOLUTE_GAP and abs(upper) <= nothing:
        return 0.0
    if upper < lower:
        slack = max(_BELOW_THE_OPTIMUM * abs(lower), DEFAULT_ABSOLUTE_GAP)
        return 0.0 if lower - upper <= slack else None
    return (upper - lower) / abs(upper) if abs(upper) >= numbers.ZERO_COST else None


def _held_to_gap(verdict: Verification, widest: float) -> Verification:
    """Raises `Rejected` for a wider gap. As in `solve`, a tiny absolute gap is enough too."""
    lower, upper = verdict.lower_bound, _upper_end(verdict)
    if verdict.infeasible:
        return verdict
    if lower is None or upper is None:
        raise Rejected("it lacks a bound, and so proves no gap")
    require(
        verdict.gap is not None or upper >= lower,
        f"its point gets below the proved bound of {numbers.lower_bound(lower)} only by missing "
        "a constraint, and no exactly feasible point is proved, so it shows no gap",
    )
    require(
        (verdict.gap is not None and verdict.gap <= widest)
        or upper - lower <= DEFAULT_ABSOLUTE_GAP,
        f"its bounds are {numbers.lower_bound(lower)} and {numbers.cost(upper)}, "
        f"which leave a gap of more than {100 * widest:g}%",
    )
    if verdict.exact_upper_bound is None:
        return replace(verdict, warnings=(*verdict.warnings, _GAP_NOT_PROVED))
    return verdict
