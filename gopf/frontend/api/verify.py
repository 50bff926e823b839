"""`gopf.verify`. It imports no solver."""

import math
import os
import time
from collections.abc import Callable, Iterator
from typing import Any, Unpack

from gopf.errors import InputError, located
from gopf.formats import Case, Source, read_stated
from gopf.frontend.diagnosis.active_limits import ActiveLimits
from gopf.frontend.run.keywords import problem_keywords
from gopf.options import DEFAULT_ABSOLUTE_GAP, gap_warnings, parse_gap
from gopf.problem.formulation import AS_WRITTEN, Formulation, ProblemOptions
from gopf.proof.checker.file import MAGIC, File, fingerprint
from gopf.proof.checker.records import Malformed, Reader, Record, Rejected, require
from gopf.proof.checker.walk import Proved, check
from gopf.result import numbers
from gopf.result.verification import ZERO_COST, Verification, in_short

_HEADING: dict[str, Any] = {
    "case": str,
    "lower_bound": float | int | None,
    "upper_bound": float | int | None,
    "infeasible": bool,
}


@problem_keywords
def verify(
    case: Source,
    certificate: str | os.PathLike[str],
    *,
    as_written: bool = False,
    gap: float | str | None = None,
    progress: Callable[[str, float], None] | None = None,
    **problem: Unpack[ProblemOptions],
) -> Verification:
    """Checks a certificate from `solve` against a case, in rigorous arithmetic.

    A certificate states its problem's options, and the result repeats them. Give any of them here,
    and it must be about just the problem that `solve` would take from the same keywords.

    Args:
        case: A path, a PYPOWER dictionary or a pandapower network.
        certificate: The file that `solve` wrote.
        as_written: Pins the problem even if no option is given: it is the case's own.
        gap: Rejects a proof whose gap is wider, as `0.001` or `"0.1%"`.
        progress: Called now and then with what is being checked, and the share that is done.

    Raises:
        InputError: For a file that is not a whole certificate, or as `CaseError` for a bad case.
    """
    path, started = os.fspath(certificate), time.perf_counter()
    pinned = Formulation.of(problem) if problem or as_written else None
    widest, report = None if gap is None else parse_gap(gap), progress or (lambda *_: None)
    if _is_certificate(case) and not _is_certificate(path):
        cause = "this is the certificate, so the two files are swapped; name the case first"
        raise InputError(located(str(case), None, cause))
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            raise InputError(located(path, None, "cannot read the certificate: it is not a file"))
        with open(path, "rb") as stream:
            file = File(path, stream)
            stated = _formulation(file)
            tables = read_stated(case, stated)
            try:
                _check_problem(tables, stated, pinned)
                findings = _findings(file, tables, stated.for_case(tables), report)
                _check_gap(findings, widest)
            except Rejected as error:
                other = file.heading["case"] != fingerprint(tables)
                reason = f"{error}{'; the certificate was made for another case' * other}"
                findings = {"valid": False, "reason": reason}
    except OSError as error:
        raise InputError(located(path, None, f"cannot read the file: {error.strerror}")) from None
    return Verification(
        **findings,
        objective=stated.objective,
        taps=tuple(map(str, stated.taps)),
        dc_lines=stated.dc_lines or tables.dcline is not None,
        flow_limit=stated.flow_limit or tables.flow_limit,
        options=_options(stated, tables),
        seconds=time.perf_counter() - started,
        warnings=(*(() if gap is None else gap_warnings(gap)), *tables.warnings),
    )


def _is_certificate(source: Source) -> bool:
    try:
        if isinstance(source, str | os.PathLike) and os.path.isfile(source):
            with open(source, "rb") as stream:
                return stream.read(len(MAGIC)) == MAGIC
    except OSError:
        pass
    return False


def _formulation(file: File) -> Formulation:
    heading = file.heading
    for name, kind in _HEADING.items():
        if name not in heading or not isinstance(heading[name], kind):
            raise file.fault(f"the certificate's heading has no valid '{name}'")
    try:
        return Formulation.from_json(heading)
    except (InputError, ValueError, OverflowError) as error:
        raise file.fault(f"in the certificate's heading, {error}") from None


def _options(formulation: Formulation, case: Case) -> tuple[str, ...]:
    """The flags that make this problem of the case's own, each with its value."""
    options = []
    for name in formulation.differences(AS_WRITTEN.for_case(case)):
        words, size = formulation.words([name]), 1 + bool(Formulation.options()[name].metavar)
        options += [" ".join(words[k : k + size]) for k in range(0, len(words), size)]
    return tuple(options)


def _check_problem(case: Case, stated: Formulation, pinned: Formulation | None) -> None:
    cause = "a tap is on a branch that the case does not have in service"
    require(all(tap.row <= len(case.branch) for tap in stated.taps), cause)
    if pinned is None:
        return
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


def _findings(
    file: File, case: Case, formulation: Formulation, report: Callable[[str, float], None]
) -> dict[str, Any]:
    def records() -> Iterator[Record]:
        for record in file.records():
            report("the lower bound", file.share_read)
            yield record

    limits = ActiveLimits(case, formulation, wanted=file.heading["infeasible"])
    try:
        proved = check(
            case,
            formulation,
            Reader(records()),
            limits.observe,
            lambda share: report("the exact point", share),
        )
    except Malformed as error:
        raise file.fault(f"the certificate {error}") from None
    return _bounds(proved, file.heading) | {"blame": limits.named()}


def _bounds(proved: Proved, claims: dict[str, Any]) -> dict[str, Any]:
    """The point is feasible only to a tolerance, so its cost may cap the lower bound."""
    upper = math.inf if proved.upper_bound is None else proved.upper_bound
    lower = min(proved.lower_bound, upper)
    require(lower == math.inf or not claims["infeasible"], "it does not prove the case infeasible")
    if claims["lower_bound"] is not None:
        cause = f"its steps prove a lower bound of {lower:.10g}, which is less than it claims"
        require(lower >= claims["lower_bound"], cause)
    if claims["upper_bound"] is not None:
        require(upper <= claims["upper_bound"], "it has no point as cheap as it claims")
    is_zero = abs(upper) < ZERO_COST
    gap = (upper - lower) / abs(upper) if not is_zero else math.nan if lower < -ZERO_COST else 0.0
    return {
        "valid": True,
        "infeasible": lower == math.inf,
        "lower_bound": lower if math.isfinite(lower) else None,
        "upper_bound": proved.upper_bound,
        "exact_upper_bound": proved.exact_upper_bound,
        "exact_reason": proved.exact_reason if upper < math.inf else "the certificate has no point",
        "gap": gap if math.isfinite(gap) else None,
        "max_violation": proved.violation,
        "leaves": proved.leaves,
    }


def _check_gap(findings: dict[str, Any], widest: float | None) -> None:
    """As in `solve`, a tiny absolute gap is enough too."""
    if widest is None or findings["infeasible"]:
        return
    lower, upper = findings["lower_bound"], findings["upper_bound"]
    require(lower is not None and upper is not None, "it lacks a bound, and so proves no gap")
    require(
        upper - lower <= max(widest * abs(upper), DEFAULT_ABSOLUTE_GAP),
        f"its bounds are {numbers.lower_bound(lower)} and {numbers.cost(upper)}, "
        f"which leave a gap of more than {100 * widest:g}%",
    )
