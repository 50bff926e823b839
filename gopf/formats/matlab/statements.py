"""Parses a file into its header and its statements."""

from gopf.errors import CaseError
from gopf.formats.case.document import Span
from gopf.formats.case.values import Refusal
from gopf.formats.matlab.constants import INDEX_FUNCTIONS
from gopf.formats.matlab.expressions import ExpressionParser
from gopf.formats.matlab.syntax import (
    Assignment,
    Command,
    Display,
    For,
    If,
    Program,
    Reference,
    Statement,
    Unpacking,
    While,
)
from gopf.formats.matlab.tokens import KEYWORDS, Tokens
from gopf.formats.parsing.limits import Allowance

OUTSIDE_THE_SUBSET = (
    "is outside the MATLAB that gopf evaluates. If MATPOWER loads this file, its savecase writes "
    "it as plain tables"
)
_STATEMENT_ENDS = ("newline", ";", ",")
_BLOCK_ENDS = ("eof", "end", "endif", "endfor", "endwhile", "endfunction", "else", "elseif")
_CLEARS = ("clear", "clearvars")
SETTINGS = ("clc", "close", "echo", "format", "more", "warning")
"""They change only the screen, and may be followed by bare words."""


def parse(path: str, text: str, allowance: Allowance) -> Program:
    tokens = Tokens(text, allowance)
    try:
        return _Parser(tokens, allowance).program()
    except Refusal as refusal:
        at_end = tokens.next.kind == "eof" and text.endswith("\n")
        raise CaseError(path, tokens.next.line - at_end, str(refusal)) from None


class _Parser(ExpressionParser):
    open_loops = 0

    def program(self) -> Program:
        self._skip_statement_ends()
        outputs = self._header() if self.tokens.accept("function") else []
        statements = self._block()
        if self.tokens.accept("end") or self.tokens.accept("endfunction"):
            self._end_statement()
        if self.tokens.next.kind != "eof":
            raise self.unsupported("it comes after the end of the function")
        return Program(outputs, statements, self.plain_rows.commas)

    def _header(self) -> list[str]:
        outputs = self._names() if self.tokens.next.kind == "[" else [self.expect("name")]
        self.expect("=")
        # The function's name plays no part, and is often the file's: `case` or `my-case.v2`.
        while self.tokens.next.kind not in (*_STATEMENT_ENDS, "(", "eof"):
            self.tokens.take()
            if self.tokens.next.spaced:
                break
        if self.tokens.accept("(") and not self.tokens.accept(")"):
            raise self.unsupported(f"a function with arguments {OUTSIDE_THE_SUBSET}")
        self._end_statement()
        return outputs

    def _names(self) -> list[str]:
        self.expect("[")
        names: list[str] = []
        while not (names and self.tokens.accept("]")):
            names.append("~" if self.tokens.accept("~") else self.expect("name"))
            self.tokens.accept(",")
        return names

    def _block(self) -> list[Statement]:
        statements = []
        while self.tokens.next.kind not in _BLOCK_ENDS:
            statements.append(self._statement())
            self._end_statement()
        return statements

    def _statement(self) -> Statement:
        first = self.tokens.next
        if first.kind == "return" or (self.open_loops and first.kind in ("break", "continue")):
            return Command(first.line, self.tokens.take().kind)
        if first.kind in ("for", "while"):
            return self._loop()
        if first.kind == "if":
            return self._if()
        if first.kind in KEYWORDS:
            raise self.unsupported(f"'{first.kind}' {OUTSIDE_THE_SUBSET}")
        if first.kind == "[":
            names = self._names()
            self.expect("=")
            return Unpacking(first.line, names, self.reference())
        target = self.reference()
        if not self.tokens.accept("="):
            return self._command(first.line, target)
        start = self.tokens.next.start
        value = self.expression()
        return Assignment(first.line, target, value, Span(first.start, start, self.tokens.taken_to))

    def _command(self, line: int, target: Reference) -> Command | Display:
        is_bare = not (target.fields or (target.index and target.index.arguments))
        words = self.tokens.take_words() if is_bare and target.name in _CLEARS + SETTINGS else []
        if self.tokens.next.kind not in (*_STATEMENT_ENDS, *_BLOCK_ENDS):
            raise self.unsupported(f"a statement that is not an assignment {OUTSIDE_THE_SUBSET}")
        if is_bare and target.name in _CLEARS:
            return Command(line, "clear", tuple(words))
        if is_bare and target.name == "define_constants":
            self.tokens.allowance.tokens += sum(map(len, INDEX_FUNCTIONS.values()))
            return Command(line, target.name)
        return Display(line, target)

    def _loop(self) -> For | While:
        self.descend()
        keyword, name = self.tokens.take(), ""
        is_enclosed = keyword.kind == "for" and self.tokens.accept("(")
        if keyword.kind == "for":
            name = self.expect("name")
            self.expect("=")
        head = self.expression()
        if is_enclosed:
            self.expect(")")
        self._skip_statement_ends()
        self.open_loops += 1
        body = self._block()
        self.open_loops -= 1
        if not self.tokens.accept("end" + keyword.kind):
            self.expect("end")
        self.depth -= 1
        return For(keyword.line, name, head, body) if name else While(keyword.line, head, body)

    def _if(self) -> If:
        self.descend()
        statement, keyword = If(self.tokens.next.line, []), "if"
        while keyword != "else" and self.tokens.next.kind in (keyword, "else"):
            token = self.tokens.take()
            condition = 1.0 if token.kind == "else" else self.expression()
            self._skip_statement_ends()
            statement.branches.append((token.line, condition, self._block()))
            keyword = "else" if token.kind == "else" else "elseif"
        if not self.tokens.accept("endif"):
            self.expect("end")
        self.depth -= 1
        return statement

    def _end_statement(self) -> None:
        if self.tokens.next.kind not in (*_STATEMENT_ENDS, *_BLOCK_ENDS):
            raise self.unexpected()
        self._skip_statement_ends()

    def _skip_statement_ends(self) -> None:
        while self.tokens.next.kind in _STATEMENT_ENDS:
            self.tokens.take()
