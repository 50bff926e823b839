"""Reads a case as a user's options state it, with the costs that they give beside it."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from gopf.errors import CaseError
from gopf.formats.case.costs import POLYNOMIAL, check_costs
from gopf.formats.case.storage import with_storing_generators
from gopf.formats.case.tables import CaseData, Table
from gopf.formats.case.transformers import with_taps_at_from_ends
from gopf.formats.case.validate import LARGEST_VALUE
from gopf.formats.case.values import Refusal
from gopf.formats.cost_file import CostRow
from gopf.formats.parsing.translation import cost_rows
from gopf.formats.read import read_case
from gopf.formats.source import Source
from gopf.problem.formulation import Formulation
from gopf.problem.formulation.constraints import constraint_warnings
from gopf.problem.formulation.copies import Copies
from gopf.problem.formulation.costs import CostSheet
from gopf.problem.formulation.shunts import with_shunts
from gopf.problem.formulation.soft import HIGHEST_VM
from gopf.problem.formulation.switching import with_commitment, with_substations, with_switches


def read_stated(source: Source, formulation: Formulation) -> CaseData:
    case = read_case(
        source,
        dc_lines=formulation.dc_lines,
        full_transformers=formulation.full_transformers,
        as_psse2mpc=formulation.as_psse2mpc,
        storage=formulation.storage,
    )
    if formulation.storage and not case.storage_on.any():
        case = with_storing_generators(case)
    for branches in formulation.switch:
        case = with_switches(case, branches)
    if formulation.radial:
        case = with_substations(case)
    for generators in formulation.commit:
        case = with_commitment(case, generators)
    if formulation.file_taps:
        warnings = (*case.warnings, *case.document.tap_warnings)
        case = replace(with_taps_at_from_ends(case), warnings=warnings)
    held = case.branch_on & (case.branch["tap_min"] != case.branch["tap_max"])
    held &= ~np.isin(np.arange(len(held)) + 1, [tap.row for tap in formulation.taps])
    if case.is_raw and held.any() and not formulation.file_taps:
        case = replace(case, assumptions=(*case.assumptions, "its taps held (see --file-taps)"))
    case = with_shunts(case, formulation.shunts, formulation.file_shunts)
    idle = constraint_warnings(case, formulation.all_constraints)
    case = replace(case, warnings=(*case.warnings, *idle))
    if "vm" in dict(formulation.soft):
        ceiling = f"no voltage above {HIGHEST_VM} times its Vmax"
        case = replace(case, assumptions=(*case.assumptions, ceiling))
    if formulation.costs is not None:
        case = _with_costs(case, formulation.costs)
    return Copies(case, formulation).checked() if formulation.has_copies else case


def restated(case: CaseData, formulation: Formulation) -> CaseData:
    """The case's source as other options state it, without reading any file again."""
    return read_stated(case.document, formulation)


def _with_costs(case: CaseData, sheet: CostSheet) -> CaseData:
    """A generator that the sheet leaves out keeps the case's own cost."""
    given, free = _by_generator(case, sheet), [POLYNOMIAL, 0, 0, 1, 0]
    rows = [free] * len(case.gen) if case.gencost is None else case.gencost.values.tolist()
    for k, on in enumerate(case.gen_on.tolist()):
        if k in given:
            rows[k] = [POLYNOMIAL, 0, 0, len(given[k].coefficients), *given[k].coefficients]
        elif on and case.gencost is None:
            cause = f"there is no row for {case.gen.title(k)}, which is in service"
            raise CaseError(sheet.path, None, cause)
    lines = {k: row.line or 0 for k, row in given.items()}
    try:
        made = cost_rows(rows, [lines.get(k, 0) for k in range(len(rows))])
    except Refusal as refusal:
        raise CaseError(sheet.path, None, str(refusal)) from None
    table = Table(sheet.path, "gencost", made.values, made.row_lines(0))
    check_costs(table, np.isin(np.arange(len(rows)), list(given)), LARGEST_VALUE)
    return replace(case, gencost=table, warnings=(*case.warnings, *sheet.warnings))


def _by_generator(case: CaseData, sheet: CostSheet) -> dict[int, CostRow]:
    """A generator without an id or an index of its own has its place at its bus, from 1."""
    labels = case.gen.extras.labels
    own = labels.get("id") or labels.get("index")
    at_bus: dict[float, list[tuple[str, int]]] = defaultdict(list)
    for k, bus in enumerate(case.gen["bus"].tolist()):
        at_bus[bus].append((str(own[k] if own else len(at_bus[bus]) + 1), k))
    rows: dict[tuple[float, str], list[int]] = defaultdict(list)
    for bus, generators in at_bus.items():
        for name, k in generators:
            for key in {_plain(name), ""}:
                rows[bus, key].append(k)

    given = {}
    for row in sheet.rows:
        found = rows[row.bus, _plain(row.id)]
        if len(found) != 1:
            ids = ", ".join(f"'{name}'" for name, _ in at_bus[row.bus][:20])
            cause = f"bus {row.bus} has no generator"
            if ids:
                cause = (
                    f"the id '{row.id}' does not name one generator at bus {row.bus}: it has {ids}"
                )
            raise CaseError(sheet.path, row.line, cause)
        if found[0] in given:
            raise CaseError(sheet.path, row.line, f"{case.gen.title(found[0])} has a cost already")
        given[found[0]] = row
    return given


def _plain(identifier: str) -> str:
    """A spreadsheet makes 1 of the id 01, and may save it as 1.0."""
    whole = identifier.removesuffix(".0")
    return whole.lstrip("0") or "0" if whole.isdecimal() else identifier.casefold()
