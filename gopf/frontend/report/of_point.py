"""The sections on the best operating point: what it sheds, its dispatch and its prices."""

from gopf.frontend.report import page
from gopf.frontend.report.binding import binding_grid, binding_limits
from gopf.frontend.report.network import Marks
from gopf.frontend.report.prices import has_prices, on_prices
from gopf.frontend.report.style import Drawing
from gopf.result import Result, Solution, numbers, summary
from gopf.result.coupled import on_storage
from gopf.result.decisions import decision_sentences, penalty_lines
from gopf.result.diagnosis import in_words
from gopf.result.table import Grid, grid_of
from gopf.result.trace import LIST_NAMES, Tables

_LEAST_SHED = 5e-4  # In MW. Less would show as 0.


def html(result: Result, tables: Tables, drawn: dict[str, Drawing]) -> str:
    if result.solution is None:
        return ""
    load = sum(row["pd"] for row in tables.buses if row["in_service"])
    totals = f"{sum(result.solution.pg):z,.2f} MW is generated for {load:z,.2f} MW of load"
    if result.objective == "shed":
        totals += f", of which {sum(tables.buses['shed']):z,.2f} MW is shed"
    dispatch = " ".join([f"{totals}.", *map(str.strip, summary.tap_lines(result.solution))])
    limits = binding_limits(tables, result.flow_limit)
    binding = f"The best point is at {numbers.count(len(limits), 'limit')}."
    if limits and has_prices(tables.buses):
        unit = numbers.UNITS[result.objective]
        binding += (
            f" Each price is the {unit} saved by easing that limit a little. The highest is first."
        )

    def section(name: str, heading: str, text: str) -> str:
        return page.section(heading, text, page.picture(drawn.get(name), name, heading))

    pictures = page.columns(
        section("dispatch", "Dispatch", dispatch),
        section("prices", "Prices", on_prices(tables.buses, result.objective)),
    )
    at_limits = page.section("Binding limits", binding, page.table(binding_grid(limits)))
    if result.objective == "shed":
        return _lists(result, result.solution) + page.columns(_shed(tables), at_limits) + pictures
    return _lists(result, result.solution) + pictures + at_limits


def _lists(result: Result, solution: Solution) -> str:
    """The decisions in words, and then each of the solution's lists in full."""
    tables = {
        title: rows
        for name, title in LIST_NAMES.items()
        if (rows := getattr(solution, name)) and name != "outages"
    }
    if not (
        sentences := [*decision_sentences(solution), *penalty_lines(result), *on_storage(solution)]
    ):
        return ""
    folded = (page.folded(title, grid_of(rows)) for title, rows in tables.items())
    return page.section(
        in_words([*tables] or ["Soft limits"]).capitalize(), " ".join(sentences), *folded
    )


def marks(result: Result, tables: Tables) -> Marks:
    """The buses that shed load, and labels for those and for the dearest limits of the network."""
    shedding = [bus for bus, *_ in _shedding(tables)]
    limits = binding_limits(tables, result.flow_limit)
    at_limits = (bus for each in limits if each.limit[0] in "Vra" for bus in each.buses)
    return Marks("sheds load", frozenset(shedding), labelled=(*shedding, *at_limits))


def _shedding(tables: Tables) -> list[tuple[int, float, float]]:
    """Each bus with the MW that it sheds and its load, from the most."""
    buses = tables.buses
    rows = zip(buses["bus"], buses.columns.get("shed", ()), buses["pd"], strict=False)
    return sorted((row for row in rows if row[1] >= _LEAST_SHED), key=lambda row: -row[1])


def _shed(tables: Tables) -> str:
    rows = [
        [str(bus), f"{shed:,.3f}", f"{load:,.3f}", f"{shed / load:.1%}"]
        for bus, shed, load in _shedding(tables)
    ]
    text = f"Load is shed at {numbers.count(len(rows), 'bus', 'buses')}, at its own power factor."
    grid = Grid([["bus", "shed (MW)", "load (MW)", "share"], *rows], [False] * 4)
    return page.section(
        "Load shed", text if rows else "All of the load is served.", page.table(grid)
    )
