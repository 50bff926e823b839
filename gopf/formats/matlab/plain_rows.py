"""Reads runs of rows that hold only numbers, or only a name, without making tokens of them.

Nearly all of a large file is such rows. A run stops before any row that needs the parser.
"""

import re
from array import array

import numpy as np

from gopf.formats.case.values import Array, Value, cells
from gopf.formats.matlab.commas import decimal_commas
from gopf.formats.matlab.tokens import STRING, Tokens, unquoted
from gopf.formats.parsing import limits

_NUMBER = r"[+-]?+(?:(?:\d++\.?+\d*+|\.\d++)(?:[eE][+-]?+\d++)?+|[Ii]nf|NaN|nan)"
_BETWEEN_ROWS = r"(?:[\s;]++|[%#].*+)*+"
_SEPARATOR = r"(?:[ \t]++(?:,[ \t]*+)?+|,[ \t]*+)"
_ROW_END = r"[ \t]*+,?+[ \t]*+(?=[;\n%#\]}])"
_NUMBERS = re.compile(
    rf"{_BETWEEN_ROWS}({_NUMBER}(?:{_SEPARATOR}{_NUMBER}){{0,9999}}+){_ROW_END}",
    re.ASCII,
)
_NAME = re.compile(rf"{_BETWEEN_ROWS}({STRING}){_ROW_END}", re.ASCII)


class PlainRows:
    """Takes runs from the cursor, which must be at the start of a row."""

    def __init__(self, tokens: Tokens, allowance: limits.Allowance) -> None:
        self.tokens = tokens
        self.allowance = allowance
        self.commas: dict[int, int] = {}
        """By line, the most commas in one row that look like decimal ones."""

    def note_commas(self, start: int, end: int, line: int) -> None:
        if count := decimal_commas(self.tokens.text[start:end]):
            self.commas[line] = max(count, self.commas.get(line, 0))

    def numbers(self) -> Array | None:
        """The next rows of numbers, for as long as they are equally wide."""
        text, position, line = self.tokens.text, self.tokens.next.start, self.tokens.next.line
        values, lines, width = array("d"), array("i"), 0
        while match := _NUMBERS.match(text, position):
            row = match[1].replace(",", " ").split()
            if lines and len(row) != width:
                break
            line += text.count("\n", position, match.start(1))
            position, width = match.end(), len(row)
            if "," in match[1]:
                self.note_commas(*match.span(1), line)
            values.extend(map(float, row))
            lines.append(line)
            if len(values) > limits.ARRAY_NUMBERS or len(lines) > limits.PLAIN_ROWS:
                break
        return self._run(Array(np.array(values).reshape(len(lines), width)), lines, position)

    def names(self) -> Array | None:
        """The next rows of a cell array that hold one string each."""
        text, position, line = self.tokens.text, self.tokens.next.start, self.tokens.next.line
        names: list[Value] = []
        lines = array("i")
        while len(lines) <= limits.PLAIN_ROWS and (match := _NAME.match(text, position)):
            line += text.count("\n", position, match.start(1))
            position = match.end()
            names.append(unquoted(match[1]))
            lines.append(line)
        return self._run(cells(names, (len(names), 1)), lines, position)

    def _run(self, rows: Array, lines: "array[int]", end: int) -> Array | None:
        if not lines:
            return None
        self.allowance.plain_rows += len(lines)
        limits.check(self.allowance.plain_rows, limits.PLAIN_ROWS, "rows in a file")
        limits.check(rows.values.size, limits.ARRAY_NUMBERS, "numbers in one array")
        self.allowance.hold(rows.values.size)
        self.tokens.seek(end, lines[-1])
        return Array(rows.values, np.array(lines))
