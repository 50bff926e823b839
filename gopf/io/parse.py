"""Parses a case file that is made of literal assignments: `mpc.field = value`.

A case file is a program, and skipping one of its statements could change the network. So anything
else is refused with its line. Nothing is ever executed.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gopf.errors import CaseError
from gopf.io.case import Table
from gopf.io.tokens import Token, tokenize

_STATEMENT_ENDS = ("newline", ";", ",")
_QUOTED_CHARACTERS = 60


@dataclass(frozen=True)
class Field:
    """A field of the case's struct. A number is a 1-by-1 table, and a cell array is None."""

    line: int
    value: Table | str | None
    cells: Sequence[list[Token]] = ()
    """Where a table's numbers stand in the text."""


def parse_fields(path: str, text: str) -> dict[str, Field]:
    """The struct's fields by name. As in MATLAB, the last assignment to a field counts."""
    return _Parser(path, text).parse()


class _Parser:
    def __init__(self, path: str, text: str) -> None:
        self.path = path
        self.text = text
        self.tokens = tokenize(path, text)
        self.token = next(self.tokens)

    def parse(self) -> dict[str, Field]:
        self.skip_statement_ends()
        struct = self.header() if self.token.text == "function" else "mpc"
        fields = {}
        while self.token.kind != "eof" and self.token.text not in ("end", "endfunction", "return"):
            line = self.token.line
            name = self.target(struct)
            fields[name] = self.field(name, line)
            self.end_statement()
        while self.token.text in ("end", "endfunction", "return"):
            self.advance()
            self.end_statement()
        self.expect("eof")
        return fields

    def header(self) -> str:
        """Reads `function mpc = name`, and returns the name of the struct."""
        self.advance()
        bracketed = self.accept("[")
        struct = self.expect("name").text
        if bracketed and not self.accept("]"):
            raise self.error("version 1 case files are not supported; convert it with savecase")
        self.expect("=")
        self.expect("name")
        if self.accept("("):
            self.expect(")")
        self.end_statement()
        return struct

    def target(self, struct: str) -> str:
        """Reads `mpc.field =`, and returns the name of the field."""
        if self.token.text != struct:
            raise self.unsupported()
        self.advance()
        self.expect(".")
        parts = [self.expect("name").text]
        while self.accept("."):
            parts.append(self.expect("name").text)
        self.expect("=")
        return ".".join(parts)

    def field(self, name: str, line: int) -> Field:
        if self.token.kind == "string":
            return Field(line, self.advance().text[1:-1])
        if self.token.kind == "{":
            self.rows(name, "}", ("number", "string"))
            return Field(line, None)
        is_table = self.token.kind == "["
        rows = self.rows(name, "]", ("number",)) if is_table else [[self.expect("number")]]
        return Field(line, self.table(name, rows), rows)

    def rows(self, name: str, closer: str, kinds: tuple[str, ...]) -> list[list[Token]]:
        opened = self.advance().line
        rows: list[list[Token]] = [[]]
        while not self.accept(closer):
            if self.token.kind in kinds:
                rows[-1].append(self.advance())
                self.accept(",")
            elif self.accept(";") or self.accept("newline"):
                rows.append([])
            elif self.token.kind == "eof":
                raise self.error(
                    f"the file ends inside the {name} table that starts on line {opened}; "
                    "it may be truncated"
                )
            else:
                found = self.token.text[:_QUOTED_CHARACTERS]
                raise self.error(
                    f"expected a number or '{closer}' in the {name} table, found '{found}'"
                )
        return [row for row in rows if row]

    def table(self, name: str, rows: list[list[Token]]) -> Table:
        lengths = np.array([len(row) for row in rows], dtype=int)
        width = int(np.bincount(lengths, minlength=1).argmax())
        for row in rows:
            if len(row) != width:
                cause = f"this row of the {name} table has {len(row)} values, others have {width}"
                raise CaseError(self.path, row[0].line, cause)
        values = [[float(cell.text.lower().replace("d", "e")) for cell in row] for row in rows]
        lines = np.array([row[0].line for row in rows], dtype=int)
        return Table(self.path, name, np.array(values).reshape(len(rows), width), lines)

    def end_statement(self) -> None:
        if self.token.kind not in (*_STATEMENT_ENDS, "eof"):
            raise self.unsupported()
        self.skip_statement_ends()

    def skip_statement_ends(self) -> None:
        while self.token.kind in _STATEMENT_ENDS:
            self.advance()

    def advance(self) -> Token:
        token, self.token = self.token, next(self.tokens)
        return token

    def accept(self, kind: str) -> bool:
        found = self.token.kind == kind
        if found:
            self.advance()
        return found

    def expect(self, kind: str) -> Token:
        if self.token.kind != kind:
            raise self.unsupported()
        return self.advance()

    def unsupported(self) -> CaseError:
        source = self.text.split("\n")[self.token.line - 1].strip()[:_QUOTED_CHARACTERS]
        return self.error(
            f"cannot read '{source}': only literal assignments such as mpc.bus = [...] are "
            "supported. If MATPOWER loads this file, its savecase writes it in that form"
        )

    def error(self, cause: str) -> CaseError:
        return CaseError(self.path, self.token.line, cause)
