"""The figures and the sections of a search with periods or outages."""

from dataclasses import replace

from gopf.frontend.report import of_point, page, periods
from gopf.frontend.report.bounds import bounds_figure
from gopf.frontend.report.dispatch import dispatch_figure
from gopf.frontend.report.network import Map, map_of, network_figure
from gopf.frontend.report.outages import outages_figure
from gopf.frontend.report.prices import prices_figure
from gopf.frontend.report.style import Drawing, styled
from gopf.result import Result, Solution, Table, coupled, numbers
from gopf.result.table import grid_of
from gopf.result.trace import LIST_NAMES, Tables, Trace

Figures = dict[str, Drawing]


def figures(result: Result, trace: Trace) -> Figures:
    solution, tables = result.solution, shown_tables(result, trace)
    with styled():
        drawn = {
            "bounds": bounds_figure(result, trace),
            "network": network_figure(plan(result, tables)),
        }
        if solution is not None and solution.periods:
            drawn["dispatch"] = periods.dispatch_figure(solution)
            drawn["storage"] = periods.energy_figure(solution)
            drawn["prices"] = periods.prices_figure(solution, result.objective)
        elif solution is not None:
            drawn["outages"] = outages_figure(solution.outages)
            drawn["dispatch"] = dispatch_figure(tables.generators)
            drawn["prices"] = prices_figure(tables.buses, result.objective)
    return {name: figure for name, figure in drawn.items() if figure is not None}


def plan(result: Result, tables: Tables) -> Map:
    return map_of(tables, of_point.marks(result, tables))


def peak(solution: Solution | None) -> int | None:
    """The period with the highest load, if there are periods."""
    if solution is None or not solution.periods:
        return None
    return int(max(solution.periods, key=lambda row: row["load"])["period"])


def shown_tables(result: Result, trace: Trace) -> Tables:
    """Those of one network: with periods, of the one with the highest load."""
    if (period := peak(result.solution)) is None:
        return trace.tables

    def own(table: Table) -> Table:
        rows = [k for k, each in enumerate(table.columns.get("period", ())) if each == period]
        return replace(
            table, columns={n: tuple(c[k] for k in rows) for n, c in table.columns.items()}
        )

    return Tables(*map(own, trace.tables))


def on_proof(result: Result, trace: Trace) -> str:
    """How the bound is put together."""
    if not (parts := trace.parts) or result.impossible:
        return ""
    text = f"The bound is the sum of {len(parts):,} parts, each with a search of its own."
    text = text if len(parts) > 1 else "The bound comes from one search."
    if result.hours:
        return f"{text} The longest has {numbers.count(max(parts), 'period')}."
    return (
        f"{text} It has {sum(parts) - 1:,} of the outages, and the others can only add to the cost."
    )


def sections(result: Result, trace: Trace, drawn: Figures) -> list[str]:
    """Those on the best point."""

    def section(name: str, heading: str, text: str, *parts: str) -> str:
        return page.section(heading, text, page.picture(drawn.get(name), name, heading), *parts)

    if (solution := result.solution) is None:
        return []
    if not solution.periods:
        text = " ".join(coupled.on_outages(result, solution))
        text += (
            " Other states may survive an outage too, so its loading and voltages are not unique."
        )
        outages = section(
            "outages", "Outages", text, page.folded("Outages", grid_of(solution.outages))
        )
        return [outages * bool(solution.outages), of_point.html(result, trace.tables, drawn)]

    on_prices = "Each is the price of one more MW of load at a bus, in that period."
    pictures = page.columns(
        section("dispatch", "Dispatch", " ".join(coupled.on_periods(result, solution))),
        section("prices", "Prices", on_prices if "prices" in drawn else "No prices are known."),
        section("storage", "Storage", " ".join(coupled.on_storage(solution)))
        * bool(solution.storage),
    )
    names = sorted(LIST_NAMES, key=lambda name: name != "periods")
    lists = (page.folded(LIST_NAMES[name], grid_of(getattr(solution, name))) for name in names)
    text = (
        f"Each period's {result.objective} is for its whole length, in {numbers.unit_of(result)}."
    )
    return [pictures, page.section("Periods", text, *lists)]
