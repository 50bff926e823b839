"""Evaluates expressions. A result may be a variable's own value, so whoever keeps it copies it."""

import numpy as np

from gopf.formats.case.values import Array, Refusal, Struct, Value, cells, matrix, numbers, scalar
from gopf.formats.matlab import functions, indexing, operators
from gopf.formats.matlab.concatenation import beside, in_a_cell, stacked
from gopf.formats.matlab.loading import Loader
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


class Evaluator:
    def __init__(self, loader: Loader) -> None:
        self.loader = loader
        self.allowance = loader.allowance
        self.variables: Struct = {}
        self.has_read_a_variable = False
        self.line = 0
        self._ends: list[int] = []

    def value(self, expression: Expression) -> Value:
        self.allowance.step()
        if isinstance(expression, Reference):
            return self._reference(expression)
        if isinstance(expression, (float, complex)):
            return Array(np.array(expression, ndmin=2))
        match expression:
            case str():
                return expression
            case Unary(sign, operand):
                function = operators.UNARY[sign]
                return operators.elementwise(self.allowance, function, self.value(operand))
            case Chain():
                return self._chain(expression)
            case Range(parts):
                return operators.count_from(self.allowance, *self.range_of(parts))
            case Brackets():
                return self._brackets(expression)
            case End():
                if not self._ends:
                    raise Refusal("'end' stands outside an index")
                return matrix(self._ends[-1])

    def range_of(self, parts: list[Expression]) -> tuple[float, float, float]:
        """The start, step and stop."""
        start, *step, stop = (scalar(self.value(part)) for part in parts)
        return start, step[0] if step else 1, stop

    def holds(self, condition: Expression) -> bool:
        values = numbers(self.value(condition))
        if values.size == 1 and (number := values.item()) == number:
            return bool(number)
        self.allowance.work(values.size)
        return bool(values.size and operators.logical(values).all())

    def subscripts(self, array: Array, index: Index) -> indexing.Subscripts:
        subscripts: indexing.Subscripts = []
        extents = indexing.extents(array, len(index.arguments))
        for argument, extent in zip(index.arguments, extents, strict=True):
            self._ends.append(extent)
            subscripts.append(None if argument is None else self.value(argument))
            self._ends.pop()
        return subscripts

    def call(self, reference: Reference, outputs: int) -> list[Value]:
        name, is_a_case = reference.name, not functions.is_known(reference.name)
        if is_a_case and name != "loadcase" and not self.loader.find(name + ".m"):
            raise functions.unknown(name)
        index = reference.index or Index([], braces=False)
        given = [argument for argument in index.arguments if argument is not None]
        shadowed = reference.name in self.variables
        if shadowed or reference.fields or index.braces or len(given) < len(index.arguments):
            raise Refusal(f"{reference.name} cannot be called in this way")
        arguments = [*map(self.value, given)]
        if is_a_case:
            return self.loader.call(name, arguments, outputs, self.line)
        return functions.call(self.allowance, name, arguments, outputs)

    def _reference(self, reference: Reference) -> Value:
        if reference.name not in self.variables:
            return self.call(reference, 1)[0]
        self.has_read_a_variable = True
        value = self.variables[reference.name]
        for field in reference.fields:
            if not isinstance(value, dict) or field not in value:
                raise Refusal(f"the field '{field}' has not been set")
            value = value[field]
        if reference.index is None:
            return value
        if not isinstance(value, Array):
            raise Refusal("only an array can be indexed")
        part = indexing.select(self.allowance, value, self.subscripts(value, reference.index))
        if not reference.index.braces:
            return part
        if not part.is_cell or part.values.size != 1:
            raise Refusal("braces must pick one cell of a cell array")
        return part.values.item()

    def _chain(self, chain: Chain) -> Value:
        value = self.value(chain.first)
        for operator, operand in chain.rest:
            self.allowance.step(2)
            if operand is None:
                value = operators.transpose(self.allowance, value, conjugate=operator == "'")
            elif operator in ("&&", "||"):
                value = _truth(value)
                if bool(scalar(value)) == (operator == "&&"):
                    value = _truth(self.value(operand))
            else:
                value = operators.binary(self.allowance, operator, value, self.value(operand))
        return value

    def _brackets(self, brackets: Brackets) -> Value:
        if brackets.braces and not brackets.rows:
            return cells([], (0, 0))
        outside = self.line
        rows = [
            row if isinstance(row, Array) else self._row(row, brackets.braces)
            for row in brackets.rows
        ]
        self.line = outside
        lines = [row.line if isinstance(row, Row) else outside for row in brackets.rows]
        return stacked(self.allowance, rows, lines)

    def _row(self, row: Row, braces: bool) -> Value:
        self.line = row.line
        items = [self.value(item) for item in row.items]
        if braces:
            items = [in_a_cell(self.allowance, item) for item in items]
        return beside(self.allowance, items)


def _truth(value: Value) -> Array:
    return Array(operators.logical(matrix(scalar(value)).values))
