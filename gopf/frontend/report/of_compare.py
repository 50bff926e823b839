"""The figures and the page of a comparison."""

from itertools import groupby

from gopf.errors import printable
from gopf.frontend.report import page
from gopf.frontend.report.comparison import gaps_figure, race_figure, work_figure
from gopf.frontend.report.depths import depths_figure
from gopf.frontend.report.profiles import gap_profile, performance_profile
from gopf.frontend.report.style import Drawing, styled
from gopf.result import Comparison, numbers
from gopf.result.comparison_text import by_case, comparison_grid, on_same_boxes
from gopf.result.table import Grid

_TITLES = {
    "root": "Relaxations at the root",
    "tree": "Relaxations inside the search",
    "same boxes": "Relaxations on the same boxes",
}

# The heading and the text of each figure, by the start of its name.
_WORDS = {
    "profile: gap": ("Profile of gaps", "The share of the cases that end within each gap."),
    "profile: seconds": (
        "Profile of times",
        "The share of the cases that each closed within a multiple of the quickest one's time.",
    ),
    "profile: nodes": (
        "Profile of nodes",
        "The share of the cases that each closed within a multiple of the fewest nodes.",
    ),
    "time: ": ("{}", "The gap against time, from one shared best point."),
    "nodes: ": ("{}", "The gap against the nodes that are done."),
    "depths: ": (
        "{}",
        "Means over the boxes at each depth. The gap reaches from the weakest bound of the root to "
        "the cutoff, at which a box is pruned. Relaxations that tie all count as the tightest.",
    ),
}

_PHASES = ("bounding", "cuts", "tightening", "tree_tightening", "branching")


def figures(comparison: Comparison) -> dict[str, Drawing]:
    """Without those that would have nothing to show."""
    with styled():
        drawn = {"work": work_figure(comparison), "gaps": gaps_figure(comparison)}
        drawn["profile: gap"] = gap_profile(comparison)
        for measure in ("seconds", "nodes"):
            drawn[f"profile: {measure}"] = performance_profile(comparison, measure)
        for name, rows in by_case(comparison):
            drawn[f"time: {name}"] = race_figure(comparison, rows, "seconds")
            drawn[f"nodes: {name}"] = race_figure(comparison, rows, "nodes")
            drawn[f"depths: {name}"] = depths_figure(comparison, rows)
    return {name: figure for name, figure in drawn.items() if figure is not None}


def html(comparison: Comparison) -> str:
    drawn, rows = figures(comparison), comparison.rows
    work = page.picture(drawn.pop("work", None), "work", "Time and nodes by case and relaxation")
    gaps = page.picture(drawn.pop("gaps", None), "gaps", "Gaps by case and relaxation")
    against = "the best point known" if comparison.tree else "a local optimum"
    text = f"From each proved bound to {against}. Shorter is tighter."
    by_row = []
    if not work or any(row.reason for row in rows):  # Finished searches have the gap asked for.
        by_row.append(page.section("Gaps", text if gaps else "No row has both bounds.", gaps))
    if work:
        text = "What each search took, on log scales. Shorter is quicker."
        by_row.append(page.section("Time and nodes", text, work))
    pictures = {name: _picture(name, drawn[name], k) for k, name in enumerate(drawn, 1)}
    profiles = [pictures.pop(name) for name in drawn if name.startswith("profile: ")]
    groups = [list(pictures.values()), profiles + by_row]
    if comparison.mode == "tree":  # Each case's two figures stand side by side.
        of_cases = groupby(pictures, lambda name: name.partition(": ")[2])
        groups = [profiles, by_row, *([pictures[name] for name in own] for _, own in of_cases)]
    units = f"Bounds are in {numbers.UNITS[comparison.objective]}."
    lead = "ms is the time to build and solve one box." if comparison.guide else units
    sections = [
        *(page.columns(*each) for each in groups if each),
        page.section("Cases against relaxations", "The best is in bold.", *_tables(comparison)),
        page.section("All rows", lead, page.table(comparison_grid(comparison), whole=True)),
        _phases(comparison),
        page.reproduction(comparison.invocation),
    ]
    errors = dict.fromkeys(row.error for row in rows if row.error)
    troubled = errors or comparison.interrupted
    opening = [
        page.element("p", _verdict(comparison), "verdict stopped" if troubled else "verdict"),
        *(page.element("p", f"Error: {error}", "warning") for error in errors),
        page.warnings(comparison.warnings),
    ]
    return page.page("gopf compare", _TITLES[comparison.mode], opening, sections)


def _picture(name: str, figure: Drawing, number: int) -> str:
    start = next(start for start in _WORDS if name.startswith(start))
    heading, text = _WORDS[start]
    picture = page.picture(figure, f"{start.partition(':')[0]}-{number}", text)
    return page.section(heading.format(name.removeprefix(start)), text, picture)


def _tables(comparison: Comparison) -> list[str]:
    measures = ["gap", "seconds", *["nodes"] * (comparison.mode == "tree")]
    tables = (comparison.table(each)._repr_html_().partition("</p>") for each in measures)
    return [
        f'{lead}</p><div class="scroll whole" tabindex="0">{body}</div>' for lead, _, body in tables
    ]


def _phases(comparison: Comparison) -> str:
    if comparison.mode != "tree":
        return ""
    cells = [["case", "relaxation", *(phase.replace("_", " ") for phase in _PHASES)]]
    for name, rows in by_case(comparison):
        for row in (row for row in rows if row.bounding_seconds is not None):
            spent = (f"{getattr(row, f'{phase}_seconds'):,.2f}" for phase in _PHASES)
            cells.append([name, printable(row.label), *spent])
    text = (
        "In seconds. Bounding is the root's first bound, and branching includes the halves' bounds."
    )
    grid = Grid(cells, [True, True] + [False] * len(_PHASES))
    return page.section("Where the time went", text, page.table(grid)) if cells[1:] else ""


def _verdict(comparison: Comparison) -> str:
    rows = comparison.rows
    relaxations = numbers.count(len({row.label for row in rows}), "relaxation")
    cases = numbers.count(len({row.case for row in rows}), "case")
    done = sum(row.status in ("optimal", "infeasible") for row in rows)
    work = "searches finished their proof" if comparison.tree else "bounds were finished"
    text = f"{relaxations} on {cases}: {done:,} of {len(rows):,} {work}"
    if comparison.guide:
        text = f"{relaxations} on {cases}. {on_same_boxes(comparison)[:-1]}"
    return text + (", before Ctrl-C cut the rest short." if comparison.interrupted else ".")
