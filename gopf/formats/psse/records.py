"""Splits a line of a RAW file into fields, and reads them by name."""

import math
import re

from gopf.errors import CaseError
from gopf.formats.psse.layouts import layout

NO_LIMIT = 9999.0
"""What PSS/E takes for a limit on power that is left off."""

# The longest lines of real files have about 400 characters.
_LONGEST_LINE = 10_000

# A field ends at a comma or a blank. A quote within a name, doubled or not, does not end it.
_FIELD = re.compile(
    r"""\s*+(?:(/.*+)|('(?:[^']|''(?![\s,/]*+$|\s*+,)|'(?![\s,/]|$))*+'|"[^"]*+"|[^\s,/]++)\s*+,?|,)""",
    re.DOTALL,
)
_FORTRAN_EXPONENT = str.maketrans("dD_", "ee?")


class Record:
    """One line. A field that is empty or left off takes its default."""

    __slots__ = ("_fields", "_layout", "kind", "line", "path")

    def __init__(self, path: str, line: int, text: str, kind: str, version: int) -> None:
        self.path, self.line, self.kind, self._layout = path, line, kind, layout(kind, version)
        if len(text) > _LONGEST_LINE:
            raise self.error(f"this is past the limit of {_LONGEST_LINE:,} characters on a line")
        self._fields = split_fields(text)

    def __len__(self) -> int:
        return len(self._fields)

    def error(self, cause: str) -> CaseError:
        return CaseError(self.path, self.line, f"{self.kind} data: {cause}")

    def written(self, field: str) -> str:
        """The field as it stands, with any quotes. Empty if the line or its version lacks it."""
        position = self._layout.get(field, len(self._fields))
        return self._fields[position] if position < len(self._fields) else ""

    def text(self, field: str, default: str = "") -> str:
        text = self.written(field)
        if text.startswith(("'", '"')):
            if len(text) == 1 or text[-1] != text[0]:
                raise self.error(f"the quote that opens {field} is never closed")
            text = text[1:-1].replace("''", "'")
        return _readable(text.strip()) or default

    def number(self, field: str, default: float | None = 0.0) -> float:
        """Without a default, the field must be given."""
        if not (text := self.written(field)):
            if default is None:
                raise self.error(f"{field} is missing")
            return default
        return self._number(field, text)

    def numbers(self) -> list[float]:
        """All the fields of a line that holds nothing but numbers."""
        return [self._number("each field", text or "0") for text in self._fields]

    def _number(self, field: str, text: str) -> float:
        try:
            value = float(text.translate(_FORTRAN_EXPONENT))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.error(f"{field} must be a number, not {text[:40]}")
        return value

    def code(self, field: str, codes: range, default: int = 1) -> int:
        value = self.number(field, default)
        if value not in codes:
            raise self.error(
                f"{field} is {value:g}, not a whole number from {codes[0]} to {codes[-1]}"
            )
        return int(value)

    def is_on(self, field: str) -> bool:
        return self.code(field, range(2)) == 1

    def bus(self, field: str) -> float:
        """A minus sign only marks the metered end."""
        return abs(self.number(field, None))


def split_fields(text: str) -> list[str]:
    return [field for comment, field in _FIELD.findall(text.rstrip()) if not comment]


def _readable(text: str) -> str:
    """PSS/E writes in Windows' code page, whose bytes decoding as UTF-8 has left as they were."""
    if text.isascii():
        return text
    return re.sub("[\udc80-\udcff]", lambda m: _windows(ord(m[0]) - 0xDC00), text)


def _windows(byte: int) -> str:
    return bytes([byte]).decode("cp1252", "replace")
