"""Reads, sets and deletes parts of an array, by one subscript or by two.

A subscript is an array of positions from 1, a mask, or None for a bare colon. One subscript counts
down the columns.
"""

from typing import Any, TypeAlias

import numpy as np

from gopf.arrays import Indices
from gopf.formats.case.values import Array, Refusal, Value, matrix, numbers
from gopf.formats.matlab.operators import floats, logical, mismatch, narrowed
from gopf.formats.parsing.limits import ARRAY_NUMBERS, Allowance, check

Subscripts: TypeAlias = "list[Value | None]"

# Checking a position and jumping to it costs about this many additions.
_JUMP = 3


def extents(array: Array, count: int) -> tuple[int, ...]:
    """What `end` means in each of so many subscripts."""
    if count not in (1, 2):
        raise Refusal("an index needs one or two subscripts")
    return array.values.shape if count == 2 else (array.values.size,)


def select(allowance: Allowance, array: Array, subscripts: Subscripts) -> Array:
    if place := _one_place(array, subscripts):
        return Array(narrowed(array.values[place].copy()))
    positions = _positions(allowance, array, subscripts, may_grow=False)
    allowance.make(*map(len, positions))
    if len(positions) == 2:
        lines = None if array.lines is None else array.lines[positions[0]]
        return Array(narrowed(array.values[np.ix_(*positions)]), lines)
    picked = narrowed(array.values.T.flat[positions[0]])
    return Array(picked.reshape(_linear_shape(array, subscripts[0], len(picked)), order="F"))


def assign(
    allowance: Allowance, array: Array, subscripts: Subscripts, value: Array, line: int
) -> Array:
    """Changes the array in place, unless it has to grow. New rows are on `line`."""
    is_alike = value.values.size == 1 and value.values.dtype == array.values.dtype
    if is_alike and (place := _one_place(array, subscripts)):
        array.values[place] = value.values
        return array
    if array.values.shape == (0, 0) and any(subscript is None for subscript in subscripts):
        subscripts = _spanning(subscripts, value)
    if array.is_cell != value.is_cell and array.values.shape != (0, 0):
        raise Refusal("cells and numbers cannot be mixed in one array")
    positions = _positions(allowance, array, subscripts, may_grow=True)
    shape, new = tuple(map(len, positions)), value.values
    allowance.make(*shape)
    fits = new.size == shape[0] if len(shape) == 1 else _squeezed(new.shape) == _squeezed(shape)
    if new.size != 1 and not fits:
        raise mismatch((*shape, 1)[:2], new.shape)
    array = _grown(allowance, array, _shape_for(array, positions), new.dtype, line)
    new = new.reshape(shape if fits else 1, order="F")
    new = logical(new) if array.values.dtype == bool else new.copy()  # A mask stays a mask.
    if len(positions) == 2:
        array.values[np.ix_(*positions)] = new
    else:
        array.values.T.flat[positions[0]] = new
    return array


def delete(allowance: Allowance, array: Array, subscripts: Subscripts) -> Array:
    """`array(subscripts) = []`."""
    positions = _positions(allowance, array, subscripts, may_grow=False)
    allowance.make(*array.values.shape)
    if len(subscripts) == 2 and (subscripts[0] is None or subscripts[1] is None):
        axis = 0 if subscripts[1] is None else 1
        gone = positions[axis]
    elif len(subscripts) == 1 and subscripts[0] is not None and 1 in array.values.shape:
        axis, gone = int(len(array.values) == 1), positions[0]
    else:
        raise Refusal("only whole rows or columns can be deleted")
    lines = array.lines if array.lines is None or axis else np.delete(array.lines, gone)
    return Array(np.delete(array.values, gone, axis), lines)


