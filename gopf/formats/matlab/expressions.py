"""Parses expressions, with MATLAB's precedence and its rules for blanks inside brackets."""

import unicodedata
from collections.abc import Callable

from gopf.formats.case.values import Array, Refusal
from gopf.formats.matlab.commas import DECIMAL_COMMA
from gopf.formats.matlab.plain_rows import PlainRows
from gopf.formats.matlab.syntax import (
    Brackets,
    Chain,
    End,
    Expression,
    Index,
    Range,
    Reference,
    Row,
    Unary,
)
from gopf.formats.matlab.tokens import KEYWORDS, Tokens, unquoted
from gopf.formats.parsing import limits

_LOOSEST_FIRST = ("||", "&&", "|", "&", "< <= > >= == ~=", ":", "+ -", "* / .* ./")
_PRECEDENCE = {name: rank for rank, names in enumerate(_LOOSEST_FIRST) for name in names.split()}
_SIGNS = ("+", "-", "~")
_POWERS = ("^", ".^", "'", ".'")
_QUOTED_CHARACTERS = 60


class ExpressionParser:
    def __init__(self, tokens: Tokens, allowance: limits.Allowance) -> None:
        self.tokens = tokens
        self.plain_rows = PlainRows(tokens, allowance)
        self.depth = 0
        self.blanks_separate = False

    def expression(self, loosest: int = 0) -> Expression:
        value = self._signed(self._power) if self.tokens.next.kind in _SIGNS else self._power()
        while (rank := self._next_rank()) >= loosest:
            rest = []
            while self._next_rank() == rank:
                rest.append((self.tokens.take().kind, self.expression(rank + 1)))
            if rank != _PRECEDENCE[":"]:
                value = Chain(value, [*rest])
            elif len(rest) <= 2:
                value = Range([value, *(part for _, part in rest)])
            else:
                raise Refusal("a range has at most three parts")
        return value

    def reference(self) -> Reference:
        name, fields = self.expect("name"), []
        while self._attached(".") and self.tokens.accept("."):
            # MATPOWER has fields named `if` and `switch`.
            is_keyword = self.tokens.next.kind in KEYWORDS
            fields.append(self.tokens.take().text if is_keyword else self.expect("name"))
            limits.check_nesting(len(fields))
        index = self._index() if self._attached("(", "{") else None
        return Reference(name, tuple(fields), index)

    def expect(self, kind: str) -> str:
        if self.tokens.next.kind != kind:
            raise self.unexpected()
        return self.tokens.take().text

    def unexpected(self) -> Refusal:
        token = self.tokens.next
        if token.kind == "eof":
            return Refusal("the file ends in the middle of a statement; it may be truncated")
        found = "end of line" if token.kind == "newline" else f"'{token.text[:_QUOTED_CHARACTERS]}'"
        if token.kind == "number" and self.tokens.text[token.start - 1] == ",":
            found += f"; the number {DECIMAL_COMMA}"
        if len(token.text) == 1 and not token.text.isascii():
            found += f" ({unicodedata.name(token.text, 'a byte that is not ASCII').lower()})"
        return self.unsupported(f"unexpected {found}")

    def unsupported(self, cause: str) -> Refusal:
        text, at = self.tokens.text, self.tokens.next.start
        start = max(text.rfind("\n", 0, at) + 1, at - _QUOTED_CHARACTERS)
        source = " ".join(text[start : at + _QUOTED_CHARACTERS].partition("\n")[0].split())
        return Refusal(f"cannot read '{source}': {cause}")

    def descend(self) -> None:
        self.depth += 1
        limits.check_nesting(self.depth)

    def _next_rank(self) -> int:
        """The next operator's precedence, or -1. `[1 -2]` has two items, and `[1 - 2]` one."""
        kind = self.tokens.next.kind
        if kind in _SIGNS and not self._attached(kind) and self.tokens.next_touches_what_follows():
            return -1
        return _PRECEDENCE.get(kind, -1)

    def _attached(self, *kinds: str) -> bool:
        token = self.tokens.next
        return token.kind in kinds and not (self.blanks_separate and token.spaced)

    def _signed(self, operand: Callable[[], Expression]) -> Expression:
        if self.tokens.next.kind not in _SIGNS:
            return operand()
        self.descend()
        value = Unary(self.tokens.take().kind, self._signed(operand))
        self.depth -= 1
        return value

    def _power(self) -> Expression:
        value = self._primary()
        rest: list[tuple[str, Expression | None]] = []
        while (kind := self.tokens.next.kind) in _POWERS and ("^" in kind or self._attached(kind)):
            operator = self.tokens.take().kind
            rest.append((operator, self._signed(self._primary) if "^" in operator else None))
        return Chain(value, rest) if rest else value

    def _primary(self) -> Expression:
        match self.tokens.next.kind:
            case "number":
                text = self.tokens.take().text.lower().replace("d", "e")
                return complex(0, float(text[:-1])) if text[-1] in "ij" else float(text)
            case "string":
                return unquoted(self.tokens.take().text)
            case "name":
                return self.reference()
            case "end":
                self.tokens.take()
                return End()
            case "[" | "{":
                return self._brackets()
            case "(":
                outside = self._open(blanks_separate=False)
                value = self.expression()
                self._close(")", outside)
                return value
        raise self.unexpected()

    def _index(self) -> Index:
        closer = "}" if self.tokens.next.kind == "{" else ")"
        outside = self._open(blanks_separate=False)
        arguments: list[Expression | None] = []
        while self.tokens.next.kind != closer:
            if arguments:
                self.expect(",")
            arguments.append(None if self.tokens.accept(":") else self.expression())
        self._close(closer, outside)
        return Index(arguments, braces=closer == "}")

    def _brackets(self) -> Brackets:
        line, braces = self.tokens.next.line, self.tokens.next.kind == "{"
        closer = "}" if braces else "]"
        outside = self._open(blanks_separate=True)
        rows: list[Row | Array] = []
        while self.tokens.next.kind != closer:
            if self.tokens.next.kind == "eof":
                raise Refusal(
                    f"the file ends inside the table that starts on line {line}; "
                    "it may be truncated"
                )
            if not (self.tokens.accept(";") or self.tokens.accept("newline")):
                run = self.plain_rows.names() if braces else self.plain_rows.numbers()
                rows.append(run or self._row(closer, line))
        self._close(closer, outside)
        return Brackets(rows, braces)

    def _row(self, closer: str, opened: int) -> Row:
        row, ends = Row(self.tokens.next.line, []), (closer, ";", "newline", "eof")
        start = self.tokens.next.start
        while self.tokens.next.kind not in ends:
            if self.tokens.next.kind == "=":
                raise Refusal(f"the table that starts on line {opened} has no closing '{closer}'")
            row.items.append(self.expression())
            token = self.tokens.next
            if not (self.tokens.accept(",") or token.spaced or token.kind in ends):
                raise self.unexpected()
        if len(row.items) > 2:
            self.plain_rows.note_commas(start, self.tokens.next.start, row.line)
        return row

    def _open(self, *, blanks_separate: bool) -> bool:
        self.descend()
        self.tokens.take()
        outside, self.blanks_separate = self.blanks_separate, blanks_separate
        return outside

    def _close(self, closer: str, outside: bool) -> None:
        self.expect(closer)
        self.depth -= 1
        self.blanks_separate = outside
