"""Joins values side by side and row under row."""

from collections import Counter

import numpy as np

from gopf.formats.case.values import Array, Refusal, Value, cells, numbers
from gopf.formats.matlab.operators import mismatch
from gopf.formats.parsing.limits import Allowance


class RaggedRow(Refusal):
    def __init__(self, line: int, width: int, usual: int) -> None:
        super().__init__(f"this row of the table has {width} values, others have {usual}")
        self.line = line


def in_a_cell(allowance: Allowance, value: Value) -> Array:
    """`{value}`. What a cell holds is a copy, which nothing changes afterwards."""
    if not isinstance(value, str):
        allowance.make(*numbers(value).shape)
        value = Array(numbers(value).copy())
    return cells([value], (1, 1))


def beside(allowance: Allowance, items: list[Value]) -> Value:
    texts = [item for item in items if isinstance(item, str)]
    if len(texts) == len(items):
        allowance.make(sum(map(len, texts)))
        return "".join(texts)
    parts = [part.values for part in _alike(allowance, items)]
    for part in parts:
        if len(part) != len(parts[0]):
            raise mismatch(parts[0].shape, part.shape)
    if not parts:
        return Array(np.zeros((0, 0)))
    allowance.make(len(parts[0]), sum(part.shape[1] for part in parts))
    lines = (item.lines for item in items if isinstance(item, Array) and item.values.size)
    return Array(np.concatenate(parts, axis=1), next(lines, None))


def stacked(allowance: Allowance, rows: list[Value], lines: list[int]) -> Value:
    """Each of `rows` may be several rows. Those that have no line yet get theirs from `lines`."""
    allowance.step(8 * len(rows))
    if len(rows) == 1 and isinstance(rows[0], str):
        return rows[0]
    placed = [
        Array(row.values, row.row_lines(line)) if isinstance(row, Array) else row
        for row, line in zip(rows, lines, strict=True)
    ]
    parts = _alike(allowance, placed)
    if not parts:
        return Array(np.zeros((0, 0)))
    widths: Counter[int] = Counter()
    for part in parts:
        widths[part.values.shape[1]] += len(part.values)
    usual = widths.most_common(1)[0][0]
    for part in parts:
        if part.values.shape[1] != usual:
            line = int([*part.row_lines(lines[0])[:1], lines[0]][0])
            raise RaggedRow(line, part.values.shape[1], usual)
    allowance.make(widths[usual], usual)
    return Array(
        np.concatenate([part.values for part in parts]),
        np.concatenate([part.row_lines(lines[0]) for part in parts]),
    )


def _alike(allowance: Allowance, items: list[Value]) -> list[Array]:
    """All as cell arrays, or all as numbers. Empty ones vanish, unless there is nothing else."""
    arrays = [item for item in items if isinstance(item, Array)]
    full = [item for item in items if not isinstance(item, Array) or item.values.size]
    if not any(array.is_cell for array in arrays):
        for item in full:
            numbers(item)
        return [array for array in arrays if array.values.size] or [
            array for array in arrays if array.values.shape != (0, 0)
        ]
    return [
        item if isinstance(item, Array) and item.is_cell else in_a_cell(allowance, item)
        for item in full
    ] or [cells([], (0, 0))]
