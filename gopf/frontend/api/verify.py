"""`gopf.verify`. It imports no solver."""

import os
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Unpack

from gopf.errors import InputError, located
from gopf.formats import Source
from gopf.frontend.api.keywords import problem_keywords
from gopf.frontend.case import AnyCase, source_of
from gopf.frontend.diagnosis.active_limits import ActiveLimits
from gopf.frontend.run.unused import unused_options
from gopf.options import gap_warnings, parse_gap
from gopf.problem.formulation import Formulation, ProblemOptions
from gopf.problem.formulation.stated import read_stated
from gopf.proof.checker.file import MAGIC, File
from gopf.proof.checker.verdict import judge, stated_problem
from gopf.result import Verification


@problem_keywords
def verify(
    case: AnyCase,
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
        gap: Rejects a proof whose gap is wider, as `0.001` or `"0.1%"`. The gap reaches from the
            lower bound to the exact upper bound. If there is none, a warning says so.
        progress: Called now and then with what is being checked, and the share that is done.

    Raises:
        InputError: For a file that is not a whole certificate, or as `CaseError` for a bad case.
    """
    case = source_of(case)
    path, started = os.fspath(certificate), time.perf_counter()
    pinned = Formulation.of(problem) if problem or as_written else None
    widest = None if gap is None else parse_gap(gap)
    if _is_certificate(case) and not _is_certificate(path):
        cause = "this is the certificate, so the two files are swapped; name the case first"
        raise InputError(located(str(case), None, cause))
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            raise InputError(located(path, None, "cannot read the certificate: it is not a file"))
        with open(path, "rb") as stream:
            file = File(path, stream)
            stated = stated_problem(file)
            tables = read_stated(case, stated)
            is_plain = not (stated.has_copies or stated.storage)
            limits = ActiveLimits(tables, stated, wanted=is_plain and file.heading["infeasible"])
            verdict = judge(
                file,
                tables,
                pinned=pinned,
                widest_gap=widest,
                observe=limits.observe,
                progress=progress or (lambda *_: None),
            )
    except OSError as error:
        raise InputError(located(path, None, f"cannot read the file: {error.strerror}")) from None
    warnings = [] if gap is None else [*gap_warnings(gap)]
    if pinned is not None and verdict.valid:
        warnings += unused_options(tables, pinned)
    if as_written and pinned != Formulation():
        warnings.append("the options given state the problem, so --as-written changes nothing")
    return replace(
        verdict,
        blame=verdict.blame or limits.named() if verdict.valid else (),
        seconds=time.perf_counter() - started,
        warnings=(*warnings, *verdict.warnings),
    )


def _is_certificate(source: Source) -> bool:
    try:
        if isinstance(source, str | os.PathLike) and os.path.isfile(source):
            with open(source, "rb") as stream:
                return stream.read(len(MAGIC)) == MAGIC
    except OSError:
        pass
    return False
