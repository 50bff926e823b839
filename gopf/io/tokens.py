"""Splits MATLAB text into tokens, dropping comments and joining continued lines."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from gopf.errors import CaseError


class Token(NamedTuple):
    """`kind` is number, name, string, newline, eof, or the symbol itself."""

    kind: str
    text: str
    line: int
    column: int = 0


# A sign is part of a number only if it touches it and follows a separator: `[1 -2]` has two
# numbers, while `[1 - 2]` and `[1-2]` hold the symbol `-`. A quote that touches a value transposes.
_TOKEN = re.compile(
    r"""
    [ \t\f\v]* (?:
        (?P<number> (?<![^\s\[{,;=]) [+-]?
            (?: (?: \d+ (?:\.(?!\.\.)\d*)? | \.\d+ ) (?:[eEdD][+-]?\d+)? | [Ii]nf | NaN | nan )
            (?! \w | \.(?!\.\.) ) )
      | (?P<continuation> \.\.\. .* )
      | (?P<comment> % .* | $ )
      | (?P<name> [A-Za-z]\w* )
      | (?P<string> (?<![\w\])}.']) '(?:[^']|'')*+' | "(?:[^"]|"")*+" )
      | (?P<symbol> \d[\w.]* | . )
    )
    """,
    re.VERBOSE | re.ASCII,
)


def tokenize(path: str, text: str) -> Iterator[Token]:
    """The tokens of the text, followed by `eof` for ever."""
    lines = text.rstrip().split("\n")
    open_comments: list[int] = []
    for number, line in enumerate(lines, start=1):
        bare = line.strip()
        if bare == "%{":
            open_comments.append(number)
        elif open_comments and bare == "%}":
            open_comments.pop()
        elif not open_comments and not bare.startswith("%"):
            yield from _tokenize_line(line, number)
    if open_comments:
        raise CaseError(path, open_comments[0], "this block comment is never closed")
    while True:
        yield Token("eof", "", len(lines))


def _tokenize_line(line: str, number: int) -> Iterator[Token]:
    for match in _TOKEN.finditer(line):
        kind = str(match.lastgroup)
        if kind == "continuation":
            return
        if kind == "comment":
            break
        yield Token(
            match[kind] if kind == "symbol" else kind, match[kind], number, match.start(kind)
        )
    yield Token("newline", "", number)
