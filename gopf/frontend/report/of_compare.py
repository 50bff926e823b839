"""The figures and the page of a comparison."""

from gopf.frontend.report import page
from gopf.frontend.report.comparison import by_case, gaps_figure, race_figure, work_figure
from gopf.frontend.report.style import Drawing, styled
from gopf.result import Comparison, numbers
from gopf.result.comparison_text import comparison_grid

_RACE = "time: "


def figures(comparison: Comparison) -> dict[str, Drawing]:
    """Without those that would have nothing to show."""
    with styled():
        drawn = {"work": work_figure(comparison), "gaps": gaps_figure(comparison)}
        for name, rows in by_case(comparison):
            drawn[_RACE + name] = race_figure(comparison, rows)
    return {name: figure for name, figure in drawn.items() if figure is not None}


def html(comparison: Comparison) -> str:
    drawn, rows = figures(comparison), comparison.rows
    work = page.picture(drawn.pop("work", None), "work", "Time and nodes by case and relaxation")
    gaps = page.picture(drawn.pop("gaps", None), "gaps", "Gaps by case and relaxation")
    against = "the best point known" if comparison.tree else "a local optimum"
    text = f"From each proved bound to {against}. Shorter is tighter."
    pictures = []
    if not work or any(row.reason for row in rows):  # Finished searches have the gap asked for.
        pictures.append(page.section("Gaps", text if gaps else "No row has both bounds.", gaps))
    for number, (name, figure) in enumerate(drawn.items(), 1):
        picture = page.picture(figure, f"time-{number}", "The gap against time")
        text = "The gap against time, from one shared best point."
        pictures.append(page.section(name.removeprefix(_RACE), text, picture))
    units = f"Bounds are in {numbers.UNITS[comparison.objective]}."
    text = "What each search took, on log scales. Shorter is quicker."
    sections = [
        page.section("Time and nodes", text, work) if work else "",
        page.columns(*pictures) if drawn else "".join(pictures),
        page.section("All rows", units, page.table(comparison_grid(comparison), whole=True)),
        page.reproduction(comparison.invocation),
    ]
    errors = dict.fromkeys(row.error for row in rows if row.error)
    troubled = errors or comparison.interrupted
    opening = [
        page.element("p", _verdict(comparison), "verdict stopped" if troubled else "verdict"),
        *(page.element("p", f"Error: {error}", "warning") for error in errors),
        page.warnings(comparison.warnings),
    ]
    title = "Relaxations inside the search" if comparison.tree else "Relaxations at the root"
    return page.page("gopf compare", title, opening, sections)


def _verdict(comparison: Comparison) -> str:
    rows = comparison.rows
    relaxations = numbers.count(len({row.relaxation for row in rows}), "relaxation")
    cases = numbers.count(len({row.case for row in rows}), "case")
    done = sum(row.status in ("optimal", "infeasible") for row in rows)
    work = "searches finished their proof" if comparison.tree else "bounds were finished"
    text = f"{relaxations} on {cases}: {done:,} of {len(rows):,} {work}"
    return text + (", before Ctrl-C cut the rest short." if comparison.interrupted else ".")
