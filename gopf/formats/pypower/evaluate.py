"""Evaluates the small part of Python that cases use, from its syntax tree, and refuses the rest.

An `import` only makes names known. Whatever it names, the name then means one of `operations`.
"""

import ast
from dataclasses import dataclass
from typing import Any

import numpy as np

from gopf.arrays import Indices
from gopf.formats.case.values import Array, Refusal
from gopf.formats.parsing.limits import Allowance, check_nesting
from gopf.formats.pypower.operations import (
    CONSTANTS,
    FUNCTIONS,
    TYPES,
    account_for_index,
    operate,
)

_OUTSIDE = (
    "is outside the Python that gopf evaluates. Run the file yourself, and pass its dictionary to "
    "gopf.solve or to PYPOWER's savecase"
)
_LIBRARIES = ("numpy", "math", "scipy", "pypower")
_METHODS = ("astype", "copy")
_STEPS_OF_A_NODE = 2


@dataclass(frozen=True)
class Imported:
    """What an imported name stands for, as `numpy.array`."""

    path: str


class Returned(Exception):
    """Carries a function's result out of its blocks."""


class Evaluator:
    def __init__(self, tables: list[Array], allowance: Allowance) -> None:
        self.tables, self.allowance = tables, allowance
        self.variables: dict[str, Any] = {}
        self.functions: dict[str, ast.FunctionDef] = {}
        self.line = 0
        self.set_on: dict[str, int] = {}
        """The line on which a key or variable of each name was last set."""
        self.row_lines: dict[int, tuple[Any, Indices]] = {}
        """By the identity of an array, which is kept so that no other gets it."""

    def call(self, function: ast.FunctionDef) -> Any:
        self.line = function.lineno
        if function.decorator_list or any(ast.iter_child_nodes(function.args)):
            raise Refusal(f"a function with arguments or decorators {_OUTSIDE}")
        try:
            self.run(function.body)
        except Returned as result:
            return result.args[0]
        return None

    def run(self, statements: list[ast.stmt]) -> None:
        """What a statement makes is never counted as free again, as lists may share it."""
        for statement in statements:
            self.line = statement.lineno
            self.allowance.step(_STEPS_OF_A_NODE)
            self._statement(statement)

    def _statement(self, statement: ast.stmt) -> None:
        match statement:
            case ast.Assign(targets, value):
                result = self.value(value)
                for target in targets:
                    self._assign(target, result)
            case ast.AugAssign(target, operator, value):
                old = self.value(target)
                new = operate(self.allowance, type(operator), old, self.value(value))
                if isinstance(old, np.ndarray):
                    np.copyto(old, new)
                elif isinstance(old, list):
                    old[:] = new
                self._assign(target, old if isinstance(old, np.ndarray | list) else new)
            case ast.Expr(value):
                self.value(value)
            case ast.If(ast.Compare(ast.Name("__name__"), [ast.Eq()], [ast.Constant("__main__")])):
                self.run(statement.orelse)
            case ast.If(test, body, otherwise):
                self.run(body if self.value(test) else otherwise)
            case ast.For(target, over, body, []):
                items = self.value(over)
                self.allowance.open_loops += 1
                for item in items:
                    self._assign(target, item)
                    self.run(body)
                self.allowance.open_loops -= 1
            case ast.Return(value) if value:
                raise Returned(self.value(value))
            case ast.FunctionDef(name):
                self.functions[name] = statement
            case ast.Import(names):
                for each in names:
                    self.variables[each.asname or each.name.partition(".")[0]] = Imported(each.name)
            case ast.ImportFrom(module, names):
                for each in names:
                    self.variables[each.asname or each.name] = Imported(f"{module}.{each.name}")
            case ast.Pass():
                pass
            case _:
                raise Refusal(f"this statement {_OUTSIDE}")

    def _assign(self, target: ast.expr, value: Any) -> None:
        match target:
            case ast.Name(name):
                self.variables[name], self.set_on[name] = value, self.line
            case ast.Subscript(owner, subscript):
                container, index = self.value(owner), self.value(subscript)
                if isinstance(container, np.ndarray):
                    place = account_for_index(self.allowance, container, index)
                    container[place] = FUNCTIONS["array"](self.allowance, value)
                else:
                    container[_key(index)] = value
                    self.set_on[str(index)] = self.line
            case ast.Tuple(names) if len(names) == len(value):
                for each, part in zip(names, value, strict=True):
                    self._assign(each, part)
            case _:
                raise Refusal(f"this assignment {_OUTSIDE}")

    def value(self, node: ast.expr, depth: int = 0) -> Any:
        check_nesting(depth)
        self.allowance.step(_STEPS_OF_A_NODE)

        def inner(part: ast.expr | None) -> Any:
            return None if part is None else self.value(part, depth + 1)

        match node:
            case ast.Constant(bytes(place)):
                return self.tables[int(place)].values
            case ast.Constant(int(number)) if abs(number) >= 2**53:
                return float(number)
            case ast.Constant(int() | float() | str() | None as constant):
                return constant
            case ast.Name(name):
                value = self.variables.get(name, Imported(f"numpy.{name}"))
                return _meaning(value) if isinstance(value, Imported) else value
            case ast.Subscript(owner, subscript):
                container, index = inner(owner), inner(subscript)
                if isinstance(container, np.ndarray):
                    return container[account_for_index(self.allowance, container, index)]
                return container[_key(index)]
            case ast.BinOp(left, operator, right) | ast.Compare(left, [operator], [right]):
                return operate(self.allowance, type(operator), inner(left), inner(right))
            case ast.UnaryOp(sign, operand):
                return operate(self.allowance, type(sign), inner(operand))
            case ast.List(items):
                return [*map(inner, items)]
            case ast.Tuple(items):
                return tuple(map(inner, items))
            case ast.Slice(low, high, step):
                return slice(inner(low), inner(high), inner(step))
            case ast.Dict(keys, values):
                return {
                    _key(inner(key)): inner(each) for key, each in zip(keys, values, strict=True)
                }
            case ast.Call():
                return self._call(node, inner)
            case ast.Attribute(owner, name):
                return _attribute(inner(owner), name)
        raise Refusal(f"this expression {_OUTSIDE}")

    def _call(self, call: ast.Call, value: Any) -> Any:
        name, arguments = _function(call.func, value)
        arguments += [*map(value, call.args)]
        keywords = {str(each.arg): value(each.value) for each in call.keywords}
        if not all(each.arg for each in call.keywords):
            raise Refusal(f"this call {_OUTSIDE}")
        try:
            result = FUNCTIONS[name](self.allowance, *arguments, **keywords)
        except TypeError:
            raise Refusal(f"{name} with these arguments {_OUTSIDE}") from None
        match call.args:
            case [ast.Constant(bytes(place)), *_]:
                self.row_lines[id(result)] = result, self.tables[int(place)].row_lines(0)
            case [ast.List(rows), *_] if name == "array":
                self.row_lines[id(result)] = result, np.array([row.lineno for row in rows])
        return result


