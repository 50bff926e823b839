"""Rows as CSV, at full precision."""

import csv
import io
import re
from collections.abc import Iterable

from gopf.errors import printable


def csv_text(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(map(_cell, row) for row in rows)
    return buffer.getvalue().rstrip("\n")


def _cell(value: object) -> object:
    """An apostrophe keeps a spreadsheet from running a name as a formula.

    Some spreadsheets end a cell at a semicolon, so what follows one counts as a name too.
    """
    if not isinstance(value, str):
        return value
    return re.sub(r"(?:^|(?<=;))(?=[\s\"]*[=+\-@])", "'", printable(value))
