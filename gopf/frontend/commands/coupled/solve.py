"""One search of several copies of the network, from an open job to its result and its files."""

import os
from collections.abc import Callable
from dataclasses import replace

from gopf.bnb.coupled.division import DividedSearch
from gopf.bnb.coupled.outages import OutageSearch
from gopf.bnb.coupled.outcome import CoupledSearch
from gopf.bnb.coupled.parts import Means
from gopf.bnb.incumbent import Gap
from gopf.bnb.strategy import Strategy
from gopf.errors import InputError
from gopf.frontend.commands.coupled.proofs import PartRecord, write_certificate
from gopf.frontend.commands.coupled.tasks import open_tasks
from gopf.frontend.commands.point_file import write_result
from gopf.frontend.commands.trace import History
from gopf.frontend.outputs.destinations import Path, suffix_of
from gopf.frontend.run.choices import Choice, plan_for
from gopf.frontend.run.job import Job, finite, relative_gap
from gopf.frontend.tables.copies import point_in, prices_in, solution_over_periods
from gopf.frontend.tables.outages import secure_solution
from gopf.frontend.tables.tables import tables_of
from gopf.problem.formulation import Formulation
from gopf.problem.formulation.copies import Copies
from gopf.problem.network import Network
from gopf.relax import Plan
from gopf.result import Progress, Result, Solution
from gopf.result.trace import Invocation, Moment, Tables, Trace
from gopf.solver.local.descent import prices_at


def check_coupled(
    formulation: Formulation, relaxation: Choice, out: Path | None, checkpoint: Path | None
) -> None:
    """Raises `InputError` for what a search with periods, storage or outages cannot do."""
    flag = "--profile" if formulation.profile else "outages" if formulation.has_outages else ""
    if flag and checkpoint is not None:
        raise InputError(f"a search with {flag} cannot be saved in a --checkpoint")
    if flag and not isinstance(relaxation, str) and relaxation.custom:
        raise InputError(f"a relaxation of your own is for one network, and cannot have {flag}")
    flag = "--profile" if formulation.profile else "--storage" if formulation.storage else ""
    if flag and out is not None and suffix_of(os.fspath(out)) not in (".csv", ".xlsx"):
        raise InputError(f"with {flag}, --out writes one case's tables; name a .csv or .xlsx file")


def solve_copies(
    job: Job,
    wanted: Gap,
    relaxation: Choice,
    invocation: Invocation,
    strategy: Strategy,
    out: Path | None,
    certificate: Path | None,
    progress: Callable[[Progress], None] | None,
) -> Result:
    """Like `solve_job`, which calls it."""
    copies, base, history = Copies(job.case, job.formulation), job.network.base_mva, History()

    def plan(network: Network) -> Plan:
        return plan_for(relaxation, network, job.workers.backend, cuts=strategy.cuts)

    def state() -> Progress:
        upper, lower = search.cost, search.lower_bound
        return Progress(
            upper_bound=finite(upper),
            lower_bound=finite(lower),
            gap=relative_gap(upper, lower),
            nodes=means.nodes,
            seconds=job.budget.seconds,
            warnings=(*invocation.warnings, *job.warnings),
            objective=job.formulation.objective,
            hours=copies.total_hours,
        )

    def now() -> Moment:
        return Moment(job.budget.seconds, float(search.lower_bound), search.cost)

    def report() -> None:
        history.add(now())
        if progress is not None:
            progress(state())

    name = plan(job.network).chosen.name
    with open_tasks(job, report) as side_by_side:
        prover = (lambda: None) if certificate is None else lambda: PartRecord(job.budget)
        means = Means(job.budget, job.workers, strategy, plan, prover, side_by_side, report)
        search: CoupledSearch = (
            OutageSearch(copies, base, wanted, means)
            if job.formulation.has_outages
            else DividedSearch(copies, range(len(copies)), base, wanted, means)
        )
        status, reason = search.run()
    if certificate is not None:
        write_certificate(job, search, certificate)

    solution = _solution(job, search)
    tables = solution and Tables(*(getattr(solution, each) for each in Tables._fields))
    parts = [part.problem.chosen for part in search.proof.parts]
    result = Result(
        **vars(state()),
        status=status,
        reason=reason,
        absolute_gap=finite(search.cost - search.lower_bound),
        first_local_cost=search.first_cost,
        relaxation=name,
        conic_solves=job.workers.solves,
        solution=solution,
        flow_limit=job.network.flow_limit,
        assumptions=job.case.assumptions,
        impossible=copies.names(parts[0]) if status == "infeasible" else (),
        trace=Trace(
            case=job.case.document.name,
            invocation=invocation,
            tables=tables or tables_of(job, None),
            history=history.until(now()),
            optima=(),
            ranges_left={},
            tree=(),
            whole_tree=True,
            parts=tuple(map(len, parts)),
        ),
    )
    if isinstance(search, OutageSearch):
        plain = finite(search.plain.incumbent.cost), finite(search.plain.bound)
        result = replace(
            result, outage_count=len(copies) - 1, plain_cost=plain[0], plain_lower_bound=plain[1]
        )
        if status == "infeasible" and not result.impossible:
            result = replace(result, impossible=("the intact network",))
    if out is None or solution is None:
        return result
    first = search.states[0]
    return write_result(job, point_in(first, 0), prices_in(first, 0), result, out)


def _solution(job: Job, search: CoupledSearch) -> Solution | None:
    """A point that did not come straight from a local solve gets its prices from one more."""
    if not search.states:
        return None
    for k, (problem, point, prices) in enumerate(search.states):
        if prices is None and not (k and job.formulation.has_outages):
            found = prices_at(problem.network, point, job.budget.should_stop)
            search.states[k] = search.states[k]._replace(prices=found)
    if job.formulation.has_outages:
        return secure_solution(job, search.copies, search.states)
    return solution_over_periods(search.copies, search.states)
