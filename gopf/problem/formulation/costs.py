"""Generators' costs that a user gives beside a case. They are kept whole in what a run stores."""

import math
import os
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from gopf.errors import InputError

if TYPE_CHECKING:
    from gopf.formats.cost_file import CostRow


@dataclass(frozen=True)
class CostSheet:
    path: str = field(compare=False)
    rows: tuple["CostRow", ...]
    warnings: tuple[str, ...] = field(default=(), compare=False)

    def __str__(self) -> str:
        return self.path


def parse_costs(given: Any) -> CostSheet | None:
    """From the path of a CSV file, or from what `store_costs` gave."""
    if given is None or isinstance(given, CostSheet):
        return given
    from gopf.formats.cost_file import CostRow, read_cost_file  # `--help` must not import NumPy.

    if isinstance(given, str | os.PathLike):
        return CostSheet(os.fspath(given), *read_cost_file(os.fspath(given)))
    try:
        rows = tuple(
            CostRow(int(bus), str(identifier), tuple(map(float, coefficients)))
            for bus, identifier, coefficients in given["rows"]
        )
        if all(math.isfinite(value) for row in rows for value in row.coefficients):
            return CostSheet(str(given["path"]), rows)
    except (TypeError, ValueError, LookupError, OverflowError):
        pass
    raise InputError("the costs must be the path of a CSV file")


def store_costs(sheet: CostSheet | None) -> dict[str, Any] | None:
    if sheet is None:
        return None
    rows = [[row.bus, row.id, list(row.coefficients)] for row in sheet.rows]
    return {"path": sheet.path, "rows": rows}