def _one_place(array: Array, subscripts: Subscripts) -> tuple[slice, slice] | None:
    """Where subscripts of one number each point, if that is inside the array. Loops are full of
    them, and they need none of the general machinery.
    """
    places = []
    for subscript, extent in zip(subscripts, extents(array, len(subscripts)), strict=True):
        if not isinstance(subscript, Array) or subscript.values.size != 1:
            return None
        place = subscript.values.item()
        if type(place) is not float or not 1 <= place <= extent or place % 1:
            return None
        places.append(int(place) - 1)
    row, column = places if len(places) == 2 else divmod(places[0], len(array.values))[::-1]
    return slice(row, row + 1), slice(column, column + 1)


def _spanning(subscripts: Subscripts, value: Array) -> Subscripts:
    """In an array that is still empty, a colon is as long as the value needs."""
    if len(subscripts) != 2:
        raise Refusal("':' cannot index an array that is still empty")
    is_line = any(each is not None and numbers(each).size == 1 for each in subscripts)
    lengths = [value.values.size] * 2 if is_line else value.values.shape
    return [
        matrix(np.arange(length) + 1) if subscript is None else subscript
        for subscript, length in zip(subscripts, lengths, strict=True)
    ]


def _positions(
    allowance: Allowance, array: Array, subscripts: Subscripts, *, may_grow: bool
) -> list[Indices]:
    positions: list[Indices] = []
    for subscript, extent in zip(subscripts, extents(array, len(subscripts)), strict=True):
        size = extent if subscript is None else numbers(subscript).size
        allowance.make(size)
        allowance.work(_JUMP * size)
        if subscript is None:
            positions.append(np.arange(extent))
            continue
        is_mask = numbers(subscript).dtype == bool
        given = (numbers if is_mask else floats)(subscript).ravel(order="F")
        if is_mask:
            given = np.flatnonzero(given) + 1
        elif not ((given >= 1) & (given == np.floor(given))).all():
            raise Refusal("an index must be a positive whole number")
        last = given.max(initial=0)
        if last > extent and not may_grow:
            raise Refusal(f"the index {last:.12g} is past the end, which is {extent}")
        check(last, ARRAY_NUMBERS, "numbers in one array")
        positions.append(given.astype(np.int32) - 1)
    return positions


def _linear_shape(array: Array, subscript: "Value | None", count: int) -> tuple[int, ...]:
    """A vector indexed by a vector keeps its direction. Otherwise the subscript gives the shape."""
    if subscript is None:
        return count, 1
    given = numbers(subscript)
    shape = given.shape
    if given.dtype == bool:
        shape = (count, count) if given.size == 1 else (1, count) if len(given) == 1 else (count, 1)
    if array.values.shape.count(1) == 1 and 1 in shape:
        return (1, count) if len(array.values) == 1 else (count, 1)
    return shape


def _shape_for(array: Array, positions: list[Indices]) -> tuple[int, int]:
    rows, columns = array.values.shape
    needed = [int(each.max(initial=-1)) + 1 for each in positions]
    if len(needed) == 2:
        return max(rows, needed[0]), max(columns, needed[1])
    if needed[0] <= rows * columns:
        return rows, columns
    if 1 not in (rows, columns) and (rows, columns) != (0, 0):
        raise Refusal("one subscript cannot make a matrix grow")
    return (needed[0], 1) if rows > 1 else (1, needed[0])


def _grown(
    allowance: Allowance, array: Array, shape: tuple[int, int], kind: np.dtype[Any], line: int
) -> Array:
    old = array.values
    kind = kind if old.shape == (0, 0) or kind.kind == "c" else old.dtype
    if (shape, kind) == (old.shape, old.dtype):
        return array
    allowance.make(*shape)
    values = np.zeros(shape, kind)
    if kind.hasobject:
        values.fill(matrix(np.zeros((0, 0))))
    values[: old.shape[0], : old.shape[1]] = old
    added = np.full(shape[0] - len(old), line, np.int32)
    return Array(values, np.concatenate([array.row_lines(line), added]))


def _squeezed(shape: tuple[int, ...]) -> list[int]:
    return [length for length in shape if length != 1]
