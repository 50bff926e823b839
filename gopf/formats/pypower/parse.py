"""Parses a Python file within the reader's limits.

Nearly all of a case is `array([[...], ...])` of plain numbers. Python's parser would need hundreds
of bytes for each, so such tables are read here, and it sees only their place in a list, as `b"3"`.
"""

import ast
import re
import warnings
from array import array

import numpy as np

from gopf.errors import CaseError
from gopf.formats.case.values import Array, Refusal
from gopf.formats.parsing import limits

_STRING = r"""'{3}(?:[^'\\]++|\\.|'(?!''))*+'{0,3}|'(?:[^'\\\n]++|\\.)*+'?"""
_PIECE = re.compile(
    rf"""(?P<comment>\#[^\n]*+)|{_STRING}|{_STRING.replace("'", '"')}|(?P<table>array\(\s*+\[)""",
    re.DOTALL,
)
_GAP = r"(?:\s++|#.*+)*+"
_NUMBER = r"[+-]?+(?:(?:(?!0\d)\d++\.?+\d*+|\.\d++)(?:[eE][+-]?+\d++)?+|(?:np\.)?(?:[Ii]nf|nan))"
_ROW = re.compile(
    rf"{_GAP}\[\s*+({_NUMBER}(?:\s*+,\s*+{_NUMBER})*+)\s*+,?\s*+\]{_GAP}(?:,|(?=\]))", re.ASCII
)
_CLOSE = re.compile(rf"{_GAP}\](?={_GAP}[,)])", re.ASCII)
_LIKE_A_TABLE = re.compile(r"(?:[-+0-9.eE, \t\n\[\]IinfNap]++|#.*+)*+")
_COMMENT = re.compile(r"#.*+(?:\s*+#.*+)*+")
_TOKEN = re.compile(r"[\w.]++|\S")


def parse(name: str, text: str, allowance: limits.Allowance) -> tuple[ast.Module, list[Array]]:
    try:
        code, tables = _without_tables(text, allowance)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return ast.parse(code.encode("utf-8", "replace").decode()), tables
    except Refusal as refusal:
        raise CaseError(name, None, str(refusal)) from None
    except SyntaxError as error:
        raise CaseError(name, error.lineno, f"this is not valid Python: {error.msg}") from None
    except (RecursionError, MemoryError):
        raise CaseError(name, None, "this is past the limit of Python's own nesting") from None


def _without_tables(text: str, allowance: limits.Allowance) -> tuple[str, list[Array]]:
    """Comments go too. Every line keeps its number."""
    parts: list[str] = []
    tables: list[Array] = []
    position, line = 0, 1
    while piece := _PIECE.search(text, position):
        before, end = text[position : piece.start()], piece.end()
        _count_tokens(before, allowance)
        kept = "" if piece["comment"] else piece[0]
        line += text.count("\n", position, end)
        if piece["table"] and (found := _table(text, end, line, allowance)):
            breaks = text.count("\n", end, found[1])
            kept = f'{kept[:-1]}b"{len(tables)}"' + "\n" * breaks
            end, line = found[1], line + breaks
            tables.append(found[0])
        elif "{" in kept and before.endswith(("f", "F", "fr", "fR", "Fr", "FR")):
            _count_tokens(kept, allowance)
        parts += [before, kept]
        position = end
    _count_tokens(text[position:], allowance)
    return "".join([*parts, text[position:]]), tables


def _count_tokens(code: str, allowance: limits.Allowance) -> None:
    allowance.tokens += 1 + _TOKEN.subn("", code, count=limits.TOKENS)[1]
    limits.check(allowance.tokens, limits.TOKENS, "tokens outside plain rows")


def _table(
    text: str, position: int, line: int, allowance: limits.Allowance
) -> tuple[Array, int] | None:
    """The rows up to the closing bracket, and its end. None unless all are plain and alike."""
    ahead = _LIKE_A_TABLE.match(text, position)
    assert ahead is not None
    bare = _COMMENT.sub("", ahead[0])
    _check_size(allowance, bare.count("]") - 1, bare.count(","))
    values, lines, width, is_whole = array("d"), array("i"), 0, True
    while match := _ROW.match(text, position):
        _check_size(allowance, len(lines), len(values) + match[1].count(","))
        row = match[1].replace("np.", "").split(",")
        if lines and len(row) != width:
            return None
        lines.append(line + text.count("\n", position, match.start(1)))
        values.extend(map(float, row))
        is_whole = is_whole and not any(mark in match[1] for mark in ".eEn")
        line, position, width = line + match[0].count("\n"), match.end(), len(row)
    if not lines or not (close := _CLOSE.match(text, position)):
        return None
    allowance.plain_rows += len(lines)
    allowance.hold(len(values))
    table = np.array(values).reshape(len(lines), width)
    is_whole = is_whole and np.abs(table).max() < 2**53
    return Array(table.astype(int) if is_whole else table, np.array(lines)), close.end()


def _check_size(allowance: limits.Allowance, rows: int, numbers: int) -> None:
    limits.check(allowance.plain_rows + rows, limits.PLAIN_ROWS, "rows in a file")
    limits.check(numbers, limits.ARRAY_NUMBERS, "numbers in one array")
