"""Arrays of affine expressions, so that a constraint on all buses is one line of code."""

import math
from typing import TYPE_CHECKING, Any, NoReturn, Union

import numpy as np
from scipy import sparse

from gopf.arrays import Floats, Indices, Numbers

Constant = Numbers | Indices | complex
Operand = Union["Affine", Constant]

_SCALARS = (float, int, complex, np.generic)

_COMPARED = (
    "an expression cannot be compared, as it has no value yet; for a >= b write "
    "model.nonnegative(a - b), and for a == b write model.zero(a - b)"
)
_NOT_LINEAR = (
    "an expression must stay linear in the variables; for a square or a norm, use "
    "model.squares_at_most or model.norm_at_most"
)


class Affine:
    """Entry `i` is `constant[i] + Σ_k weights[i, k] · x[columns[i, k]]`, for real variables `x`.

    It indexes, broadcasts, adds, scales and takes `@` like a NumPy array. Weights may be complex.
    """

    __slots__ = ("columns", "constant", "weights")
    __array_ufunc__ = None  # Makes `array * affine` come here.

    def __init__(self, columns: Indices, weights: Numbers, constant: Numbers) -> None:
        self.columns = columns
        self.weights = weights
        self.constant = constant

    @staticmethod
    def of(constant: Numbers) -> "Affine":
        shape = (*constant.shape, 0)
        return Affine(np.empty(shape, int), np.empty(shape), constant)

    @staticmethod
    def joined(parts: list["Affine"]) -> "Affine":
        """End to end. All must have the same number of terms."""
        return Affine(
            np.concatenate([part.columns for part in parts]),
            np.concatenate([part.weights for part in parts]),
            np.concatenate([part.constant for part in parts]),
        )

    @property
    def shape(self) -> tuple[int, ...]:
        return self.constant.shape

    @property
    def ndim(self) -> int:
        return self.constant.ndim

    @property
    def size(self) -> int:
        return self.constant.size

    def __repr__(self) -> str:
        kind = "complex" if np.iscomplexobj(self.weights) else "real"
        return f"<{kind} expression of shape {self.shape}>"

    @staticmethod
    def side_by_side(tables: list["Affine"]) -> "Affine":
        """Joins tables of expressions along their second axis."""
        constant, at = np.hstack([each.constant for each in tables]), 0
        shape = (*constant.shape, max(each.columns.shape[-1] for each in tables))
        columns, weights = np.zeros(shape, int), np.zeros(shape, constant.dtype)
        for each in tables:
            _, count, terms = each.columns.shape
            place, at = np.s_[:, at : at + count, :terms], at + count
            columns[place], weights[place] = each.columns, each.weights
        return Affine(columns, weights, constant)

    def reshape(self, *shape: int) -> "Affine":
        terms = (*shape, self.columns.shape[-1])
        return Affine(
            self.columns.reshape(terms), self.weights.reshape(terms), self.constant.reshape(shape)
        )

    def __len__(self) -> int:
        return len(self.constant)

    def __getitem__(self, index: Any) -> "Affine":
        # The last axis of the terms is no axis of the expression, so `...` must not reach it.
        whole = (*index, slice(None)) if type(index) is tuple else index
        return Affine(self.columns[whole], self.weights[whole], self.constant[index])

    def __add__(self, other: Operand) -> "Affine":
        if not isinstance(other, Affine):
            return _spread(self.columns, self.weights, self.constant + other)
        constant = self.constant + other.constant
        if self.constant.shape != other.constant.shape:
            self, other = (_spread(e.columns, e.weights, constant) for e in (self, other))
        return Affine(
            np.concatenate((self.columns, other.columns), axis=-1),
            np.concatenate((self.weights, other.weights), axis=-1),
            constant,
        )

    def __mul__(self, factor: Constant) -> "Affine":
        by_weight: Any = factor
        if isinstance(factor, np.ndarray):
            by_weight = factor[..., None]
        elif not isinstance(factor, _SCALARS):
            return self * _numbers(factor)
        return _spread(self.columns, self.weights * by_weight, self.constant * factor)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Affine":
        return Affine(self.columns, -self.weights, -self.constant)

    def __sub__(self, other: Operand) -> "Affine":
        if not isinstance(other, Affine):
            return _spread(self.columns, self.weights, self.constant - other)
        return self + -other

    def __rsub__(self, other: Constant) -> "Affine":
        return _spread(self.columns, -self.weights, other - self.constant)

    def __truediv__(self, divisor: Constant) -> "Affine":
        return self * (1 / _numbers(divisor))

    def __rmatmul__(self, matrix: Any) -> "Affine":
        """A vector, or a dense or sparse matrix, times the expression. Zeros add no terms."""
        matrix = matrix if sparse.issparse(matrix) else _numbers(matrix)
        if not (matrix.ndim in (1, 2) and self.ndim in (1, 2) and matrix.shape[-1] == len(self)):
            raise ValueError(f"@ cannot join numbers of shape {matrix.shape} with {self!r}")
        if matrix.ndim == 1:
            return self.__rmatmul__(matrix.reshape(1, -1))[0]
        rows = sparse.csr_array(matrix)
        counts = np.diff(rows.indptr)
        is_entry = np.arange(counts.max(initial=0)) < counts[:, None]
        index, factor = np.zeros(is_entry.shape, int), np.zeros(is_entry.shape, rows.dtype)
        index[is_entry], factor[is_entry] = rows.indices, rows.data
        return (self[index] * (factor if self.ndim == 1 else factor[..., None])).sum(1)

    def __matmul__(self, matrix: Any) -> "Affine":
        matrix = matrix if sparse.issparse(matrix) else _numbers(matrix)
        if not (matrix.ndim in (1, 2) and self.shape[-1:] == matrix.shape[:1]):
            raise ValueError(f"@ cannot join {self!r} with numbers of shape {matrix.shape}")
        return self.T.__rmatmul__(matrix.T).T

    if not TYPE_CHECKING:  # A type checker would take `array - expression` for an array.

        def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
            """As one object, which makes SciPy leave `sparse @ expression` to the expression."""
            holder = np.empty((), object)
            holder[()] = self
            return holder

    def _compared(self, other: object) -> NoReturn:
        raise TypeError(_COMPARED)

    def _not_linear(self, *_: object) -> NoReturn:
        raise TypeError(_NOT_LINEAR)

    __lt__ = __le__ = __gt__ = __ge__ = _compared
    __pow__ = __abs__ = __rtruediv__ = _not_linear
    __hash__ = object.__hash__

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Affine | np.ndarray | np.number | complex | float | int | list):
            raise TypeError(_COMPARED)
        return NotImplemented

    @property
    def real(self) -> "Affine":
        return Affine(self.columns, self.weights.real, self.constant.real)

    @property
    def imag(self) -> "Affine":
        return Affine(self.columns, self.weights.imag, self.constant.imag)

    @property
    def T(self) -> "Affine":
        axes = (*reversed(range(self.ndim)), self.ndim)
        return Affine(self.columns.transpose(axes), self.weights.transpose(axes), self.constant.T)

    def conj(self) -> "Affine":
        return Affine(self.columns, self.weights.conj(), self.constant.conj())

    def sum(self, axis: int | None = -1, out: None = None) -> "Affine":
        """The sum along the last axis, or another. With None, as from `np.sum`, that of all."""
        constant, columns, weights = np.asarray(self.constant.sum(axis)), self.columns, self.weights
        if axis is not None and axis != -1:
            columns = np.moveaxis(columns, axis % self.ndim, -2)
            weights = np.moveaxis(weights, axis % self.ndim, -2)
        merged = (*constant.shape, math.prod(columns.shape[constant.ndim :]))
        return Affine(columns.reshape(merged), weights.reshape(merged), constant)

    def at(self, x: Floats) -> Numbers:
        """The values when the variables are `x`."""
        return self.constant + (self.weights * x[self.columns]).sum(axis=-1)


def _spread(columns: Indices, weights: Numbers, constant: Numbers) -> Affine:
    """The expression, with its terms repeated where the constant has been broadcast."""
    if columns.shape[:-1] != constant.shape:
        shape = (*constant.shape, columns.shape[-1])
        columns, weights = np.broadcast_to(columns, shape), np.broadcast_to(weights, shape)
    return Affine(columns, weights, constant)


def _numbers(given: object) -> Any:
    numbers = np.asarray(given)
    if numbers.dtype == object:
        raise TypeError(_NOT_LINEAR)
    return numbers
