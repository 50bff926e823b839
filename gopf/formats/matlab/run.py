"""Runs statements. Each variable owns its arrays, so an assignment may change them in place."""

from collections.abc import Iterator

import numpy as np

from gopf.formats.case.values import Array, Refusal, Struct, Value, matrix
from gopf.formats.matlab import indexing
from gopf.formats.matlab.concatenation import in_a_cell
from gopf.formats.matlab.constants import INDEX_FUNCTIONS
from gopf.formats.matlab.evaluate import Evaluator
from gopf.formats.matlab.loading import Loader
from gopf.formats.matlab.operators import count_from
from gopf.formats.matlab.statements import OUTSIDE_THE_SUBSET, SETTINGS
from gopf.formats.matlab.syntax import (
    Assignment,
    Brackets,
    Chain,
    Command,
    Display,
    Expression,
    For,
    If,
    Range,
    Reference,
    Row,
    Statement,
    Unary,
    Unpacking,
    While,
)
from gopf.formats.parsing.limits import check_nesting, check_steps

# Plain rows are read before any statement runs, so these must keep their meaning.
_FIXED_NAMES = ("Inf", "inf", "NaN", "nan")
_NOTHING = Brackets([], braces=False)
# In Python, a value of its own takes the room and time of this many numbers in an array.
_OVERHEAD = 16
# These give their arguments to the screen, and change nothing.
_PRINTERS = ("disp", "display", "fprintf", "printf", "tic", "toc", *SETTINGS)
_FOR_PRINTERS = ("datestr", "int2str", "mat2str", "now", "num2str", "sprintf", "toc")


