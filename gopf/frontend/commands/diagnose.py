"""Says why a search found no operating point, in what is left of its time."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from gopf.frontend.commands.root import bound_root
from gopf.frontend.diagnosis.causes import plain_causes
from gopf.frontend.diagnosis.conflict import ConflictSearch
from gopf.frontend.diagnosis.elastic import movable
from gopf.frontend.diagnosis.limits import limits_of
from gopf.frontend.diagnosis.own_constraints import eased_constraints, with_remedy
from gopf.frontend.diagnosis.remedies import Remedies
from gopf.frontend.run.job import Job
from gopf.frontend.tables.problem import Problem
from gopf.problem.network import Network
from gopf.result import Result, Status
from gopf.result.diagnosis import Diagnosis

# The work is counted in solves, so that the answer does not depend on the machine. Beyond this
# many buses there are fewer of them.
_FULL_EFFORT = 300
_LOCAL_SOLVES, _LEAST_LOCAL_SOLVES = 10, 3
_CONE_SOLVES = 24

_MOST_UNPROVED = 5

# Up to this many buses, the plain causes take so little time that they ignore the time limit.
_QUICK = 5000


def diagnosed(job: Job, result: Result) -> Result:
    """The result of a search, with its diagnosis if it has no operating point.

    A diagnosis knows nothing of periods, storage and outages, so those problems get none.
    """
    if result.solution is not None or job.formulation.has_copies or job.formulation.storage:
        return result
    return replace(result, diagnosis=diagnose(job, result.status), seconds=job.budget.seconds)


def diagnose(job: Job, status: Status) -> Diagnosis | None:
    """Says why there is no point. None if the case may be feasible, and nothing was found."""
    if status != "infeasible" and job.budget.should_stop() and len(job.network.buses) > _QUICK:
        return None
    latest = Diagnosis(complete=False)
    # The verdict stands, whatever goes wrong with the numbers of a case that was altered here.
    with suppress(ArithmeticError, MemoryError, RuntimeError, ValueError):
        for finding in _findings(job, status):
            latest = finding
    return latest if status == "infeasible" or latest.causes or latest.remedies else None


def _findings(job: Job, status: Status) -> Iterator[Diagnosis]:
    """Yields ever fuller diagnoses, each of which has all that is known so far."""
    causes, should_stop = plain_causes(job.case, job.formulation), job.budget.should_stop
    found = Diagnosis(
        causes=tuple(cause.text for cause in causes),
        buses=tuple(bus for cause in causes for bus in cause.buses),
        complete=not all(cause.curable for cause in causes),
    )
    yield found
    if found.complete or should_stop():
        return

    effort = min(_FULL_EFFORT / len(job.network.buses), 1)
    as_written = Problem(job.case, job.network.set_as(job.network.start), job.formulation)
    limits = movable(as_written.network, limits_of(as_written))
    remedies = Remedies(as_written, limits, should_stop)
    remedies.search(max(round(effort * _LOCAL_SOLVES), _LEAST_LOCAL_SOLVES))
    eased = eased_constraints(as_written.network, should_stop)
    yield (found := replace(found, remedies=with_remedy(tuple(remedies.found), eased)))

    if status == "infeasible" and remedies.suspects and not causes:
        trials = round(effort * _CONE_SOLVES)
        search = ConflictSearch(job, limits, partial(_is_infeasible, job), trials)
        proved = search.smallest(remedies.cures, remedies.suspects)
        likely = [*dict.fromkeys(remedies.cures + remedies.suspects)][:_MOST_UNPROVED]
        chosen, kept = proved or (likely, ())
        conflict = tuple(limits.named(job, k) for k in chosen)
        found = replace(found, conflict=conflict, proved=bool(proved), kept=kept)
    yield replace(found, complete=not should_stop())


def _is_infeasible(job: Job, network: Network) -> bool:
    if job.budget.should_stop():
        return False
    job = replace(job, network=network)
    return bound_root(job, job.incumbent(), "auto", "none", True).result.status == "infeasible"
