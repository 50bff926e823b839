"""A case's own linear constraints, `l ≤ A x ≤ u`, as far as they are on the outputs."""

from dataclasses import replace

import numpy as np

from gopf.arrays import Floats
from gopf.formats.case.document import Document
from gopf.formats.case.tables import CaseData, OutputRows
from gopf.formats.case.validate import LARGEST_VALUE
from gopf.formats.case.values import Array, is_empty

# MATPOWER takes an end of so many p.u. for none.
_NO_END = 1e10


def with_output_rows(case: CaseData) -> CaseData:
    """MATPOWER's `x` is each bus's `Va`, each one's `Vm`, each `Pg` and each `Qg`, in p.u."""
    document, buses, units = case.document, len(case.bus), len(case.gen)
    if is_empty(document.fields.get("A", "")):
        for name in (name for name in "lu" if not is_empty(document.fields.get(name, ""))):
            raise document.error(name, f"the field '{name}' limits user constraints, without an A")
        return case
    matrix = _numbers(document, "A")
    if matrix.shape[1] != 2 * (buses + units):
        cause = (
            f"the user constraints' A has {matrix.shape[1]} columns, and needs "
            f"{2 * (buses + units)}: Va and Vm of each bus, then Pg and Qg of each generator; "
            "gopf does not model further variables"
        )
        raise document.error("A", cause)
    if not (np.abs(matrix) <= LARGEST_VALUE).all():
        raise document.error(
            "A", "the user constraints' A has a NaN, or a number that is too large"
        )
    if (on_voltages := matrix[:, : 2 * buses].any(axis=1)).any():
        cause = (
            f"row {on_voltages.argmax() + 1} of A is a user constraint on voltages, which gopf "
            "does not model; it reads those on Pg and Qg"
        )
        raise document.error("A", cause)
    lower, upper = (
        _ends(document, name, len(matrix), side) for name, side in (("l", -1), ("u", 1))
    )
    if (empty := (lower > upper) | (lower >= _NO_END) | (upper <= -_NO_END)).any():
        raise document.error("l", f"no value lies between l and u in row {empty.argmax() + 1}")
    rows = OutputRows(matrix[:, 2 * buses :], lower * case.base_mva, upper * case.base_mva)
    return replace(case, output_rows=rows)


def _ends(document: Document, name: str, count: int, side: int) -> Floats:
    if is_empty(document.fields.get(name, "")):
        return np.full(count, side * np.inf)
    ends = _numbers(document, name).ravel()
    if len(ends) != count or np.isnan(ends).any():
        raise document.error(name, f"{name} needs a number for each of the {count} rows of A")
    return np.where(side * ends >= _NO_END, side * np.inf, ends)


def _numbers(document: Document, name: str) -> Floats:
    value = document.fields[name]
    if not isinstance(value, Array) or value.is_cell:
        cause = f"the user constraints' {name} must be a real matrix that is not huge"
        raise document.error(name, cause)
    return value.values.astype(float)
