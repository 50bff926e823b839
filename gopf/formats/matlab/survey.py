"""Counts a long text's assignments, rows and numbers, far faster than they can be read.

The reader has the same limits. This only makes its refusal quick.
"""

import re

import numpy as np

from gopf.errors import CaseError
from gopf.formats.case.values import Refusal
from gopf.formats.matlab.tokens import STRING
from gopf.formats.parsing import limits

_LONG = 1000
_PLAIN = r"[-+0-9.eE,; \t\nIinfNa]"
_UP_TO_A_TABLE = re.compile(
    rf"(?:[^\[{{%#]++|[%#].*+|\[(?![^\[\]]{{{_LONG}}})|\{{(?![^{{}}]{{{_LONG}}}))*+"
)
_NUMBERS = re.compile(rf"(?:{_PLAIN}++|[%#].*+)*+")
_COMMENT = re.compile(r"[%#].*+(?:\s*+[%#].*+)*+")
_NAMES = re.compile(rf"(?:[\s;]*+{STRING}[ \t]*+[;\n]){{{_LONG}}}+")
_UP_TO_AN_ASSIGNMENT = rf"(?:[^=<>~!%#']++|[=<>~!]=|[%#].*+|{STRING}|[<>~!'])*+="
_TOKENS_OF_AN_ASSIGNMENT = 4
_IS_PART = bytes(byte not in b",; \t\n" for byte in range(256))
"""Of a number."""
_BLOCK = 2**20


def survey(path: str, text: str) -> None:
    """Raises `CaseError` at the statement or table that takes the file past a limit."""
    _survey_assignments(path, text)
    _survey_tables(path, text)


def _survey_assignments(path: str, text: str) -> None:
    most = limits.TOKENS // _TOKENS_OF_AN_ASSIGNMENT + 1
    if text.count("=") >= most and (
        match := re.match(f"(?:{_UP_TO_AN_ASSIGNMENT}){{{most}}}+", text)
    ):
        cause = f"this is past the limit of {limits.TOKENS:,} tokens outside plain rows"
        raise CaseError(path, text.count("\n", 0, match.end()) + 1, cause)


def _survey_tables(path: str, text: str) -> None:
    position = rows = held = 0
    while len(text) > 2 * limits.PLAIN_ROWS:
        start = _end(_UP_TO_A_TABLE, text, position)
        if start == len(text):
            return
        position, numbers = start + 1, 0
        if text[start] == "[":
            position = _end(_NUMBERS, text, position)
            more, numbers = _count(text[start + 1 : position])
            rows, held = rows + more, held + numbers
        while rows <= limits.PLAIN_ROWS and (names := _NAMES.match(text, position)):
            position, rows = names.end(), rows + _LONG
        try:
            limits.check(rows, limits.PLAIN_ROWS, "rows in a file")
            limits.check(numbers, limits.ARRAY_NUMBERS, "numbers in one array")
            limits.check(held, limits.HELD_NUMBERS, "numbers in memory")
        except Refusal as refusal:
            raise CaseError(path, text.count("\n", 0, start) + 1, str(refusal)) from None


def _end(pattern: re.Pattern[str], text: str, position: int) -> int:
    match = pattern.match(text, position)
    assert match is not None
    return match.end()


def _count(table: str) -> tuple[int, int]:
    """The rows and the numbers, or a few less."""
    if "%" in table or "#" in table:
        table = _COMMENT.sub("", table)
    rows = numbers = 0
    for start in range(0, len(table), _BLOCK):
        data = table[start : start + _BLOCK].encode()
        digits = np.frombuffer(data.translate(_IS_PART), bool)
        in_a_row = np.frombuffer(data.translate(_IS_PART, b" \t,"), bool)
        numbers += int(np.count_nonzero(digits[1:] > digits[:-1]))
        rows += int(np.count_nonzero(in_a_row[1:] > in_a_row[:-1]))
    return rows, numbers