def _function(node: ast.expr, value: Any) -> tuple[str, list[Any]]:
    """Its name, and the array whose method it is, if any."""
    if not isinstance(node, ast.Attribute):
        function = value(node)
    elif isinstance(owner := value(node.value), np.ndarray) and node.attr in _METHODS:
        return node.attr, [owner]
    else:
        function = _attribute(owner, node.attr)
    if function is float or function is int:
        return function.__name__, []
    name = function.path.rpartition(".")[2] if isinstance(function, Imported) else ""
    if name not in FUNCTIONS:
        raise Refusal(f"a call of {name[:60] or 'this value'} {_OUTSIDE}")
    return name, []


def _attribute(owner: Any, name: str) -> Any:
    if isinstance(owner, Imported):
        return _meaning(Imported(f"{owner.path}.{name}"))
    if isinstance(owner, np.ndarray) and name in ("shape", "T"):
        return getattr(owner, name)
    raise Refusal(f"the attribute {name[:60]} {_OUTSIDE}")


def _meaning(imported: Imported) -> Any:
    name = imported.path.rpartition(".")[2]
    if imported.path.partition(".")[0] not in _LIBRARIES:
        raise Refusal(f"{imported.path[:60]} {_OUTSIDE}")
    return CONSTANTS.get(name, TYPES.get(name, imported))


def _key(index: Any) -> Any:
    if not isinstance(index, str | int | np.integer):
        raise Refusal("a name or a whole number is needed in the brackets")
    return index