class Machine(Evaluator):
    def __init__(self, loader: Loader) -> None:
        super().__init__(loader)
        self.set_on: dict[tuple[str, ...], int] = {}
        """The line on which each variable or field was last set as a whole."""

    def run(self, statements: list[Statement]) -> str | None:
        """Returns the `return`, `break` or `continue` that ends them early."""
        for statement in statements:
            self.line, self.allowance.scratch, jump = statement.line, 0, None
            self.allowance.step(2)
            match statement:
                case Assignment():
                    self._assign(statement)
                case If():
                    jump = self.run(self._branch(statement))
                case For() | While():
                    jump = self._loop(statement)
                case Unpacking(_, names, call):
                    for name, value in zip(names, self.call(call, len(names)), strict=True):
                        self._store(Reference(name), value)
                case Display(_, shown):
                    self._display(shown)
                case Command(_, "define_constants"):
                    self._define_constants()
                case Command(_, "clear", words):
                    self._clear(words)
                case Command(_, name):
                    jump = name
            if jump:
                return jump
        return None

    def _loop(self, loop: For | While) -> str | None:
        self.allowance.open_loops += 1
        jump = None
        for _ in self._turns(loop):
            self.allowance.step()
            if (jump := self.run(loop.body)) in ("break", "return"):
                break
            self.line, self.allowance.scratch = loop.line, 0
        self.allowance.open_loops -= 1
        return jump if jump == "return" else None

    def _turns(self, loop: For | While) -> Iterator[None]:
        if isinstance(loop, While):
            while self.holds(loop.condition):
                yield
            return
        if isinstance(loop.values, Range):
            start, step, stop = self.range_of(loop.values.parts)
            check_steps((stop - start) / step if step else 0)
            over: Value = count_from(self.allowance, start, step, stop)
        else:
            over = self._copy(self.value(loop.values), 0)
        if not isinstance(over, Array):
            raise Refusal("a for loop needs numbers or cells to go through")
        self.allowance.hold(over.values.size)
        for column in over.values.T:
            self.allowance.work(len(column))
            self._store(Reference(loop.name), Array(column[:, None].copy()))
            yield
        self.allowance.hold(-over.values.size)

    def _display(self, shown: Reference) -> None:
        """A printer's arguments are evaluated, so that none of them hides a call."""
        if shown.name in self.variables or shown.name not in _PRINTERS + _FOR_PRINTERS:
            self.value(shown)
            return
        for argument in shown.index.arguments if shown.index else ():
            self._look_at(argument)

    def _look_at(self, argument: Expression | None) -> None:
        self.allowance.step()
        match argument:
            case Reference():
                self._display(argument)
            case Brackets(rows):
                for item in (item for row in rows if isinstance(row, Row) for item in row.items):
                    self._look_at(item)
            case Chain() | Unary() | Range():
                self.value(argument)

    def _define_constants(self) -> None:
        for constants in INDEX_FUNCTIONS.values():
            for name, number in constants.items():
                self._store(Reference(name), matrix(number))

    def _clear(self, words: tuple[str, ...]) -> None:
        if any(word.startswith("-") for word in words):
            raise Refusal(f"clear with options {OUTSIDE_THE_SUBSET}")
        everything = not words or words[0] in ("all", "variables")
        for name in [*self.variables] if everything else words:
            self.allowance.step()
            if name in self.variables:
                self.allowance.hold(-self._size(self.variables.pop(name)))

    def _branch(self, statement: If) -> list[Statement]:
        for self.line, condition, body in statement.branches:
            if self.holds(condition):
                return body
        return []

    def _assign(self, statement: Assignment) -> None:
        target, value = statement.target, self.value(statement.value)
        if target.index is None:
            if isinstance(statement.value, Reference):
                value = self._copy(value, len(target.fields))
            self._store(target, value)
            return
        struct, name = self._place(target)
        old = struct[name] if name in struct else Array(np.zeros((0, 0)))
        if target.index.braces:
            value = in_a_cell(self.allowance, value)
        if not isinstance(old, Array) or not isinstance(value, Array):
            raise Refusal("only numbers or cells can be assigned to a part of an array")
        subscripts = self.subscripts(old, target.index)
        if statement.value == _NOTHING and not target.index.braces:
            new = indexing.delete(self.allowance, old, subscripts)
        else:
            new = indexing.assign(self.allowance, old, subscripts, value, self.line)
        struct[name] = new
        if value.is_cell and all(
            isinstance(each, Array) and each.values.size == 1 for each in subscripts
        ):
            # Only the new cell is measured, or a loop over a column of names would be quadratic.
            self.allowance.hold(self._size(value) + _OVERHEAD * (new.values.size - old.values.size))
        elif new.is_cell:
            self.allowance.hold(self._size(new))
        elif new is not old:
            self.allowance.hold(self._size(new) - self._size(old))

    def _store(self, target: Reference, value: Value) -> None:
        struct, name = self._place(target)
        self.allowance.step()
        self.allowance.work(_OVERHEAD**2)
        self.allowance.hold(self._size(value) - (self._size(struct[name]) if name in struct else 0))
        struct[name] = value
        self.set_on[(target.name, *target.fields)[:2]] = self.line

    def _place(self, target: Reference) -> tuple[Struct, str]:
        """The struct that holds the target, made if need be, and the target's name in it."""
        if target.name in _FIXED_NAMES:
            raise Refusal(f"{target.name} cannot be given another value")
        struct, name = self.variables, target.name
        for field in target.fields:
            inner = struct.setdefault(name, {})
            if isinstance(inner, Array) and inner.values.shape == (0, 0):
                inner = struct[name] = {}
            if not isinstance(inner, dict):
                raise Refusal(f"cannot set {name}.{field}: {name} has no fields")
            struct, name = inner, field
        return struct, name

    def _copy(self, value: Value, depth: int) -> Value:
        check_nesting(depth)
        self.allowance.step()
        self.allowance.work(_OVERHEAD**2)
        if isinstance(value, dict):
            return {name: self._copy(inner, depth + 1) for name, inner in value.items()}
        if isinstance(value, Array):
            if value.values.size != 1:
                self.allowance.make(*value.values.shape)
            return Array(value.values.copy(), value.lines)
        return value

    def _size(self, value: Value) -> int:
        """The room that the value takes, in numbers. A repeated cell counts each time."""
        if isinstance(value, dict) or (isinstance(value, Array) and value.is_cell):
            inner = value.values() if isinstance(value, dict) else value.values.ravel()
            self.allowance.work(8 * _OVERHEAD * len(inner))
            return _OVERHEAD + sum(map(self._size, inner))
        if isinstance(value, Array):
            return _OVERHEAD + max(value.values.nbytes // 8, value.values.size, len(value.values))
        return _OVERHEAD + (len(value) // 2 if isinstance(value, str) else 0)
