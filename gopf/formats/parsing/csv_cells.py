"""The cells and numbers of a CSV file, as people type them and as spreadsheets save them."""

import codecs
import csv
import io
import math
import re
from collections.abc import Iterator

from gopf.errors import CaseError

_FILE_BYTES = 10_000_000
# The largest grids have a tenth as many generators. A spreadsheet may add its empty rows.
_ROWS, MOST_LINES = 100_000, 2**20
NUMBER = re.compile(r"[-+]?[\d.,]*\d[\d.,]*(?:[eE][-+]?\d+)?", re.ASCII)
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]$|N/A$|NV$)")  # As opposed to a spreadsheet's #DIV/0!.
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*")
_DECORATION = str.maketrans("\u2212", "-", "$€£ \u00a0\u202f'")

Line = tuple[int, list[str]]


def csv_text(path: str, content: str) -> str:
    """The file's text, with plain line ends. `content` names what it should hold."""
    try:
        with open(path, "rb") as file:
            data = file.read(_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = f"cannot read the file: {getattr(error, 'strerror', error)}"
        raise CaseError(path, None, cause) from None
    if len(data) > _FILE_BYTES:
        raise CaseError(path, None, f"the file is past the limit of {_FILE_BYTES:,} bytes")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise CaseError(path, None, f"this is a workbook; save its sheet of {content} as CSV")
    return _decoded(data).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _decoded(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def csv_lines(path: str, text: str, delimiter: str, most_columns: int = 100) -> Iterator[Line]:
    """Yields the rows that hold something, without their empty cells at the end."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    count = 0
    try:
        for row in reader:
            if reader.line_num > MOST_LINES:
                raise csv.Error(f"this is past the limit of {MOST_LINES:,} lines")
            cells = [cell.strip() for cell in row] if any(row) else []
            while cells and not cells[-1]:
                cells.pop()
            if len(cells) > most_columns:
                raise csv.Error(f"this is past the limit of {most_columns} columns")
            if cells and not _COMMENT.match(cells[0]):
                if (count := count + 1) > _ROWS:
                    raise csv.Error(f"this is past the limit of {_ROWS:,} rows")
                yield reader.line_num, cells
    except csv.Error as error:
        raise CaseError(path, reader.line_num, str(error)) from None


def decimal_mark(cells: list[str], delimiter: str) -> str | None:
    """A number such as 1,234 does not tell, and then the delimiter may. None if it is in doubt."""
    numbers = [text for cell in cells if NUMBER.fullmatch(text := cell.translate(_DECORATION))]
    for text in numbers:
        if (marks := re.findall("[.,]", text)) and not _GROUPED.fullmatch(text):
            return str(marks[-1])
    usual, other = (",", ".") if delimiter == ";" else (".", ",")
    return None if any(other in text for text in numbers) else usual


def number_in(path: str, line: int, cell: str, mark: str | None) -> float:
    text = cell.translate(_DECORATION)
    if mark is None and _GROUPED.fullmatch(text):
        raise CaseError(path, line, f"{cell} may show decimals or thousands; write it another way")
    whole, point, rest = text.partition(mark or ".")
    if _GROUPED.fullmatch(whole):
        whole = re.sub("[.,]", "", whole)
    plain = f"{whole}.{rest}" if point else whole
    if (
        NUMBER.fullmatch(text)
        and not re.search("[.,]", whole + rest)
        and math.isfinite(float(plain))
    ):
        return float(plain)
    raise CaseError(path, line, f"a number is needed, not '{cell[:40]}'")
