"""`gopf.compare`."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from typing import Unpack

from gopf.bnb.incumbent import Gap
from gopf.errors import InputError
from gopf.frontend.api.keywords import problem_keywords
from gopf.frontend.api.write_report import with_report
from gopf.frontend.case import AnyCase, sources_in
from gopf.frontend.commands.compare import Rules, rows_here
from gopf.frontend.commands.invocation import invocation_of
from gopf.frontend.outputs.destinations import Path, check_outputs
from gopf.frontend.outputs.writes import Writes
from gopf.frontend.run.choices import choose_relaxations, load_backend
from gopf.frontend.run.job import make_budget, open_cluster
from gopf.options import (
    DEFAULT_GAP,
    TIGHTENINGS,
    check_choice,
    check_count,
    gap_warnings,
    parse_gap,
)
from gopf.problem.formulation import Formulation, ProblemOptions
from gopf.relax import Relaxation
from gopf.relax.rotation import Rotation
from gopf.result import Comparison, Row


@problem_keywords
def compare(
    cases: AnyCase | Iterable[AnyCase],
    *,
    relaxations: str | Iterable[str | Relaxation] = "soc,qc-tlm,lrqc,sdp",
    segments: int | None = None,
    tangents: int | None = None,
    rotation: Rotation | None = None,
    tree: bool = False,
    tighten: str = "none",
    cuts: bool = False,
    gap: float | str = DEFAULT_GAP,
    time_limit: float | None = None,
    node_limit: int | None = None,
    backend: str = "native",
    workers: int = 1,
    scheduler: str | None = None,
    report: Path | None = None,
    progress: Callable[[Row], None] | None = None,
    **problem: Unpack[ProblemOptions],
) -> Comparison:
    """Relaxations side by side, with a row for each case and relaxation.

    A case or a run that fails gets a row with its `error`. Ctrl-C returns the rows so far.

    Args:
        cases: One or several, each as in `solve`.
        relaxations: Names, in a list or joined by commas, or relaxations from `gopf.relaxation`.
        segments: As in `gopf.relaxation`, like `tangents` and `rotation`.
        tree: Whether to compare whole searches instead of root bounds.
        tighten: As in `bound`, at the root only.
        cuts: As in `bound`. A search always has them.
        gap: What each search must prove.
        time_limit: In seconds, for each row.
        node_limit: For each search.
        backend: `native`, `clarabel` or `gurobi`.
        workers: How many cores each row may use.
        scheduler: The address of a Dask scheduler. Its workers then make the rows, on a core each.
        report: Where to write an HTML page of the comparison.
        progress: Called with each row as it is finished.
    """
    formulation = Formulation.of(problem)
    sources = list(sources_in(cases))
    if isinstance(relaxations, str):
        relaxations = [name.strip() for name in relaxations.split(",")]
    choices = choose_relaxations(relaxations, segments, tangents, rotation)
    if not sources or not choices:
        raise InputError("a comparison needs at least one case and one relaxation")
    tighten = check_choice("tightening", tighten, TIGHTENINGS)
    if tree and tighten != "none":
        raise InputError("a search does its own tightening; choose one only at the root")
    check_count("the number of workers", workers)
    load_backend(backend)
    check_outputs(sources, report=report)
    budget = make_budget(time_limit, node_limit)
    wanted = Gap(parse_gap(gap))
    rules = Rules(tree, tighten, cuts, wanted, backend, formulation)

    rows: dict[int, Row] = {}
    warnings = list(gap_warnings(gap))
    with ExitStack() as stack:
        if scheduler is None:
            finished: Iterator[tuple[int, Row]] = enumerate(
                rows_here(sources, choices, rules, workers, budget, warnings)
            )
        else:
            cluster = stack.enter_context(open_cluster(scheduler, budget))
            from gopf.frontend.commands.compare_cluster import rows_from

            finished = rows_from(cluster, sources, choices, rules, warnings)
        stack.enter_context(budget.catching_interrupts())
        for position, row in finished:
            rows[position] = row
            if progress is not None:
                progress(row)
    limits = {"gap": gap, "time_limit": time_limit, "node_limit": node_limit}
    means = {"tree": tree, "tighten": tighten, "cuts": cuts, "backend": backend}
    means |= {"workers": workers, "scheduler": scheduler}
    result = Comparison(
        tree=tree,
        interrupted=budget.interrupted,
        rows=tuple(rows[position] for position in sorted(rows)),
        warnings=tuple(warnings),
        objective=formulation.objective,
        invocation=invocation_of(compare, sources, choices, formulation, **limits, **means),
    )
    return with_report(result, report, Writes())
