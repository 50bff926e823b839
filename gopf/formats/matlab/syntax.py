"""The syntax tree of a case file. Nothing changes a node, but frozen ones are slower to make."""

from dataclasses import dataclass
from typing import TypeAlias

from gopf.formats.case.document import Span
from gopf.formats.case.values import Array


@dataclass(slots=True)
class Index:
    """`(a, b)`, which indexes or calls, or `{a, b}`. None is a bare colon."""

    arguments: "list[Expression | None]"
    braces: bool


@dataclass(slots=True)
class Reference:
    """`name.field.field(index)`: a variable, a part of one, or a call."""

    name: str
    fields: tuple[str, ...] = ()
    index: Index | None = None


@dataclass(slots=True)
class Unary:
    operator: str
    operand: "Expression"


@dataclass(slots=True)
class Chain:
    """Operators applied from left to right. A transposition has no second operand."""

    first: "Expression"
    rest: "list[tuple[str, Expression | None]]"


@dataclass(slots=True)
class Range:
    """`start:stop` or `start:step:stop`."""

    parts: "list[Expression]"


@dataclass(slots=True)
class Row:
    line: int
    items: "list[Expression]"


@dataclass(slots=True)
class Brackets:
    """`[...]`, or with braces `{...}`. An `Array` is a run of plain rows."""

    rows: list[Row | Array]
    braces: bool


@dataclass(slots=True)
class End:
    """`end` in an index."""


Expression: TypeAlias = float | complex | str | Reference | Unary | Chain | Range | Brackets | End


@dataclass(slots=True)
class Assignment:
    line: int
    target: Reference
    value: Expression
    span: Span


@dataclass(slots=True)
class Unpacking:
    """`[a, b, ~] = call`."""

    line: int
    names: list[str]
    call: Reference


@dataclass(slots=True)
class Command:
    """`define_constants`, `return`, `break`, `continue`, or `clear` with its words."""

    line: int
    name: str
    words: tuple[str, ...] = ()


@dataclass(slots=True)
class Display:
    """A reference that stands alone: a value to show, or a call such as `disp(x)` or `clc`."""

    line: int
    shown: Reference


@dataclass(slots=True)
class For:
    line: int
    name: str
    values: Expression
    body: "list[Statement]"


@dataclass(slots=True)
class While:
    line: int
    condition: Expression
    body: "list[Statement]"


@dataclass(slots=True)
class If:
    """Each branch's line, condition and body. The condition of `else` is 1."""

    line: int
    branches: "list[tuple[int, Expression, list[Statement]]]"


Statement: TypeAlias = Assignment | Unpacking | Command | Display | If | For | While


@dataclass(slots=True)
class Program:
    outputs: list[str]
    """What the function returns. A script has none."""
    statements: list[Statement]
    commas: dict[int, int]
    """By line, the most commas in one row that look like decimal ones."""
