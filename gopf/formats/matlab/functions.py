"""The functions that a case file may call."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from gopf.arrays import Floats
from gopf.formats.case.values import (
    Array,
    Refusal,
    Value,
    cells,
    is_empty,
    matrix,
    numbers,
    scalar,
)
from gopf.formats.matlab import containers
from gopf.formats.matlab.concatenation import beside, stacked
from gopf.formats.matlab.constants import DCLINE_INDEX, INDEX_FUNCTIONS
from gopf.formats.matlab.operators import (
    SLOW,
    Elementwise,
    elementwise,
    floats,
    logical,
    narrowed,
    numeric,
    refuse_complex,
)
from gopf.formats.matlab.statements import OUTSIDE_THE_SUBSET
from gopf.formats.parsing.limits import Allowance
from gopf.formats.parsing.sparse import full_matrix

_STEPS_OF_A_CALL = 8


def call(allowance: Allowance, name: str, arguments: list[Value], outputs: int) -> list[Value]:
    """The first `outputs` results of the function."""
    results: list[Value]
    allowance.step(_STEPS_OF_A_CALL)
    if name in INDEX_FUNCTIONS and not arguments:
        results = [matrix(number) for number in list(INDEX_FUNCTIONS[name].values())[:outputs]]
    elif (name, len(arguments), outputs) == ("size", 1, 2):
        results = [matrix(length) for length in _shape(arguments[0])]
    elif function := _FUNCTIONS.get((name, len(arguments))) or _OF_ANY_NUMBER.get(name):
        results = [function(allowance, *arguments)]
    else:
        raise Refusal(f"{name} with {len(arguments)} arguments {OUTSIDE_THE_SUBSET}")
    if len(results) < outputs:
        raise Refusal(f"{name} gives {len(results)} values here, not {outputs}")
    return results


def is_known(name: str) -> bool:
    return name in _NAMES


def unknown(name: str) -> Refusal:
    return Refusal(f"'{name[:60]}' is not a variable, and as a function {OUTSIDE_THE_SUBSET}")


def _each(function: Elementwise, allowance: Allowance, value: Value) -> Array:
    allowance.work(SLOW * numbers(value).size)
    return elementwise(allowance, function, value)


def _of_reals(function: Elementwise, allowance: Allowance, *values: Value) -> Array:
    sides = np.max([numbers(value).shape for value in values], axis=0)
    allowance.work(SLOW * math.prod(sides.tolist()))
    for value in values:
        floats(value)
    return elementwise(allowance, lambda *parts: function(*(x.real for x in parts)), *values)


def _in_degrees(function: Elementwise) -> Elementwise:
    """Exact at whole right angles, as in MATLAB."""

    def of_degrees(x: Floats) -> Floats:
        value = function(np.radians(np.fmod(x, 360)))
        return np.where(x % 90 == 0, np.round(value) + 0.0, value)

    return of_degrees


_sind, _cosd = _in_degrees(np.sin), _in_degrees(np.cos)


def _within(low: float, high: float, function: Elementwise) -> Elementwise:
    def real(x: Floats) -> Floats:
        refuse_complex((x < low) | (x > high))
        return function(x)

    return real


def _round(x: Floats) -> Floats:
    """Halves go away from zero."""
    return np.trunc(x) + np.sign(x) * (np.abs(x - np.trunc(x)) >= 0.5)


def _reduce(
    function: Elementwise, allowance: Allowance, value: Value, side: "Value | None" = None
) -> Array:
    """Unless told the side: a row to one number, and anything else to one for each column."""
    values = numeric(value) if function is np.sum else floats(value)
    allowance.make(*values.shape)
    if not values.size and function in (np.fmin.reduce, np.fmax.reduce):
        return Array(np.zeros((0, 0)))
    axis = None if values.shape == (0, 0) else int(len(values) == 1)
    return Array(
        narrowed(function(values, axis=axis if side is None else _axis(side), keepdims=True))
    )


def _mod(x: Floats, y: Floats) -> Floats:
    """A fraction that divides `x` but for rounding leaves nothing."""
    divides = (y % 1 != 0) & (
        np.abs(x / y - np.round(x / y)) <= np.finfo(float).eps * np.abs(x / y)
    )
    return np.where(y == 0, x, np.where(divides, 0, np.mod(x, y)))


def _mean(x: Floats, **how: Any) -> Floats:
    return np.sum(x, **how) / np.sum(np.ones_like(x), **how)


def _dimensions(sizes: tuple[Value, ...]) -> tuple[int, int]:
    """From `()`, `(n)`, `(rows, columns)` or `([rows columns])`."""
    if len(sizes) == 1 and numbers(sizes[0]).shape == (1, 2):
        given = floats(sizes[0])[0].tolist()
    else:
        given = [scalar(size) for size in sizes] or [1]
    if any(length % 1 != 0 for length in given):
        raise Refusal("a size must be a whole number")
    return max(int(given[0]), 0), max(int(given[-1]), 0)


def _filled(value: float, allowance: Allowance, *sizes: Value) -> Array:
    shape = _dimensions(sizes)
    allowance.make(*shape)
    return Array(np.full(shape, value))


def _sparse(allowance: Allowance, *given: Value) -> Array:
    """`sparse(A)`, `sparse(m, n)` or `sparse(i, j, s, m, n)`, as a full matrix."""
    if len(given) < 3:
        return _filled(0, allowance, *given) if len(given) == 2 else Array(numbers(given[0]).copy())
    i, j, entries = (numbers(each).ravel("F") for each in given[:3])
    shape = [*map(scalar, given[3:5])] or [i.max(initial=0), j.max(initial=0)]
    return Array(full_matrix(allowance, i - 1, j - 1, entries, shape))


def _repmat(allowance: Allowance, value: Value, *sizes: Value) -> Array:
    if not isinstance(value, Array):
        raise Refusal("repmat needs an array")
    (rows, columns), (down, across) = value.values.shape, _dimensions(sizes)
    allowance.make(max(rows, 1) * max(down, 1), max(columns, 1) * max(across, 1))
    return Array(np.tile(value.values, (down, across)))


def _shape(value: Value) -> tuple[int, ...]:
    if isinstance(value, str):
        return min(len(value), 1), len(value)
    return value.values.shape if isinstance(value, Array) else numbers(value).shape


def _axis(side: Value) -> int:
    if scalar(side) not in (1, 2):
        raise Refusal("an array has the dimensions 1 and 2")
    return int(scalar(side)) - 1


def _cell(allowance: Allowance, *sizes: Value) -> Array:
    shape = _dimensions(sizes)
    allowance.make(*shape)
    return Array(np.tile(cells([Array(np.zeros((0, 0)))], (1, 1)).values, shape))


def _is_load(allowance: Allowance, gen: Value) -> Array:
    values, columns = floats(gen), INDEX_FUNCTIONS["idx_gen"]
    if values.shape[1] < columns["PMIN"]:
        raise Refusal("isload needs the gen table")
    allowance.make(len(values))
    low, high = (values[:, columns[limit] - 1, None] for limit in ("PMIN", "PMAX"))
    return Array((low < 0) & (high == 0))


def _is_member(allowance: Allowance, value: Value, among: Value) -> Array:
    allowance.make(*numbers(value).shape)
    allowance.work(4 * SLOW * (numbers(value).size + numbers(among).size))
    return Array(np.isin(floats(value), floats(among)))


def _find_first(allowance: Allowance, value: Value, count: Value) -> Array:
    found, most = _find(allowance, value).values, _dimensions((count,))[0]
    return Array(found[:most, :most])


def _find(allowance: Allowance, value: Value) -> Array:
    values = numbers(value)
    allowance.make(*values.shape)
    found = np.flatnonzero(values.T) + 1.0
    if values.shape in ((0, 0), (1, 1)):
        return Array(found.reshape(len(found), len(found)))
    return Array(found[None, :] if len(values) == 1 else found[:, None])


def _char(_: Allowance, code: Value) -> str:
    if scalar(code) not in range(128):
        raise Refusal("char needs one ASCII code")
    return chr(int(scalar(code)))


_OF_EACH_NUMBER: dict[str, Elementwise] = {
    "abs": np.abs, "angle": np.angle, "conj": np.conj, "exp": np.exp, "sqrt": np.emath.sqrt,
    "real": lambda z: z.real.copy(), "imag": lambda z: z.imag.copy(), "double": np.copy,
    "isinf": np.isinf, "isnan": np.isnan, "isfinite": np.isfinite,
}  # fmt: skip
_OF_EACH_REAL: dict[str, Elementwise] = {
    "ceil": np.ceil, "fix": np.trunc, "floor": np.floor, "round": _round, "sign": np.sign,
    "sin": np.sin, "cos": np.cos, "tan": np.tan, "atan": np.arctan,
    "asin": _within(-1, 1, np.arcsin), "acos": _within(-1, 1, np.arccos),
    "sind": _sind, "cosd": _cosd, "tand": lambda x: _sind(x) / _cosd(x),
    "asind": _within(-1, 1, lambda x: np.degrees(np.arcsin(x))),
    "acosd": _within(-1, 1, lambda x: np.degrees(np.arccos(x))),
    "atand": lambda x: np.degrees(np.arctan(x)), "deg2rad": np.radians, "rad2deg": np.degrees,
    "log": _within(0, np.inf, np.log), "log10": _within(0, np.inf, np.log10), "logical": logical,
}  # fmt: skip
_OF_TWO_REALS: dict[str, Elementwise] = {
    "min": np.fmin, "max": np.fmax, "atan2": np.arctan2, "hypot": np.hypot, "rem": np.fmod,
    "mod": _mod, "complex": lambda a, b: a + 1j * b,
}  # fmt: skip
_REDUCTIONS: dict[str, Elementwise] = {
    "sum": np.sum, "mean": _mean, "min": np.fmin.reduce, "max": np.fmax.reduce, "all": np.all,
    "any": lambda x, **how: np.any(np.abs(x) > 0, **how),
}  # fmt: skip
_FILLINGS = {
    "zeros": 0.0, "ones": 1.0, "true": True, "false": False, "pi": math.pi,
    "Inf": math.inf, "inf": math.inf, "NaN": math.nan, "nan": math.nan,
}  # fmt: skip

# By name and number of arguments.
_FUNCTIONS: dict[tuple[str, int], Callable[..., Value]] = {
    **{(name, 1): partial(_each, each) for name, each in _OF_EACH_NUMBER.items()},
    **{(name, 1): partial(_of_reals, each) for name, each in _OF_EACH_REAL.items()},
    **{(name, 2): partial(_of_reals, each) for name, each in _OF_TWO_REALS.items()},
    **{(name, 1): partial(_reduce, each) for name, each in _REDUCTIONS.items()},
    **{(name, 2): partial(_reduce, _REDUCTIONS[name]) for name in ("sum", "mean", "any", "all")},
    **{(name, n): partial(_filled, each) for name, each in _FILLINGS.items() for n in range(3)},
    **{("sparse", n): _sparse for n in (1, 2, 3, 5, 6)},
    **{("cell", n): _cell for n in (1, 2)},
    **{(name, 0): lambda _: Array(np.array([[1j]])) for name in "ij"},
    ("repmat", 2): _repmat,
    ("repmat", 3): _repmat,
    ("size", 1): lambda _, value: matrix(_shape(value)),
    ("size", 2): lambda _, value, side: matrix(_shape(value)[_axis(side)]),
    ("numel", 1): lambda _, value: matrix(math.prod(_shape(value))),
    ("length", 1): lambda _, value: matrix(0 if is_empty(value) else max(_shape(value))),
    ("isempty", 1): lambda _, value: Array(np.array([[0 in _shape(value)]])),
    ("find", 1): _find,
    ("char", 1): _char,
    ("eps", 0): lambda _: matrix(np.finfo(float).eps),
    ("find", 2): _find_first,
    ("isload", 1): _is_load,
    ("ismember", 2): _is_member,
    ("isfield", 2): containers.is_field,
    ("rmfield", 2): containers.without_field,
    ("strcmp", 2): lambda _, a, b: containers.same_text(a, b),
    ("num2str", 1): lambda allowance, value: containers.formatted(allowance, "%d", value),
    ("idx_dcline", 0): lambda _: {name: matrix(number) for name, number in DCLINE_INDEX.items()},
}
_OF_ANY_NUMBER: dict[str, Callable[..., Value]] = {
    "struct": containers.struct,
    "sprintf": containers.formatted,
    "horzcat": lambda allowance, *items: beside(allowance, [*items]),
    "vertcat": lambda allowance, *rows: stacked(allowance, [*rows], [0] * len(rows)),
}
_NAMES = {*(name for name, _ in _FUNCTIONS), *_OF_ANY_NUMBER, *INDEX_FUNCTIONS}
