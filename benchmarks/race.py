"""`python -m benchmarks race`."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import click

import gopf
from benchmarks.cases import CaseFile
from benchmarks.markdown import Table, number, table
from benchmarks.options import case_options, gap_option, out_option, time_limit_option
from benchmarks.results import this_machine

# One gap beats another if it is narrower by more than this share.
_CLEARLY = 0.05

_MEASURES = ("root_gap_before", "root_gap_after", "gap", "seconds", "nodes")


def summary(by_nodes: gopf.Comparison, by_time: gopf.Comparison) -> Table:
    """Shifted geometric means over the cases, and the number of cases that were closed."""
    yield [
        "Relaxation", "Root gap", "Gap at equal nodes", "Closed", "Seconds",
        "Gap at equal time", "Closed", "Nodes",
    ]  # fmt: skip
    for label, root in by_nodes.table("root_gap_after").means.items():
        cells = [label, _rounded_up(root)]
        for race, work, form in ((by_nodes, "seconds", ".2f"), (by_time, "nodes", ".0f")):
            closed = sum(row.status == "optimal" for row in race.rows if row.label == label)
            gap, spent = (race.table(each).means.get(label) for each in ("gap", work))
            cells += [_rounded_up(gap), str(closed), number(spent, form)]
        yield cells


def _rounded_up(gap: float | None) -> str:
    """As in the tables of each case, a gap claims no more than was proved."""
    return number(gap and math.ceil(100 * gap) / 100, ".2f")


def duels(champion: str, by_nodes: gopf.Comparison, by_time: gopf.Comparison) -> Table:
    """On how many cases the champion's gap is narrower, about equal and wider than a rival's."""
    yield [f"{champion} against", "At the root", "At equal nodes", "At equal time"]
    contests = (by_nodes, "root_gap_after"), (by_nodes, "gap"), (by_time, "gap")
    for rival in dict.fromkeys(row.label for row in by_nodes.rows if row.relaxation != champion):
        own = champion + " + OBBT" * rival.endswith("OBBT")
        yield [rival, *(_score(race, measure, own, rival) for race, measure in contests)]


def _score(race: gopf.Comparison, measure: str, own: str, rival: str) -> str:
    """Every gap within the one that was asked for counts as that."""
    asked = race.invocation.gap if race.invocation else 0
    sides = ([getattr(r, measure) for r in race.rows if r.label == each] for each in (own, rival))
    pairs = [
        (max(a, asked), max(b, asked)) for a, b in zip(*sides, strict=False) if None not in (a, b)
    ]
    wins = sum(a < (1 - _CLEARLY) * b for a, b in pairs)
    losses = sum(b < (1 - _CLEARLY) * a for a, b in pairs)
    return f"{wins} / {len(pairs) - wins - losses} / {losses}"


def faults(cases: list[CaseFile], race: gopf.Comparison) -> Iterator[str]:
    known = {str(case.path): case for case in cases}
    for row in race.rows:
        case = known[row.case]
        if row.error:
            yield f"{case.name}, {row.label}: {row.error}"
        elif case.best and (row.status == "infeasible" or case.best.is_below(row.lower_bound)):
            yield f"{case.name}, {row.label}: FALSE BOUND"
        elif case.best and case.best.is_below(row.upper_bound, 1e-4):
            yield f"{case.name}, {row.label}: the shared point is worse than the best known"


@contextmanager
def cpu_clock() -> Iterator[None]:
    """Makes gopf's times and time limits count CPU time, so that a busy machine favours no run."""
    with patch("time.perf_counter", time.process_time):
        yield


def _race(cases: list[CaseFile], names: list[str], stem: Path, **limits: Any) -> gopf.Comparison:
    """Writes the checkpoint, the tables, the report and a figure, under names from `stem`."""
    entrants = [f"{name}:tighten=none:label={name}" for name in names]
    entrants += [f"{name}:tighten=obbt:label={name} + OBBT" for name in names]

    def show(row: gopf.Row) -> None:
        outcome = (
            row.error or f"gap {number(row.gap, '.2%')}, {row.nodes} nodes, {row.seconds:.1f} s"
        )
        click.echo(f"{stem.name}: {Path(row.case).stem}, {row.label}: {outcome}", err=True)

    race = gopf.compare(
        [case.path for case in cases],
        relaxations=entrants,
        tree=True,
        cuts=False,
        tree_tightening=False,
        checkpoint=stem.with_suffix(".checkpoint"),
        report=stem.with_suffix(".html"),
        progress=show,
        **limits,
    )
    if race.interrupted:
        raise click.Abort
    tables = "\n\n".join(race.table(each).to_markdown() for each in _MEASURES)
    stem.with_suffix(".md").write_text(tables + "\n", encoding="utf-8")
    if figure := gopf.figures(race).get("profile: gap"):
        figure.savefig(stem.with_suffix(".svg"), metadata={"Date": None})
    return race


@click.command("race")
@case_options(":57")
@click.option("--names", default="soc,qc-rm,qc-tlm,lrqc,sdp", show_default=True, metavar="NAME,...")
@click.option("--node-limit", type=click.IntRange(1), default=100, show_default=True, metavar="N")
@time_limit_option(5)
@gap_option
@out_option
def command(
    cases: list[CaseFile], names: str, node_limit: int, time_limit: float, gap: float, out: Path
) -> None:
    """Races published relaxations inside the search, with and without OBBT at the root.

    Each runs twice: to the node limit, and to the time limit, which counts CPU time.
    """
    out.mkdir(parents=True, exist_ok=True)
    chosen = names.lower().split(",")
    with cpu_clock():
        by_nodes = _race(cases, chosen, out / "equal-nodes", gap=gap, node_limit=node_limit)
        by_time = _race(cases, chosen, out / "equal-time", gap=gap, time_limit=time_limit)
    parts = [table(summary(by_nodes, by_time))]
    if "lrqc" in chosen and len(chosen) > 1:
        parts.append(table(duels("lrqc", by_nodes, by_time)))
    limits = f"after {node_limit} nodes and after {time_limit:g} s of CPU time"
    parts.append(f"Gaps are in percent, {limits}. {this_machine()}.")
    found = [*dict.fromkeys([*faults(cases, by_nodes), *faults(cases, by_time)])]
    click.echo("\n\n".join([*parts, *found]))
    sys.exit(bool(found))
