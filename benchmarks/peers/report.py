"""The table, and the plot of cases closed against time."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import geometric_mean

from matplotlib.figure import Figure

from benchmarks.cases import CaseFile
from benchmarks.figures import draw_closed_against_time, save_svg
from benchmarks.markdown import number, table
from benchmarks.results import Outcome, Results
from gopf.result import numbers

NAMES = {"gopf": "gopf", "scip": "SCIP", "gurobi": "Gurobi"}

# The peers accept violations of 1e-6, which can move a cost by about this share.
_COST_TOLERANCE = 1e-5
_SIZES = (14, 60, 73)  # The summary has a row for the cases up to each of these many buses.


def speedup(runs: dict[str, Outcome], time_limit: float) -> float | None:
    """The faster peer's time over gopf's. A run that did not close counts as the time limit."""
    times = {
        solver: min(run.seconds or time_limit, time_limit) if run.status == "closed" else time_limit
        for solver, run in runs.items()
        if run.status != "licence" and (solver == "gopf" or run.status != "failed")
    }
    ours = times.pop("gopf", None)
    return min(times.values()) / ours if ours and times else None


def page(results: Results, cases: Sequence[CaseFile], solvers: Sequence[str]) -> str:
    runs = {case: {s: results.of(case)[s] for s in solvers} for case in cases}
    names = [NAMES[solver] for solver in solvers]
    summary = [["Cases", *(f"{name} closed" for name in names), "gopf ahead", "Mean speed-up"]]
    largest = max(case.buses for case in cases)
    for size in [*(size for size in _SIZES if size < largest), largest]:
        if chosen := [runs[case] for case in cases if case.buses <= size]:
            closed = [str(len(_closing_times(chosen, s, results.time_limit))) for s in solvers]
            ratios = [ratio for each in chosen if (ratio := speedup(each, results.time_limit))]
            mean = f"{geometric_mean(ratios):.1f}" if ratios else "-"
            ahead = f"{sum(ratio > 1 for ratio in ratios)} of {len(ratios)}"
            summary.append([f"{len(chosen)} up to {size} buses", *closed, ahead, mean])

    headings = [heading for name in names for heading in (f"{name} s", "Process s", "MB")]
    rows = [["Case", *headings, "Speed-up", "Notes"]]
    for case in cases:
        cells = [cell for run in runs[case].values() for cell in _cells(run)]
        factor = number(speedup(runs[case], results.time_limit), ".1f")
        rows.append([case.name, *cells, factor, ", ".join(notes(case, runs[case]))])

    versions = {(NAMES[s], run.version) for each in runs.values() for s, run in each.items()}
    setting = (
        f"Gap {100 * results.gap:g}%, {results.time_limit:g} s a run, one thread. "
        + ", ".join(sorted(f"{name} {version}" for name, version in versions if version))
        + f". {results.machine}."
    )
    return "\n\n".join([setting, table(summary), table(rows)]) + "\n"


def plot(results: Results, cases: Sequence[CaseFile], solvers: Sequence[str], path: Path) -> None:
    runs, times = [results.of(case) for case in cases], {}
    for solver in solvers:
        allowed = sum(run[solver].status != "licence" for run in runs)
        label = NAMES[solver] + f" (its licence allows {allowed})" * (allowed < len(runs))
        times[label] = _closing_times(runs, solver, results.time_limit)
    figure = Figure(figsize=(6.4, 4), layout="constrained")
    axes = figure.subplots()
    draw_closed_against_time(axes, times, results.time_limit)
    axes.set_ylim(0, 1.03 * len(runs))
    axes.set_ylabel(f"Cases closed to {100 * results.gap:g}%, of {len(runs)}")
    axes.legend(loc="upper left")
    save_svg(figure, path)


def _closing_times(runs: Sequence[dict[str, Outcome]], solver: str, limit: float) -> list[float]:
    return [run[solver].seconds or 0 for run in runs if run[solver].closed_within(limit)]


def _cells(run: Outcome) -> list[str]:
    """The seconds of a closed run, and in bold the gap that an open one left."""
    if run.status == "licence":
        return ["licence", "-", "-"]
    if run.status == "closed":
        first = number(run.seconds, ".3f")
    elif run.gap is not None:
        first = f"**{numbers.gap(run.gap)}**"
    else:
        first = f"**{run.status}**"
    return [first, number(run.process_seconds, ".2f"), number(run.megabytes, ".0f")]


def notes(case: CaseFile, runs: dict[str, Outcome]) -> Iterator[str]:
    """What is remarkable about the runs of one case, such as a bound above a known cost."""
    best = case.best
    for solver, run in runs.items():
        if run.start_accepted is False:
            yield f"{NAMES[solver]} refused the start"
        if best is not None:
            if run.status == "infeasible" or best.is_below(run.lower_bound, _COST_TOLERANCE):
                yield f"FALSE BOUND from {NAMES[solver]}"
            least = best.value - best.slack(_COST_TOLERANCE)
            if run.upper_bound is not None and run.upper_bound < least:
                yield f"{NAMES[solver]} is below the best known cost"
