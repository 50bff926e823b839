"""The parts of NumPy that a case may use. Each accounts for its result before it makes it."""

import ast
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gopf.formats.case.values import Refusal
from gopf.formats.matlab.constants import INDEX_FUNCTIONS
from gopf.formats.matlab.operators import SLOW
from gopf.formats.parsing.limits import Allowance
from gopf.formats.parsing.sparse import full_matrix

_NUMBERS = (int, float, np.number, np.bool_)
_CODES = ("PQ", "PV", "REF", "NONE", "PW_LINEAR", "POLYNOMIAL")
# An item of a list takes the time of this many numbers in an array.
_ITEM = 16

CONSTANTS: dict[str, Any] = {
    **dict.fromkeys(("inf", "Inf"), math.inf),
    **dict.fromkeys(("nan", "NaN"), math.nan),
    "pi": math.pi,
    **{
        name: number - (name not in _CODES)
        for names in INDEX_FUNCTIONS.values()
        for name, number in names.items()
    },
}
"""With PYPOWER's names for columns, which count from 0."""
TYPES = {"float": float, "float64": float, "double": float, "int": int, "int64": int}
OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.true_divide,
    ast.FloorDiv: np.floor_divide, ast.Mod: np.mod, ast.Pow: np.float_power,
    ast.BitAnd: np.bitwise_and, ast.BitOr: np.bitwise_or, ast.Invert: np.invert,
    ast.USub: np.negative, ast.UAdd: np.positive, ast.Eq: np.equal, ast.NotEq: np.not_equal,
    ast.Lt: np.less, ast.LtE: np.less_equal, ast.Gt: np.greater, ast.GtE: np.greater_equal,
}  # fmt: skip


def as_array(allowance: Allowance, value: Any) -> NDArray[Any]:
    """A number, a row of numbers, or rows of one length."""
    if isinstance(value, (np.ndarray, *_NUMBERS)):
        return np.asarray(value)
    if not isinstance(value, list | tuple | range):
        raise Refusal("numbers are needed here")
    allowance.work(_ITEM * len(value))
    rows = [row for row in value if not isinstance(row, _NUMBERS)] or [value]
    width = max(map(len, rows))
    allowance.make(len(rows), width)
    allowance.work(_ITEM * len(rows) * width)
    for k, row in enumerate(rows):
        if len(row) != len(rows[0]):
            raise Refusal(f"row {k + 1} has {len(row)} values, and row 1 has {len(rows[0])}")
        if not all(isinstance(item, _NUMBERS) for item in row):
            raise Refusal("an array holds numbers, in at most two dimensions")
    return np.array(value)


def operate(allowance: Allowance, operator: type, *operands: Any) -> Any:
    if operator not in OPERATORS:
        raise Refusal("this operator is not supported")
    has_a_list = any(isinstance(each, list | tuple) for each in operands)
    if has_a_list and not any(isinstance(each, np.ndarray) for each in operands):
        return _of_lists(allowance, operator, *operands)
    result = _elementwise(OPERATORS[operator], allowance, *operands)
    are_whole = all(isinstance(each, int | np.integer) for each in operands)
    is_whole_power = operator is ast.Pow and are_whole and operands[1] >= 0 and abs(result) < 2**53
    return int(result) if is_whole_power else result


def _of_lists(allowance: Allowance, operator: type, left: Any, right: Any) -> Any:
    """As in Python, `+` joins lists and `*` repeats one."""
    if operator is ast.Add:
        allowance.make(len(left) + len(right))
        return left + right
    items, times = (left, right) if isinstance(left, list | tuple) else (right, left)
    if operator is not ast.Mult or not isinstance(times, int | np.integer):
        raise Refusal("a list can only be joined or repeated")
    allowance.make(len(items), int(times))
    return items * int(times)


def _elementwise(function: Callable[..., Any], allowance: Allowance, *operands: Any) -> Any:
    if len(operands) != getattr(function, "nin", len(operands)):
        raise Refusal("this call has the wrong number of arguments")
    arrays = [as_array(allowance, each) for each in operands]
    size = math.prod(np.broadcast_shapes(*(each.shape for each in arrays)))
    allowance.make(size)
    allowance.work(SLOW * size)
    return function(*arrays)


