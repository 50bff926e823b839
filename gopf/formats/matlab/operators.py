"""Arithmetic, comparison, logic and ranges. A row keeps its line through them."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gopf.arrays import Floats, Mask
from gopf.formats.case.values import Array, Refusal, Value, numbers
from gopf.formats.parsing.limits import Allowance

SLOW = 10
"""A power or a sine costs about this many additions."""

# A range includes an end that rounding alone has put out of reach.
_RANGE_ROUNDING = 3 * np.finfo(float).eps

Elementwise = Callable[..., NDArray[Any]]


def numeric(value: Value) -> NDArray[Any]:
    """Floats, or complex numbers."""
    values = numbers(value)
    return values.astype(float) if values.dtype == bool else values


def floats(value: Value) -> Floats:
    values = numeric(value)
    if values.dtype == complex:
        refuse_complex(values.imag != 0)
    return values.real


def narrowed(values: NDArray[Any]) -> NDArray[Any]:
    """As in MATLAB, a result without an imaginary part is real."""
    return values.real.copy() if values.dtype == complex and not values.imag.any() else values


def logical(values: NDArray[Any]) -> Mask:
    if np.isnan(values).any():
        raise Refusal("NaN is neither true nor false")
    return values != 0


def refuse_complex(where: Mask) -> None:
    if where.any():
        raise Refusal("a complex number is not supported here")


def _power(base: Floats, exponent: Floats) -> Floats:
    if not (np.iscomplexobj(base) or np.iscomplexobj(exponent)):
        refuse_complex((base < 0) & (exponent % 1 > 0))
    return base**exponent


def _of_real_parts(comparison: Elementwise) -> Elementwise:
    return lambda a, b: comparison(a.real, b.real)


_BINARY: dict[str, Elementwise] = {
    "+": np.add,
    "-": np.subtract,
    ".*": np.multiply,
    "./": np.divide,
    ".^": _power,
    "<": _of_real_parts(np.less),
    "<=": _of_real_parts(np.less_equal),
    ">": _of_real_parts(np.greater),
    ">=": _of_real_parts(np.greater_equal),
    "==": np.equal,
    "~=": np.not_equal,
    "&": lambda a, b: logical(a) & logical(b),
    "|": lambda a, b: logical(a) | logical(b),
}
UNARY: dict[str, Elementwise] = {"+": np.positive, "-": np.negative, "~": lambda a: ~logical(a)}


def binary(allowance: Allowance, operator: str, left: Value, right: Value) -> Array:
    a, b = numbers(left), numbers(right)
    if operator == "*" and a.size != 1 and b.size != 1:
        return _product(allowance, numeric(left), numeric(right))
    if operator in ("*", "/", "^"):
        if operator != "*" and (b.size != 1 or (operator == "^" and a.size != 1)):
            raise Refusal(f"'{operator}' of matrices is not supported; did you mean '.{operator}'?")
        operator = "." + operator
    if operator == ".^":
        allowance.work(SLOW * max(a.shape[0], b.shape[0]) * max(a.shape[1], b.shape[1]))
    return elementwise(allowance, _BINARY[operator], left, right)


def elementwise(allowance: Allowance, function: Elementwise, *operands: Value) -> Array:
    arrays = [numeric(operand) for operand in operands]
    if arrays[0].size == 1 == arrays[-1].size:  # Most of what a loop computes.
        return Array(narrowed(function(*arrays)))
    try:
        rows, columns = np.broadcast_shapes(*(array.shape for array in arrays))
    except ValueError:
        raise mismatch(*(array.shape for array in arrays)) from None
    allowance.make(rows, columns)
    lines = (
        operand.lines
        for operand in operands
        if isinstance(operand, Array) and operand.lines is not None and len(operand.lines) == rows
    )
    return Array(narrowed(function(*arrays)), next(lines, None))


def _product(allowance: Allowance, a: Floats, b: Floats) -> Array:
    if a.shape[1] != b.shape[0]:
        raise mismatch(a.shape, b.shape)
    allowance.make(a.shape[0], b.shape[1])
    allowance.work(a.size * b.shape[1])
    return Array(narrowed(a @ b))


def transpose(allowance: Allowance, value: Value, *, conjugate: bool) -> Array:
    if not isinstance(value, Array):
        raise Refusal("only an array can be transposed")
    allowance.make(*value.values.shape)
    values = value.values.T.copy()
    return Array(values.conj() if conjugate and values.dtype == complex else values)


def count_from(allowance: Allowance, start: float, step: float, stop: float) -> Array:
    """`start:step:stop`."""
    steps = (stop - start) / step if step else -1
    if math.isnan(steps) or math.isinf(step):
        raise Refusal("this range has no definite length")
    if steps >= 0 and (start % 1 or step % 1):
        steps += min(_RANGE_ROUNDING * max(abs(start), abs(stop)) / abs(step), 0.5)
    allowance.make(steps + 1)
    values = start + step * np.arange(math.floor(max(steps, -1)) + 1, dtype=float)
    return Array((np.minimum if step > 0 else np.maximum)(values, stop)[None, :])


def mismatch(*shapes: tuple[int, ...]) -> Refusal:
    sizes = " and ".join("-by-".join(map(str, shape)) for shape in shapes)
    return Refusal(f"the sizes {sizes} do not match")
