"""The figures and the page of one search."""

from pathlib import PurePath

from gopf.frontend.report import of_coupled, of_diagnosis, of_point, page
from gopf.frontend.report.bounds import LEAST_GAP, bounds_figure, optima_figure
from gopf.frontend.report.dispatch import dispatch_figure
from gopf.frontend.report.network import Map, map_of, network_figure
from gopf.frontend.report.prices import prices_figure
from gopf.frontend.report.search import hardly_narrowed, tightening_figure, tree_figure
from gopf.frontend.report.style import Drawing, styled
from gopf.result import Result, coupled, numbers, summary
from gopf.result.diagnosis import RATING_UNITS, in_words
from gopf.result.table import Grid, Table, grid_of
from gopf.result.trace import TABLE_NAMES, Tables, Trace

Figures = dict[str, Drawing]

_WIDE_NETWORK = 8.6  # In inches. A desktop's page shows this one, and a phone's the usual one.


def map_for(result: Result, trace: Trace) -> Map:
    marks = of_diagnosis.marks(result.diagnosis) or of_point.marks(result, trace.tables)
    decisions = result.solution.decisions if result.solution else Table()
    return map_of(trace.tables, marks, [row["row"] for row in decisions if row["value"] == "open"])


def figures(result: Result, trace: Trace, plan: Map | None = None) -> Figures:
    """Without those that would have nothing to show."""
    if trace.parts is not None:
        return of_coupled.figures(result, trace)
    with styled():
        drawn = {
            "bounds": bounds_figure(result, trace),
            "optima": optima_figure(result, trace),
            "network": network_figure(plan or map_for(result, trace)),
            "dispatch": dispatch_figure(trace.tables.generators),
            "prices": prices_figure(trace.tables.buses, result.objective),
            "tightening": tightening_figure(trace),
            "tree": tree_figure(trace),
        }
    return {name: figure for name, figure in drawn.items() if figure is not None}


def html(result: Result, trace: Trace) -> str:
    opening = [
        page.element("p", verdict(result), f"verdict {result.status}"),
        page.facts(_facts(result)),
        page.warnings(result.warnings),
    ]
    if trace.parts is None:
        parts = sections(result, trace, map_for(result, trace))
    else:
        parts = _coupled_sections(result, trace)
    return page.page("gopf solve", PurePath(trace.case).name, opening, parts)


def sections(result: Result, trace: Trace, plan: Map) -> list[str]:
    drawn = figures(result, trace, plan)
    with styled():
        drawn["network-wide"] = network_figure(plan, _WIDE_NETWORK)

    def section(name: str, heading: str, text: str, *parts: str) -> str:
        return page.section(heading, text, page.picture(drawn.get(name), name, heading), *parts)

    search = page.columns(
        section("bounds", "Bounds over time", _on_bounds(result, drawn)),
        section("optima", "Local optima", _on_optima(result, trace), _optima(result, trace)),
        section("tightening", "Tightening", _on_tightening(result, trace, drawn)),
        section("tree", "Search tree", _on_tree(result, trace)),
    )
    pictures = [page.picture(drawn[name], name, "The network") for name in drawn if "net" in name]
    network = page.section("Network", _on_network(result, trace.tables), *pictures)
    why = of_diagnosis.html(result.diagnosis)
    tables = map(page.folded, TABLE_NAMES, map(_grid, trace.tables))
    return [
        *([why, network, search] if why else [search, network]),
        of_point.html(result, trace.tables, drawn),
        page.section("Tables", _on_tables(result), *tables),
        page.reproduction(trace.invocation),
    ]


def _coupled_sections(result: Result, trace: Trace) -> list[str]:
    drawn, tables = figures(result, trace), of_coupled.shown_tables(result, trace)
    on_bounds = f"{_on_bounds(result, drawn)} {of_coupled.on_proof(result, trace)}"
    on_network, on_tables = _on_network(result, tables), _on_tables(result)
    if period := of_coupled.peak(result.solution):
        on_network = f"Period {period:,} has the highest load. {on_network}"
        on_tables = f"These are of period {period:,}, and --out writes those of all. {on_tables}"
    bounds, network = drawn.get("bounds"), drawn.get("network")
    pictures = (
        page.section("Bounds over time", on_bounds, page.picture(bounds, "bounds", "The bounds")),
        page.section("Network", on_network, page.picture(network, "map", "The network")),
    )
    return [
        *of_coupled.sections(result, trace, drawn),
        page.columns(*pictures),
        page.section("Tables", on_tables, *map(page.folded, TABLE_NAMES, map(_grid, tables))),
        page.reproduction(trace.invocation),
    ]


