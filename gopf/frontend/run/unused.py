"""Warns of each option of the problem that changes nothing for a case."""

from dataclasses import replace

from gopf.errors import located
from gopf.formats import CaseData, Source
from gopf.formats.case.validate import dc_lines_on
from gopf.problem.formulation import Formulation
from gopf.problem.formulation.stated import read_stated
from gopf.problem.formulation.units import stoppable_units


def read_with_warnings(source: Source, given: Formulation) -> CaseData:
    """The case as the options state it. One command may serve many cases, so none is refused."""
    case = read_stated(source, given)
    return replace(case, warnings=(*case.warnings, *unused_options(case, given)))


def unused_options(case: CaseData, given: Formulation) -> list[str]:
    is_rated = (case.branch["rateA"][case.branch_on] != 0).any()
    unused = {
        "--as-psse2mpc": given.as_psse2mpc and not case.is_raw and "this is no RAW file",
        "--full-transformers": given.full_transformers
        and not (given.as_psse2mpc and case.is_raw)
        and "its transformers are modelled in full anyway",
        "--dc-lines": given.dc_lines and not dc_lines_on(case).any() and "no DC line is in service",
        "--flow-limit": given.flow_limit and not is_rated and "no branch has a rating",
        "--soft rating": "rating" in dict(given.soft) and not is_rated and "no branch has a rating",
        "--commit": case.committed is not None
        and not stoppable_units(case, given).any()
        and "each generator named can run at no output for nothing",
        "--ramp": given.ramp is not None and len(given.profile or ()) < 2 and "there is one period",
        "--costs": given.costs is not None
        and given.objective != "cost"
        and f"the objective is {given.objective}",
    }
    causes = (f"{cause}, so {flag} changes nothing" for flag, cause in unused.items() if cause)
    return [located(case.document.name, None, cause) for cause in causes]
