"""The values that a case can hold, whatever it came from."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gopf.arrays import Indices


@dataclass(frozen=True, slots=True)
class Array:
    """Two-dimensional, of floats, booleans or complex numbers, or of values (a cell array)."""

    values: NDArray[Any]
    lines: Indices | None = None
    """Where each row stands in the file, if that is known."""

    @property
    def is_cell(self) -> bool:
        return self.values.dtype == object

    def row_lines(self, default: int) -> Indices:
        return np.full(len(self.values), default, np.int32) if self.lines is None else self.lines


@dataclass(frozen=True)
class Opaque:
    """Something that gopf has no use for, such as an object."""

    empty: bool = False


Struct: TypeAlias = "dict[str, Value]"
Value: TypeAlias = "Array | str | Opaque | Struct"


class Refusal(Exception):
    """The cause of a `CaseError`, raised by code that knows neither the file nor the line."""


def matrix(numbers: ArrayLike) -> Array:
    return Array(np.array(numbers, dtype=float, ndmin=2))


def cells(items: list[Value], shape: tuple[int, ...]) -> Array:
    """A cell array of the items, row by row."""
    return Array(np.fromiter(items, object, len(items)).reshape(shape))


def numbers(value: Value) -> NDArray[Any]:
    """The value's floats, booleans or complex numbers."""
    if not isinstance(value, Array) or value.is_cell:
        raise Refusal("numbers are needed here, not text, a cell array or a struct")
    return value.values


def scalar(value: Value) -> float:
    values = numbers(value)
    if values.size != 1 or values.item().imag:
        raise Refusal("one real number is needed here")
    return float(values.item().real)


def is_empty(value: Value) -> bool:
    if isinstance(value, Array):
        return not value.values.size
    return value.empty if isinstance(value, Opaque) else not value
