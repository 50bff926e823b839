"""`gopf.compare`."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from typing import Any, Unpack

from gopf.bnb.incumbent import Gap
from gopf.errors import InputError
from gopf.frontend.api.keywords import problem_keywords
from gopf.frontend.api.write_report import with_report
from gopf.frontend.case import AnyCase, sources_in
from gopf.frontend.commands.compare.entrants import Entrant, Relaxations, choose_entrants
from gopf.frontend.commands.compare.here import rows_here
from gopf.frontend.commands.compare.journal import JOURNAL, open_journal
from gopf.frontend.commands.compare.rows import Rules
from gopf.frontend.commands.invocation import invocation_of
from gopf.frontend.outputs.destinations import Path, check_file, check_outputs, name_of
from gopf.frontend.outputs.writes import Writes
from gopf.frontend.run.choices import load_backend
from gopf.frontend.run.job import make_budget, open_cluster
from gopf.frontend.run.strategy import Branching
from gopf.options import DEFAULT_GAP, check_count, gap_warnings, parse_gap, worker_warnings
from gopf.problem.formulation import Formulation, ProblemOptions
from gopf.problem.formulation.coupling import refuse_coupling
from gopf.relax import Relaxation
from gopf.relax.rotation import Rotation
from gopf.result import Comparison, Row

# The weakest published relaxation that splitting makes exact, so its tree favours no other.
_GUIDE = "qc-rm"

# A tree whose boxes every relaxation bounds stops after this many nodes, if no limit is given.
_NODES_OF_ONE_TREE = 100


@problem_keywords
def compare(
    cases: AnyCase | Iterable[AnyCase],
    *,
    relaxations: Relaxations = "soc,qc-tlm,lrqc,sdp",
    segments: int | None = None,
    tangents: int | None = None,
    rotation: Rotation | None = None,
    tree: bool = False,
    same_boxes: bool = False,
    guide: str | Relaxation | None = None,
    tighten: str | None = None,
    cuts: bool | None = None,
    tree_tightening: bool = True,
    branching: Branching = "auto",
    gap: float | str = DEFAULT_GAP,
    time_limit: float | None = None,
    node_limit: int | None = None,
    backend: str = "native",
    workers: int = 1,
    scheduler: str | None = None,
    checkpoint: Path | None = None,
    report: Path | None = None,
    progress: Callable[[Row], None] | None = None,
    **problem: Unpack[ProblemOptions],
) -> Comparison:
    """Relaxations side by side, with a row for each case and relaxation.

    A case or a run that fails gets a row with its `error`. Ctrl-C returns the rows so far.

    Args:
        cases: One or several, each as in `solve`.
        relaxations: Names or relaxations from `gopf.relaxation`: in a list, in a dictionary by
            label, or joined by commas. A name may have options, as in `lrqc:segments=8:cuts=no`.
        segments: As in `gopf.relaxation`, like `tangents` and `rotation`.
        tree: Whether to compare whole searches instead of root bounds.
        same_boxes: Whether to grow one tree, and bound each of its boxes with every relaxation.
        guide: The relaxation whose search grows that tree. By default `qc-rm`.
        tighten: As in `solve`. By default `targeted` for whole searches, and otherwise `none`.
        cuts: Whether to add gopf's cuts. By default only whole searches have them.
        tree_tightening: As in `solve`, like `branching`.
        gap: What each search must prove.
        time_limit: In seconds, for each row.
        node_limit: For each search. Without either limit, the one tree stops at 100 nodes.
        backend: `native`, `clarabel` or `gurobi`.
        workers: How many cores each row may use.
        scheduler: The address of a Dask scheduler. Its workers then make the rows, on a core each.
        checkpoint: A file that keeps the finished rows, so that the same call goes on from them.
        report: Where to write an HTML page of the comparison.
        progress: Called with each row as it is finished.
    """
    formulation, sources = Formulation.of(problem), list(sources_in(cases))
    refuse_coupling(formulation)
    mode = "same boxes" if same_boxes else "tree" if tree else "root"
    shape = {"segments": segments, "tangents": tangents, "rotation": rotation}
    shared: dict[str, Any] = {"cuts": cuts, "tighten": tighten}
    shared |= {"tree_tightening": tree_tightening, "branching": branching}
    entrants = choose_entrants(relaxations, mode, shared, shape)
    if not sources or not entrants:
        raise InputError("a comparison needs at least one case and one relaxation")
    if mode == "root" and not (tree_tightening and branching == "auto"):
        raise InputError("--no-tree-tightening and --branching are for searches; add --tree")
    grower = _grower(guide, same_boxes, shared)
    check_count("the number of workers", workers)
    load_backend(backend)
    check_outputs(sources, report=report, checkpoint=checkpoint)
    if checkpoint is not None:
        check_file(checkpoint, JOURNAL)
    is_endless = same_boxes and time_limit is None and node_limit is None
    budget = make_budget(time_limit, _NODES_OF_ONE_TREE if is_endless else node_limit)
    budget.outlives_sigterm = checkpoint is not None
    wanted = Gap(parse_gap(gap))
    rules = Rules(entrants, mode != "root", grower, wanted, backend.lower(), formulation)

    warnings = [*gap_warnings(gap), *worker_warnings(workers, scheduler)]
    warnings += _unused_at_root(entrants, wanted, node_limit) if mode == "root" else []
    rows, writes = dict[int, Row](), Writes()
    means = {"time_limit": time_limit, "node_limit": budget.node_limit}
    means["workers"] = workers if scheduler is None else 1
    with ExitStack() as stack:
        path = None if checkpoint is None else name_of(checkpoint)
        journal = stack.enter_context(open_journal(path, rules, means, writes))
        if scheduler is None:
            finished: Iterator[tuple[int, Row]] = enumerate(
                rows_here(sources, rules, journal, workers, budget, warnings)
            )
        else:
            cluster = stack.enter_context(open_cluster(scheduler, budget))
            from gopf.frontend.commands.compare.cluster import rows_from

            finished = rows_from(cluster, sources, rules, journal, warnings)
        stack.enter_context(budget.catching_interrupts())
        for position, row in finished:
            rows[position] = row
            if progress is not None:
                progress(row)

    options: dict[str, Any] = {"relaxations": ",".join(each.text for each in entrants), **shape}
    options |= {"tree": bool(tree), "same_boxes": bool(same_boxes), **shared}
    options |= {"guide": guide and grower and grower.text, "gap": gap, "time_limit": time_limit}
    options |= {"node_limit": node_limit, "backend": backend}
    options |= {"workers": workers, "scheduler": scheduler}
    choices = [each.choice for each in (*entrants, *filter(None, [grower]))]
    result = Comparison(
        tree=mode != "root",
        interrupted=budget.interrupted,
        rows=tuple(rows[position] for position in sorted(rows)),
        warnings=tuple(warnings),
        objective=formulation.objective,
        guide=grower.label if grower else None,
        invocation=invocation_of(compare, sources, choices, formulation, **options),
    )
    return with_report(result, report, writes)


def _grower(
    guide: str | Relaxation | None, same_boxes: bool, shared: dict[str, Any]
) -> Entrant | None:
    if not same_boxes:
        if guide is not None:
            raise InputError("--guide grows the tree of --same-boxes; add that option")
        return None
    no_shape = dict.fromkeys(("segments", "tangents", "rotation"))
    return choose_entrants([_GUIDE if guide is None else guide], "same boxes", shared, no_shape)[0]


def _unused_at_root(entrants: list[Entrant], gap: Gap, node_limit: int | None) -> list[str]:
    given = {"--gap": gap.relative != DEFAULT_GAP, "--node-limit": node_limit is not None}
    unused = [
        f"without --tree there is no search, so {k} changes nothing" for k in given if given[k]
    ]
    if any(each.choice == "auto" and not each.strategy.cuts for each in entrants):
        unused.append(
            "at the root auto always has gopf's cuts, so --no-cuts changes nothing for it"
        )
    return unused
