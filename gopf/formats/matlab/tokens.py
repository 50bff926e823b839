"""Splits MATLAB text into tokens, dropping comments and joining continued lines."""

import re
from dataclasses import dataclass

from gopf.errors import CaseError
from gopf.formats.parsing import limits

# In `1./x` and `1...`, the dot is not the number's.
_DIGITS = r"(?: \d++ (?: \.(?![*/^']|\.\.) \d*+ )?+ | \.\d++ ) (?: [eEdD][+-]?\d++ )?+"
STRING = r"'(?:[^'\n]++|'')*+'"
KEYWORDS = frozenset(
    ("break", "case", "catch", "classdef", "continue", "do", "else", "elseif", "end", "endfor",
     "endfunction", "endif", "endwhile", "for", "function", "global", "if", "otherwise", "parfor",
     "persistent", "return", "spmd", "switch", "try", "until", "while")
)  # fmt: skip

# A quote that touches a value transposes it. Any other opens a string.
_TOKEN = re.compile(
    rf"""
    (?: [ \t\f\v]++ | [%\#].*+ | \.\.\..*+ \n?+ (?: [ \t]*+ [%\#].*+ \n )*+ )*+
    (?: (?P<number> {_DIGITS} [ijIJ]?+ (?! \w | \.\d ) )
      | (?P<name> [A-Za-z]\w*+ )
      | (?P<newline> \n\s*+ (?: [%\#].*+ \s*+ )*+ )
      | (?P<string> (?<![\w\])}}.'"]) {STRING} | "(?:[^"\n]++|"")*+" )
      | (?P<symbol> [=~!<>]= | && | \|\| | \+\+ | -- | \.[*/^'] | \d[\w.]*+ | . )
      | (?P<eof> \Z ) )
    """,
    re.VERBOSE | re.ASCII,
)
_WORDS = re.compile(r"[-\w: \t]{0,1000}+", re.ASCII)
_BLOCK_MARK = re.compile(r"^[ \t]*+[%#]([{}])[ \t]*+$", re.MULTILINE)
_TO_COMMENT = bytes(byte if byte == ord("\n") else ord("%") for byte in range(256))
_OCTAVE_SPELLINGS = {"!": "~", "!=": "~="}


@dataclass(slots=True)
class Token:
    """`kind` is number, name, string, newline, eof, or the keyword or symbol itself."""

    kind: str
    text: str
    line: int
    start: int
    spaced: bool
    """Whether blanks come before it."""


class Tokens:
    """A cursor over a text without block comments. `next` is the token that it has not taken."""

    def __init__(self, text: str, allowance: limits.Allowance) -> None:
        self.text = text
        self.allowance = allowance
        self.seek(0, 1)

    def seek(self, position: int, line: int) -> None:
        """Moves to a position, which is on that line."""
        self.allowance.tokens += 1
        if self.allowance.tokens > limits.TOKENS:
            limits.check(self.allowance.tokens, limits.TOKENS, "tokens outside plain rows")
        match = _TOKEN.match(self.text, position)
        assert match is not None
        kind = match.lastgroup or ""
        text, start = match[kind], match.start(kind)
        if kind == "symbol" or (kind == "name" and text in KEYWORDS):
            kind = _OCTAVE_SPELLINGS.get(text, text)
        if start > position + 1:
            line += self.text.count("\n", position, start)
        self.taken_to = position
        self.next = Token(kind, text, line, start, start > position)

    def take(self) -> Token:
        token = self.next
        lines = token.text.count("\n") if token.kind == "newline" else 0
        self.seek(token.start + len(token.text), token.line + lines)
        return token

    def accept(self, kind: str) -> bool:
        found = self.next.kind == kind
        if found:
            self.take()
        return found

    def take_words(self) -> list[str]:
        """The rest of a command such as `format long`, which is text and not an expression."""
        match = _WORDS.match(self.text, self.next.start)
        assert match is not None
        self.seek(match.end(), self.next.line)
        return match[0].split()

    def next_touches_what_follows(self) -> bool:
        end = self.next.start + len(self.next.text)
        return not self.text.startswith((" ", "\t", "\f", "\v", "..."), end)


def without_block_comments(path: str, text: str) -> str:
    """The text with each block comment turned into line comments of the same length."""
    if "%{" not in text and "#{" not in text:
        return text
    parts, done, depth = [], 0, 0
    for count, mark in enumerate(_BLOCK_MARK.finditer(text)):
        limits.check(count, limits.TOKENS, "block comments")
        if mark[1] == "{":
            if depth == 0:
                parts.append(text[done : mark.start()])
                done = mark.start()
            depth += 1
        elif depth:
            depth -= 1
            if depth == 0:
                comment = text[done : mark.end()].encode("ascii", "replace")
                parts.append(comment.translate(_TO_COMMENT).decode())
                done = mark.end()
    if depth:
        raise CaseError(path, text.count("\n", 0, done) + 1, "this block comment is never closed")
    return "".join([*parts, text[done:]])


def unquoted(string: str) -> str:
    return string[1:-1].replace(2 * string[0], string[0])
