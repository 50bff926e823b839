"""`gopf.solve`."""

from collections.abc import Callable
from typing import Any, Unpack

from gopf.bnb.incumbent import Gap
from gopf.frontend.api.keywords import problem_keywords
from gopf.frontend.api.write_report import with_report
from gopf.frontend.case import AnyCase, source_of
from gopf.frontend.commands.coupled.solve import check_coupled
from gopf.frontend.commands.diagnose import diagnosed
from gopf.frontend.commands.invocation import invocation_of
from gopf.frontend.commands.recording import as_checkpointed
from gopf.frontend.commands.solve import solve_job
from gopf.frontend.outputs.destinations import Path, check_outputs
from gopf.frontend.run.choices import choose_relaxations
from gopf.frontend.run.job import make_budget, open_job
from gopf.frontend.run.strategy import Branching, choose_strategy, options_of
from gopf.options import DEFAULT_ABSOLUTE_GAP, DEFAULT_GAP, check_amount, parse_gap
from gopf.problem.formulation import Formulation, ProblemOptions
from gopf.relax import Relaxation
from gopf.relax.rotation import Rotation
from gopf.result import Progress, Result


@problem_keywords
def solve(
    case: AnyCase,
    *,
    gap: float | str = DEFAULT_GAP,
    absolute_gap: float = DEFAULT_ABSOLUTE_GAP,
    time_limit: float | None = None,
    node_limit: int | None = None,
    relaxation: str | Relaxation = "auto",
    segments: int | None = None,
    tangents: int | None = None,
    rotation: Rotation | None = None,
    cuts: bool = True,
    tighten: str = "targeted",
    tree_tightening: bool = True,
    branching: Branching = "auto",
    starts: int = 0,
    backend: str = "native",
    workers: int = 1,
    scheduler: str | None = None,
    out: Path | None = None,
    certificate: Path | None = None,
    checkpoint: Path | None = None,
    report: Path | None = None,
    progress: Callable[[Progress], None] | None = None,
    **problem: Unpack[ProblemOptions],
) -> Result:
    """Finds the global optimum of a case, and proves it to within the gap.

    A limit or Ctrl-C ends the search with the best point so far and a true bound.

    Args:
        case: A path, a `Case`, a PYPOWER dictionary or a pandapower network.
        gap: The relative gap to prove, as `0.001` or `"0.1%"`.
        absolute_gap: A gap in $/h or MW that is enough too, for costs near zero.
        time_limit: In seconds.
        node_limit: The most nodes to process. The root is the first.
        relaxation: A name, or one from `gopf.relaxation`.
        segments: As in `gopf.relaxation`, like `tangents` and `rotation`.
        cuts: Whether to add gopf's cuts. Without them, each node has the relaxation as published.
        tighten: How to tighten the root: `targeted`, `obbt` or `go-obbt`. `none` tightens no node.
        tree_tightening: Whether the nodes below the root are tightened too.
        branching: `auto`, `widest`, `violation`, `pseudocost` or `strong`. Or a function that takes
            a `SolvedNode`, and returns the kind and the index of the interval to split.
        starts: How many local solves from random points to add, to find more `local_optima`.
        backend: `native`, `clarabel` or `gurobi`.
        workers: How many cores large solves, tightening and nodes may use.
        scheduler: The address of a Dask scheduler, whose workers are used instead.
        out: Where to write the point, if one is found: as a solved case (`.m`, `.mat`, `.json`)
            or as tables (`.csv`, `.xlsx`).
        certificate: Where to write the proof, for `verify`.
        checkpoint: A file to save the search in as it goes, and to resume it from.
        report: Where to write an HTML page that shows what was proved.
        progress: Called with the state of the search as it goes.

    Raises:
        InputError: For a bad argument, or as `CaseError` for a bad file.
        OutputError: If a file cannot be written. The others are, and the error has the `result`.
    """
    case = source_of(case)
    formulation = Formulation.of(problem)
    wanted = Gap(parse_gap(gap), absolute_gap)
    check_amount("the absolute gap", absolute_gap)
    (choice,) = choose_relaxations([relaxation], segments, tangents, rotation)
    strategy = choose_strategy(cuts, tighten, tree_tightening, branching, starts)
    files: dict[str, Any] = {"out": out, "certificate": certificate, "checkpoint": checkpoint}
    check_coupled(formulation, choice, out, checkpoint)
    check_outputs([case], report=report, **files)
    formulation = as_checkpointed(formulation, case, checkpoint)
    limits = {"absolute_gap": absolute_gap, "time_limit": time_limit, "node_limit": node_limit}
    means = options_of(strategy) | {"backend": backend, "workers": workers, "scheduler": scheduler}

    budget = make_budget(time_limit, node_limit)
    with open_job(case, backend, workers, budget, formulation, scheduler, couples=True) as job:
        invocation = invocation_of(solve, [case], [choice], formulation, gap=gap, **limits, **means)
        result = solve_job(
            job, wanted, choice, invocation, strategy=strategy, progress=progress, **files
        )
        result = diagnosed(job, result)
    return with_report(result, report, job.writes)