def verdict(result: Result) -> str:
    if result.status == "infeasible":
        proved = summary.infeasible(result.assumptions, summary.demands_of(result))
        return " ".join([proved, *coupled.coupled_sentences(result)])
    verb, unit = summary.VERBS[result.objective][1], numbers.unit_of(result)
    text = (
        f"Stopped {summary.STOPS[result.reason]}: "
        if result.reason
        else f"{summary.optimal(result)}: "
    )
    point = summary.point_of(result)
    if result.upper_bound is None:
        text += f"no {point} was found, though there may be one"
    else:
        text += f"the best {point} found {verb} {numbers.cost(result.upper_bound)} {unit}"
    if result.lower_bound is None:
        return f"{text}, and no lower bound is proved."
    bound = numbers.lower_bound(result.lower_bound)
    gap = summary.gap_clause(result)
    text += f", and it is proved that none {verb} less than {bound} {unit}{gap}."
    return " ".join([text, *summary.assumption_lines(result.assumptions)])


def _facts(result: Result) -> dict[str, str]:
    facts = {
        "Time": f"{result.seconds:,.2f} s",
        "Nodes": f"{result.nodes:,}",
        "Cone solves": f"{result.conic_solves:,}",
        "Relaxation": result.relaxation,
    }
    if result.flow_limit != "apparent":
        facts["Flow limit"] = result.flow_limit
    if result.solution is not None:
        facts["Largest violation"] = f"{numbers.violation(result.solution.max_violation)} p.u."
    return facts


def _on_bounds(result: Result, drawn: Figures) -> str:
    if "bounds" not in drawn:
        proved = result.status == "infeasible"
        return "The first bound was the proof." if proved else "The search had no bound yet."
    if result.status == "infeasible":
        return "This is the bound while some ranges were left. In the end none was."
    if result.upper_bound is None or result.lower_bound is None:
        return "There is only one bound, so there is no gap."
    floor = result.gap is not None and 100 * result.gap < LEAST_GAP
    return (
        "The optimum lies between the two lines."
        + floor * f" A gap below {LEAST_GAP}% is drawn there."
    )


def _on_optima(result: Result, trace: Trace) -> str:
    if result.upper_bound is None:
        return "No local solve ended at an operating point."
    count = len(trace.optima)
    found = f"{count or 'no'} distinct {'optimum' if count == 1 else 'optima'}"
    return " ".join([f"This run's local solves converged to {found}.", *summary.saving(result)])


def _optima(result: Result, trace: Trace) -> str:
    if not trace.optima or result.upper_bound is None:
        return ""
    unit, best = numbers.UNITS[result.objective], result.upper_bound
    rows = [
        [str(k), numbers.cost(cost), "best" if cost == best else f"+{cost - best:,.6g}"]
        for k, cost in enumerate(trace.optima, 1)
    ]
    header = ["found", f"{result.objective} ({unit})", "above the best"]
    return page.table(Grid([header, *rows], [False] * 3))


def _on_network(result: Result, tables: Tables) -> str:
    buses, branches = sum(tables.buses["in_service"]), sum(tables.branches["in_service"])
    size = numbers.count(buses, "bus", "buses")
    size += f" and {numbers.count(branches, 'branch', 'branches')}"
    state = "without an operating point" if result.solution is None else "at the best point"
    return f"{size} in service, {state}. Positions follow the connections, not geography."


def _on_tightening(result: Result, trace: Trace, drawn: Figures) -> str:
    whole = in_words(hardly_narrowed(trace))
    left_out = f"The {whole} ranges kept all or nearly all of their width." if whole else ""
    if "tightening" not in drawn:
        return left_out or "This run has no narrowed root to show."
    lost = "operating point"
    if result.upper_bound is not None:
        lost = "point that beats the best by more than the gap"
    return (
        "Each bar is one range at the root, against the file's limits, or a whole turn for an "
        f"angle with none. What was cut holds no {lost}. {left_out}"
    ).strip()


def _on_tree(result: Result, trace: Trace) -> str:
    if len(trace.tree) < 2 <= result.nodes:
        return "The splits were made before this run resumed from its checkpoint."
    if len(trace.tree) < 2:
        ended = "ended" if result.status == "stopped" else "finished its proof"
        return f"The search {ended} without a split."
    text = "A closed node holds no point that matters for the gap. An open one still might."
    return text if trace.whole_tree else f"{text} These are the first {len(trace.tree):,} nodes."


def _on_tables(result: Result) -> str:
    text = (
        f"Powers are in MW and MVAr, ratings in {RATING_UNITS[result.flow_limit]}, voltages in "
        "p.u. and angles in degrees. Rows count from 1."
    )
    if result.solution is None or result.solution.lam_p is None:
        return text
    return (
        f"{text} The prices lam and mu are in {numbers.UNITS[result.objective]} for each of those "
        "units. A column of mu that is all 0 is left out."
    )


def _grid(table: Table) -> Grid:
    def says_nothing(name: str) -> bool:
        if name.startswith("mu_"):
            return not any(round(value or 0, 2) for value in table[name])
        return name.startswith("lam_") and None in table[name]

    return grid_of(Table({name: table[name] for name in table.columns if not says_nothing(name)}))
