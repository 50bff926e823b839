"""Arrays of affine expressions, so that a constraint on all buses is one line of code."""

from typing import Any, Union

import numpy as np

from gopf.arrays import Floats, Indices, Numbers

Constant = Numbers | Indices | complex
Operand = Union["Affine", Constant]


class Affine:
    """Entry `i` is `constant[i] + Σ_k weights[i, k] · x[columns[i, k]]`, for real variables `x`.

    It indexes, adds and scales like a NumPy array. Weights may be complex. Operands broadcast to
    the shape of the expression, but not the other way round.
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

    def __len__(self) -> int:
        return len(self.constant)

    def __getitem__(self, index: Any) -> "Affine":
        return Affine(self.columns[index], self.weights[index], self.constant[index])

    def __add__(self, other: Operand) -> "Affine":
        if not isinstance(other, Affine):
            return Affine(self.columns, self.weights, self.constant + other)
        return Affine(
            np.concatenate((self.columns, other.columns), axis=-1),
            np.concatenate((self.weights, other.weights), axis=-1),
            self.constant + other.constant,
        )

    def __mul__(self, factor: Constant) -> "Affine":
        by_weight = factor[..., None] if isinstance(factor, np.ndarray) else factor
        return Affine(self.columns, self.weights * by_weight, self.constant * factor)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Affine":
        return Affine(self.columns, -self.weights, -self.constant)

    def __sub__(self, other: Operand) -> "Affine":
        if not isinstance(other, Affine):
            return Affine(self.columns, self.weights, self.constant - other)
        return self + -other

    def __rsub__(self, other: Constant) -> "Affine":
        return Affine(self.columns, -self.weights, other - self.constant)

    def __truediv__(self, divisor: Constant) -> "Affine":
        return self * (1 / divisor)

    @property
    def real(self) -> "Affine":
        return Affine(self.columns, self.weights.real, self.constant.real)

    @property
    def imag(self) -> "Affine":
        return Affine(self.columns, self.weights.imag, self.constant.imag)

    def conj(self) -> "Affine":
        return Affine(self.columns, self.weights.conj(), self.constant.conj())

    def sum(self) -> "Affine":
        """The sum along the last axis."""
        *shape, entries, terms = self.columns.shape
        merged = (*shape, entries * terms)
        constant = np.asarray(self.constant.sum(axis=-1))
        return Affine(self.columns.reshape(merged), self.weights.reshape(merged), constant)

    def at(self, x: Floats) -> Numbers:
        """The values when the variables are `x`."""
        return self.constant + (self.weights * x[self.columns]).sum(axis=-1)
