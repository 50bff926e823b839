"""`gopf.verify`. It imports no solver."""

import math
import os
import time
from typing import Any

from gopf.checker.file import File, fingerprint
from gopf.checker.records import Malformed, Reader, Rejected, require
from gopf.checker.walk import Proved, check
from gopf.convert.active_limits import ActiveLimits
from gopf.errors import InputError, located
from gopf.formulation import Formulation
from gopf.io import Source, read_case
from gopf.result.verification import Verification

_HEADING: dict[str, Any] = {
    "case": str,
    "lower_bound": float | int | None,
    "upper_bound": float | int | None,
    "infeasible": bool,
}


def verify(case: Source, certificate: str | os.PathLike[str]) -> Verification:
    """Checks a certificate from `solve` against a case, in rigorous arithmetic.

    The certificate names the objective, the taps and whether DC lines count. The result repeats
    them, because its bounds are about that problem.

    Raises:
        InputError: For a file that is not a whole certificate, or as `CaseError` for a bad case.
    """
    path, started = os.fspath(certificate), time.perf_counter()
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            raise InputError(located(path, None, "cannot read the certificate: it is not a file"))
        with open(path, "rb") as file:
            reader = File(path, file)
            formulation, heading = _formulation(reader), reader.heading
            tables = read_case(case, dc_lines=formulation.dc_lines)
            limits = ActiveLimits(tables, wanted=heading["infeasible"])
            try:
                proved = check(tables, formulation, Reader(reader.records()), limits.observe)
                findings = _findings(proved, heading)
                findings["blame"] = limits.named()
            except Malformed as error:
                raise reader.fault(f"the certificate {error}") from None
            except Rejected as error:
                other = heading["case"] != fingerprint(tables)
                reason = f"{error}{'; the certificate was made for another case' * other}"
                findings = {"valid": False, "reason": reason}
    except OSError as error:
        raise InputError(located(path, None, f"cannot read the file: {error.strerror}")) from None
    return Verification(
        **findings,
        objective=formulation.objective,
        taps=tuple(map(str, formulation.taps)),
        dc_lines=formulation.dc_lines,
        seconds=time.perf_counter() - started,
        warnings=tables.warnings,
    )


def _formulation(reader: File) -> Formulation:
    heading = reader.heading
    for name, kind in _HEADING.items():
        if name not in heading or not isinstance(heading[name], kind):
            raise reader.fault(f"the certificate's heading has no valid '{name}'")
    try:
        return Formulation.from_json(heading)
    except InputError as error:
        raise reader.fault(f"in the certificate's heading, {error}") from None


def _findings(proved: Proved, claims: dict[str, Any]) -> dict[str, Any]:
    """The point is feasible only to a tolerance, so its cost may cap the lower bound."""
    upper = math.inf if proved.upper_bound is None else proved.upper_bound
    lower = min(proved.lower_bound, upper)
    require(lower == math.inf or not claims["infeasible"], "it does not prove the case infeasible")
    if claims["lower_bound"] is not None:
        cause = f"its steps prove a lower bound of {lower:.10g}, which is less than it claims"
        require(lower >= claims["lower_bound"], cause)
    if claims["upper_bound"] is not None:
        require(upper <= claims["upper_bound"], "it has no point as cheap as it claims")
    gap = (upper - lower) / abs(upper) if upper else math.nan if lower else 0.0
    return {
        "valid": True,
        "infeasible": lower == math.inf,
        "lower_bound": lower if math.isfinite(lower) else None,
        "upper_bound": proved.upper_bound,
        "gap": gap if math.isfinite(gap) else None,
        "max_violation": proved.violation,
        "leaves": proved.leaves,
    }
