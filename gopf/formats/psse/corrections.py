"""A RAW file's impedance correction tables: factors by a winding's ratio, or by its phase shift."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gopf.formats.psse.records import Record
from gopf.formats.psse.sections import Line, RawFile

# A table whose points reach beyond these is one of angles.
_RATIOS = (0.5, 1.5)


class Correction(NamedTuple):
    points: list[float]
    factors: list[complex]

    def factor(self, ratio: float, angle: float) -> complex:
        """Linear between the points, and constant beyond them."""
        of_ratios = self.points[0] >= _RATIOS[0] and self.points[-1] <= _RATIOS[1]
        return complex(np.interp(ratio if of_ratios else angle, self.points, self.factors))


def read_corrections(raw: RawFile) -> dict[float, Correction]:
    """By number. From version 34 the factors are complex, and a table may take several lines."""
    tables, lines = {}, raw.lines("impedance correction")
    for first in raw.records("impedance correction", lines):
        number, *values = first.numbers()
        table = _table(values, 2)
        if raw.version >= 34 and (table is None or _table(values, 3)):
            table = _table(values + _continuation(raw, first, values, lines), 3)
        if table is None:
            raise first.error("a table needs rising points, each with a factor that is not 0")
        tables[number] = table
    return tables


def _continuation(
    raw: RawFile, first: Record, values: list[float], lines: Iterator[Line]
) -> list[float]:
    """A full line has six points, and the table goes on until a point whose factor is 0."""
    more: list[float] = []
    while len(values) == 18 and any(values[-2:]) and (line := next(lines, None)):
        values = Record(raw.name, *line, first.kind, raw.version).numbers()
        more += values
    return more


def _table(values: list[float], width: int) -> Correction | None:
    """Each entry is a point and the parts of its factor. None if the values make no such table."""
    table = Correction([], [])
    for at in range(0, len(values), width):
        point, factor = values[at], complex(*values[at + 1 : at + width])
        if not factor:
            rest = values[at:]
            break
        table.points.append(point)
        table.factors.append(factor)
    else:
        rest = []
    is_sound = all(a < b for a, b in pairwise(table.points)) and not any(rest)
    return table if table.points and is_sound and all(f.real > 0 for f in table.factors) else None
