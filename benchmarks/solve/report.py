"""The tables and the figure of `solve`."""

import math
from bisect import bisect_left
from itertools import groupby
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.cases import CaseFile
from benchmarks.figures import draw_closed_against_time, save_svg
from benchmarks.markdown import Table, number, table
from benchmarks.results import Outcome, Results
from gopf.result import numbers

Runs = dict[CaseFile, Outcome]

_SIZES = (300, 3_500, 14_000)  # The most buses in each row of the summary but the last.
_SECONDS = (1, 10, 60, 300)
_GAPS = (0.005, 0.01, 0.02)
_NEAR = 1e-5  # How far above the upper bound an exactly feasible point may cost, as a share.
_ROUNDING = 1 + 1e-9  # Of a gap that was closed exactly to its target.

_HEADINGS = "Case,Status,Upper bound,Lower bound,Gap,Seconds,Nodes,Solves,MB"
_CERTIFICATE_HEADINGS = "Certificate MB,Leaves,Verify s,Verified gap,Exact point,Verdict"


def faults(case: CaseFile, run: Outcome) -> list[str]:
    lower = math.inf if run.status == "infeasible" else run.lower_bound
    found = {
        "FALSE BOUND": case.best is not None and case.best.is_below(lower),
        "NOT VERIFIED": run.verdict not in (None, "valid"),
        "FAILED": run.status == "failed",
    }
    return [name for name, applies in found.items() if applies]


def row(case: CaseFile, run: Outcome, verify: bool) -> list[str]:
    cells = [
        case.name,
        run.status,
        numbers.cost(run.upper_bound),
        numbers.lower_bound(run.lower_bound),
        numbers.gap(run.gap),
        number(run.seconds, ".2f"),
        number(run.nodes, ","),
        number(run.solves, ","),
        number(run.megabytes, ",.0f"),
    ]
    if verify:
        size = number(run.certificate_bytes and run.certificate_bytes / 2**20, ",.2f")
        seconds = number(run.verify_seconds, ".2f")
        cells += [size, number(run.leaves, ","), seconds, numbers.gap(run.verified_gap)]
        cells += [number(run.exact_excess, "+.1e"), run.verdict or "-"]
    notes = [*faults(case, run), run.note]
    if case.best and case.best.is_below(run.upper_bound):
        notes.append(f"a point of cost {numbers.cost(case.best.value)} is known")
    return [*cells, ", ".join(filter(None, notes))]


def page(results: Results, runs: Runs) -> str:
    verify = results.options["verify"]
    options = ", ".join(f"{name}={value}" for name, value in results.options.items())
    versions = " and ".join(sorted({run.version for run in runs.values() if run.version}))
    headings = [*_HEADINGS.split(","), *_CERTIFICATE_HEADINGS.split(",") * verify, "Notes"]
    found = [f"{case.name}: {name}" for case, run in runs.items() for name in faults(case, run)]
    known = sum(case.best is not None for case in runs)
    parts = [
        f"Gap {100 * results.gap:g}%, {results.time_limit:g} s a run, {options}. "
        f"gopf {versions}. {results.machine}.",
        table(_summary(results, runs)),
        *([table(_certificates(runs))] if verify else []),
        f"**{'; '.join(found)}**"
        if found
        else f"No lower bound is above a known cost, which {known} of {len(runs)} cases have.",
        table([headings, *(row(case, run, verify) for case, run in runs.items())]),
    ]
    return "\n\n".join(parts) + "\n"


def plot(results: Results, runs: Runs, path: Path) -> None:
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    by_time, by_size = figure.subplots(1, 2)
    groups, limit = _by_size(runs), results.time_limit
    times = {
        f"{sizes} buses ({len(group)})": [
            run.seconds or 0 for run in group.values() if run.closed_within(limit)
        ]
        for sizes, group in groups.items()
    }
    draw_closed_against_time(by_time, times, limit)
    by_time.set_ylabel(f"Cases closed to {100 * results.gap:g}%")
    floor = 100 * max(results.gap, 1e-6)
    for group, marker in zip(groups.values(), "os^D", strict=False):
        ended = {case: run.gap for case, run in group.items() if run.gap is not None}
        gaps = [max(100 * gap, floor) for gap in ended.values()]
        by_size.scatter([case.buses for case in ended], gaps, s=16, marker=marker, alpha=0.6)
    widest = 100 * max(run.gap or 0 for run in runs.values())
    by_size.set(xscale="log", yscale="log", ylim=(floor / 1.5, max(10 * floor, 1.5 * widest)))
    by_size.set_xlim(min(case.buses for case in runs) / 2, max(case.buses for case in runs) * 2)
    by_size.axhline(floor, color="grey", linewidth=0.8)
    without = sum(run.gap is None for run in runs.values())
    label = "Buses" + f" ({numbers.count(without, 'case')} without a gap left out)" * (without > 0)
    by_size.set_xlabel(label)
    by_size.set_ylabel(f"Gap after {limit:g} s in %, or the target")
    by_size.grid(alpha=0.3)
    by_time.legend(loc="upper left", fontsize="small")
    by_size.xaxis.set_major_formatter("{x:,g}")
    by_size.yaxis.set_major_formatter("{x:g}")
    save_svg(figure, path)


def _by_size(runs: Runs) -> dict[str, Runs]:
    groups = {}
    for _, each in groupby(runs, lambda case: bisect_left(_SIZES, case.buses)):
        cases = list(each)
        sizes = dict.fromkeys(f"{case.buses:,}" for case in (cases[0], cases[-1]))
        groups[" to ".join(sizes)] = {case: runs[case] for case in cases}
    return groups


def _with_total(runs: Runs) -> list[tuple[str, list[Outcome]]]:
    groups = _by_size(runs)
    groups |= {"All": runs} if len(groups) > 1 else {}
    return [(sizes, list(group.values())) for sizes, group in groups.items()]


def _summary(results: Results, runs: Runs) -> Table:
    times = [*(each for each in _SECONDS if each < results.time_limit), results.time_limit]
    levels = [each for each in _GAPS if each > results.gap]
    yield [
        *("Buses", "Cases"),
        *(f"Closed in {each:g} s" for each in times),
        *(f"Within {100 * each:g}%" for each in levels),
        *("Widest gap", "No gap", "Longest s", "Most MB"),
    ]
    for sizes, group in _with_total(runs):
        gaps = [run.gap for run in group if run.gap is not None]
        yield [
            *(sizes, str(len(group))),
            *(str(sum(run.closed_within(each) for run in group)) for each in times),
            *(str(sum(gap <= each * _ROUNDING for gap in gaps)) for each in levels),
            numbers.gap(max(gaps, default=None)),
            str(len(group) - len(gaps)),
            f"{max(run.seconds or 0 for run in group):.1f}",
            f"{max(run.megabytes or 0 for run in group):,.0f}",
        ]


def _certificates(runs: Runs) -> Table:
    exact = f"Exact point within {100 * _NEAR:g}%"
    yield ["Buses", "Valid", exact, "Largest MB", "Longest check s", "Most MB to check"]
    for sizes, group in _with_total(runs):
        yield [
            sizes,
            f"{sum(run.verdict == 'valid' for run in group)} of {len(group)}",
            str(sum(run.exact_excess is not None and run.exact_excess <= _NEAR for run in group)),
            f"{max(run.certificate_bytes or 0 for run in group) / 2**20:,.1f}",
            f"{max(run.verify_seconds or 0 for run in group):.1f}",
            f"{max(run.verify_megabytes or 0 for run in group):,.0f}",
        ]
