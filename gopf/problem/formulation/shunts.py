"""The shunts that a user makes decisions, and those that the case itself can switch."""

from dataclasses import replace
from typing import TYPE_CHECKING

from gopf.errors import CaseError
from gopf.problem.formulation.ranges import Setting, SettingRange

if TYPE_CHECKING:
    from gopf.formats import CaseData

SHUNT = Setting("shunt", "MVAr at 1 p.u.", (-1e9, 1e9), "5=0:30:10", of_bus=True)


def with_shunts(case: "CaseData", ranges: tuple[SettingRange, ...], of_file: bool) -> "CaseData":
    """The case with its `shunts`. A range is for a bus's whole `Bs`, and replaces the file's."""
    from gopf.formats.case.shunts import ALL_HELD, HELD, SwitchedShunt  # It imports NumPy.

    rows, shunts = {number: row for row, number in enumerate(case.bus["bus_i"].tolist())}, []
    for given in ranges:
        if (row := rows.get(given.row)) is None:
            raise SHUNT.fault(given, "the case has no such bus")
        if not case.bus_on[row]:
            raise SHUNT.fault(given, "that bus is out of service")
        present = float(case.bus["Bs"][row])
        shunts.append(SwitchedShunt(given.row, f"bus {given.row}", (given[1:],), present))
    if not of_file:
        return replace(case, shunts=tuple(shunts))

    document, taken, is_on = case.document, {given.row for given in ranges}, case.bus_on
    if not (own := [each for each in document.shunts if is_on[rows[each.bus]]]):
        cause = (
            "--file-shunts finds no switched shunt in service; a RAW file's is one if it has "
            "blocks and its MODSW is not 0, a pandapower shunt is one, and --shunt gives one to "
            "any bus"
        )
        raise CaseError(document.name, None, cause)
    kept = (each for each in case.assumptions if each != ALL_HELD)
    return replace(
        case,
        shunts=(*shunts, *(each for each in own if each.bus not in taken)),
        warnings=(*(x for x in case.warnings if not x.endswith(HELD)), *document.shunt_warnings),
        assumptions=(*kept, *["some of its switched shunts held"] * bool(document.shunt_warnings)),
    )