def account_for_index(allowance: Allowance, array: NDArray[Any], index: Any) -> Any:
    """Returns the index, with arrays for its lists."""
    given = index if isinstance(index, tuple) else (index,)
    parts: list[Any] = [
        each if isinstance(each, slice) else as_array(allowance, each) for each in given
    ]
    if len(parts) > array.ndim or any(
        isinstance(each, np.ndarray) and each.ndim != 1 and (each.ndim > 0) != (each.dtype == bool)
        for each in parts
    ):
        raise Refusal("an index holds whole numbers, slices, masks or plain lists of those")
    kept = [
        len(range(n)[each])
        for each, n in zip(parts, array.shape, strict=False)
        if isinstance(each, slice)
    ]
    picks = [each for each in parts if isinstance(each, np.ndarray)]
    used = len(kept) + sum(max(each.ndim, 1) for each in picks)
    allowance.make(
        max((each.size for each in picks), default=1), math.prod([*kept, *array.shape[used:]])
    )
    return tuple(int(each) if _is_whole_number(each) else each for each in parts)


def _is_whole_number(part: Any) -> bool:
    return isinstance(part, np.ndarray) and not part.ndim and part.dtype.kind == "i"


def _copy(allowance: Allowance, value: Any, dtype: Any = None) -> NDArray[Any]:
    array = as_array(allowance, value)
    allowance.make(array.size)
    return array.astype(_type(dtype) or array.dtype)


def _filled(value: int, allowance: Allowance, shape: Any, dtype: Any = float) -> NDArray[Any]:
    sides = as_array(allowance, shape).ravel()
    if len(sides) not in (1, 2):
        raise Refusal("an array has one or two dimensions")
    allowance.make(*sides.tolist())
    return np.full(sides, value, _type(dtype))


def _sparse(allowance: Allowance, given: Any, shape: Any = None) -> NDArray[Any]:
    """From a full matrix, a shape, or `(entries, (rows, columns))`. The result is a full matrix."""
    if not (isinstance(given, tuple) and len(given) == 2):
        return _copy(allowance, given)
    if isinstance(given[0], int | np.integer):
        return _filled(0, allowance, given)
    entries, (rows, columns) = (as_array(allowance, each) for each in given)
    size = (rows.max() + 1, columns.max() + 1) if shape is None else shape
    return full_matrix(allowance, rows, columns, entries, as_array(allowance, size))


def _type(dtype: Any) -> Any:
    if dtype is not None and dtype is not float and dtype is not int:
        raise Refusal("an array's type must be float or int")
    return dtype


def _joined(join: Callable[..., Any], allowance: Allowance, parts: Any) -> NDArray[Any]:
    allowance.work(_ITEM**2 * len(parts))
    arrays = [as_array(allowance, part) for part in parts]
    allowance.make(sum(each.size for each in arrays))
    return join(arrays)


def _range(allowance: Allowance, *ends: Any) -> range:
    allowance.make(len(range(*ends)))
    return range(*ends)


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "array": _copy,
    "astype": _copy,
    "copy": _copy,
    "zeros": partial(_filled, 0),
    "ones": partial(_filled, 1),
    "vstack": partial(_joined, np.vstack),
    "hstack": partial(_joined, np.hstack),
    "range": _range,
    "arange": lambda allowance, *ends: np.array(_range(allowance, *ends)),
    "len": lambda _, value: len(value),
    "dict": lambda _, **fields: fields,
    "float": lambda _, value: float(value),
    "int": lambda _, value: np.int64(value),
    "print": lambda *_, **__: None,
    **dict.fromkeys(("sparse", "csr_matrix", "csc_matrix"), _sparse),
    **{
        name: partial(_elementwise, getattr(np, name))
        for name in ("abs", "sqrt", "sin", "cos", "tan", "arccos", "maximum", "minimum")
    },
}
