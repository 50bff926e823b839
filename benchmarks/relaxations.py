"""`python -m benchmarks relaxations`."""

import resource
import time
from pathlib import Path
from typing import Any

import click

import gopf
from benchmarks.cases import CaseFile, rows_by_file
from benchmarks.markdown import Table, number, print_table
from benchmarks.options import EXISTING_FILE, case_options, time_limit_option
from gopf.formats import read_case
from gopf.problem.network import build_network
from gopf.solver.box import file_box
from gopf.solver.conic import native
from gopf.solver.conic.backend import Effort, minimise

Printed = dict[str, str]
"""A case's published gaps in percent, by relaxation."""

_POINTS = 0.15  # How far a gap may be behind the printed one, in percentage points.
_DEFAULT_NAMES = {
    "root": "soc,qc-rm,qc-lm,qc-mf,qc-tlm,rqc,lrqc,sdp",
    "go-obbt": "qc-rm,qc-lm,qc-tlm",
    "tree": "soc,qc-tlm,lrqc,sdp",
    "build": "soc,socpt,qc-rm,qc-lm,qc-mf,qc-tlm,rqc,lrqc",
}
_ROTATIONS: dict[str, Any] = {"lrqc_least_volume_psi": "least-volume", "lrqc_psi_85": 85}


def root(cases: dict[CaseFile, Printed], names: list[str]) -> Table:
    yield ["Case", *names]
    for case, printed in cases.items():
        rows = gopf.compare(case.path, relaxations=[_shaped(n, printed) for n in names]).rows
        gaps = (_beside(row.gap, printed.get(n)) for n, row in zip(names, rows, strict=True))
        yield [case.name, *gaps]


def go_obbt(cases: dict[CaseFile, Printed], names: list[str]) -> Table:
    yield ["Case", *names, f"{names[-1]} rounds", f"{names[-1]} solves"]
    for case, printed in cases.items():
        runs = [gopf.bound(case.path, relaxation=name, tighten="go-obbt") for name in names]
        cells = [_beside(run.gap, printed.get(f"{run.relaxation}_go-obbt")) for run in runs]
        yield [case.name, *cells, str(runs[-1].rounds), str(runs[-1].conic_solves)]


def tree(cases: list[CaseFile], names: list[str], time_limit: float) -> Table:
    """Each cell: nodes, cone solves, and the seconds or the gap that is left."""
    yield ["Case", *names]
    for case in cases:
        rows = gopf.compare(case.path, relaxations=names, tree=True, time_limit=time_limit).rows
        cells = [
            f"{row.nodes} / {row.conic_solves} / "
            + (f"**{number(row.gap, '.2%')}**" if row.reason else f"{row.seconds:.2f} s")
            for row in rows
        ]
        yield [case.name, *cells]


def build(cases: list[CaseFile], names: list[str]) -> Table:
    yield ["Case", "Relaxation", "Variables", "Rows", "Build s", "Solve s", "Peak MB so far"]
    for case in cases:
        tables = read_case(case.path)
        for name in names:
            start, network = time.perf_counter(), build_network(tables)
            relaxed = gopf.relaxation(name)(network, file_box(network))
            built, program = time.perf_counter(), relaxed.program
            objective = program.objective(relaxed.cost / 1e5)
            minimise(native.BACKEND, program, [objective], Effort(1e-7))
            seconds = [f"{built - start:.2f}", f"{time.perf_counter() - built:.1f}"]
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
            sizes = [str(len(program.lower)), str(len(program.b))]
            yield [case.name, name, *sizes, *seconds, str(peak)]


def _shaped(name: str, printed: Printed) -> Any:
    """The LRQC paper's columns each have a rotation of their own."""
    if name in _ROTATIONS:
        return gopf.relaxation("lrqc", rotation=_ROTATIONS[name])
    if name == "rqc" and printed.get("rqc_best_psi"):
        return gopf.relaxation("rqc", rotation=float(printed["rqc_best_psi"]))
    return name


def _beside(gap: float | None, printed: str | None) -> str:
    """Ours, then the published one. Bold marks that ours is wider."""
    ours = number(gap and 100 * gap, "z.2f")
    try:
        behind = gap is None or 100 * gap - float(printed or "") > _POINTS
    except ValueError:
        return ours
    return f"**{ours} / {printed}**" if behind else f"{ours} / {printed}"


@click.command("relaxations")
@click.argument("table", type=click.Choice(list(_DEFAULT_NAMES)))
@case_options(":39")
@click.option("--names", metavar="NAME,...", help="The relaxations. Each table has its default.")
@click.option(
    "--printed",
    type=EXISTING_FILE,
    help="A CSV of published gaps in percent, with a column file, and one for each relaxation:"
    " NAME, NAME_go-obbt, lrqc_least_volume_psi or lrqc_psi_85. It picks the cases too."
    " PGLib's own are built in.",
)
@time_limit_option(10)
def command(
    cases: list[CaseFile], table: str, names: str | None, printed: Path | None, time_limit: float
) -> None:
    """Compares relaxations: at the root, after GO-OBBT, in the tree, or by their size."""
    chosen = (names or _DEFAULT_NAMES[table]).split(",")
    published = {case: dict(case.published_gaps) for case in cases}
    if printed:
        rows = rows_by_file(printed)
        published = {case: rows[case.path.name] for case in cases if case.path.name in rows}
    tables = {
        "root": root(published, chosen),
        "go-obbt": go_obbt(published, chosen),
        "tree": tree(list(published), chosen, time_limit),
        "build": build(list(published), chosen),
    }
    print_table(tables[table])
