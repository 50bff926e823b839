"""Reads MATLAB's binary files of versions 5 to 7.

SciPy's `loadmat` trusts the sizes and type codes in a file, so a damaged one can crash the process
or exhaust its memory. Here each is checked before it is used.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gopf.errors import CaseError
from gopf.formats.case.document import Document
from gopf.formats.case.values import Array, Opaque, Refusal, Struct, Value, cells
from gopf.formats.matpower.octave import is_octave_data, octave_variables
from gopf.formats.parsing import limits
from gopf.formats.parsing.sparse import full_matrix

_HEADER_BYTES = 128
_TAG_BYTES = 8
_BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
_VERSION_7_3 = (b"\x00\x02IM", b"\x02\x00MI")

# The types of element.
_NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8",
            13: "u8"}  # fmt: skip
_CHARACTERS = {1: 1, 2: 1, 16: 1, 4: 2, 17: 2, 18: 4}  # With the bytes of one unit.
_MATRIX, _COMPRESSED = 14, 15
# The classes of matrix, and a flag beside them.
_CELL, _STRUCT, _CHAR, _SPARSE, _NUMERIC, _OBJECT = 1, 2, 4, 5, range(6, 16), 17
_COMPLEX = 0x800

_DAMAGED = "the .mat file is damaged or cut short"


class _Element(NamedTuple):
    kind: int
    data: memoryview


def is_mat(data: bytes) -> bool:
    mark = data[_HEADER_BYTES - 4 : _HEADER_BYTES]
    named = data.startswith((b"MATLAB 5.0", b"MATLAB 7.3"))
    return named or mark in _BYTE_ORDERS or is_octave_data(data)


def read_mat(path: str, data: bytes, allowance: limits.Allowance | None = None) -> Document:
    """The struct `mpc`, or else the loose variables, which MATPOWER takes as version 1."""
    allowance = allowance or limits.Allowance()
    try:
        if is_octave_data(data):
            variables = octave_variables(path, data, allowance)
        else:
            variables = _variables(data, allowance)
    except Refusal as refusal:
        raise CaseError(path, None, str(refusal)) from None
    if "mpc" not in variables and "bus" in variables:
        return Document(path, {"version": "1", **variables})
    cases = [value for value in variables.values() if isinstance(value, dict) and "bus" in value]
    case = variables.get("mpc", cases[0] if len(cases) == 1 else None)
    if not isinstance(case, dict):
        raise CaseError(path, None, "the .mat file holds neither a struct mpc nor a table bus")
    return Document(path, case)


def _variables(data: bytes, allowance: limits.Allowance) -> Struct:
    mark = data[_HEADER_BYTES - 4 : _HEADER_BYTES]
    if mark in _VERSION_7_3 or data.startswith(b"MATLAB 7.3"):
        raise Refusal(".mat files of version 7.3 (HDF5) are not supported; save it with save -v7")
    if mark not in _BYTE_ORDERS:
        raise Refusal(_DAMAGED)
    reader = _Reader(_BYTE_ORDERS[mark], allowance)
    elements = reader.elements(memoryview(data)[_HEADER_BYTES:])
    named = (reader.matrix(reader.inflated(element), 0) for element in elements)
    return {name: value for name, value in named if name}


class _Reader:
    def __init__(self, order: str, allowance: limits.Allowance) -> None:
        self.order = order
        self.allowance = allowance
        self.inflated_bytes = 0
        self.count = 0

    def elements(self, data: memoryview) -> Iterator[_Element]:
        position = 0
        while position < len(data):
            kind, size = self._tag(data[position : position + _TAG_BYTES])
            start, length = position + _TAG_BYTES, size if kind == _COMPRESSED else size + -size % 8
            if kind >> 16:  # Up to four bytes share the tag with their size.
                kind, size, start, length = kind & 0xFFFF, min(kind >> 16, 4), position + 4, 4
            if start + size > len(data):
                raise Refusal(_DAMAGED)
            yield _Element(kind, data[start : start + size])
            position = start + length

    def inflated(self, element: _Element) -> _Element:
        """Inflates no more than the size that the element declares, once that is allowed."""
        if element.kind != _COMPRESSED:
            return element
        stream = zlib.decompressobj()
        try:
            kind, size = self._tag(stream.decompress(element.data, _TAG_BYTES))
            self.inflated_bytes += size
            limits.check(self.inflated_bytes, limits.INFLATED_BYTES, "bytes in an inflated file")
            data = stream.decompress(stream.unconsumed_tail, size + _TAG_BYTES)
        except zlib.error:
            raise Refusal(_DAMAGED) from None
        if not stream.eof:
            raise Refusal(_DAMAGED)
        return _Element(kind, memoryview(data))

    def matrix(self, element: _Element, depth: int, field: str = "") -> tuple[str, Value]:
        limits.check_nesting(depth)
        self._count(1)
        if element.kind != _MATRIX:
            raise Refusal(_DAMAGED)
        if not element.data:
            return "", Array(np.zeros((0, 0)))
        parts = self.elements(element.data)
        flags = self._integers(_next(parts))[0]
        if flags & 0xFF == _OBJECT:
            return _name(_next(parts).data), Opaque()
        shape, name = tuple(self._integers(_next(parts))), _name(_next(parts).data)
        if len(shape) != 2:
            return name, Opaque(empty=0 in shape)
        if flags & 0xFF == _SPARSE and not flags & _COMPLEX and "A" in (name, field):
            return name, self._sparse(shape, parts)  # It holds user constraints.
        return name, self._contents(flags, shape, parts, depth)

    def _sparse(self, shape: tuple[int, ...], parts: Iterator[_Element]) -> Array:
        """The rows of the entries, where each column's entries start, and the entries."""
        rows, starts, entries = (self._numbers(_next(parts)).astype(float) for _ in range(3))
        if len(starts) != shape[1] + 1 or not 0 <= starts[-1] <= min(len(rows), len(entries)):
            raise Refusal(_DAMAGED)
        used = np.arange(int(starts[-1]))
        columns = np.searchsorted(starts, used, "right") - 1
        return Array(full_matrix(self.allowance, rows[used], columns, entries[used], shape))

    def _contents(
        self, flags: int, shape: tuple[int, ...], parts: Iterator[_Element], depth: int
    ) -> Value:
        kind, size = flags & 0xFF, math.prod(shape)
        if kind == _STRUCT and size == 1:
            names = self._field_names(parts)
            return {name: self.matrix(_next(parts), depth + 1, name)[1] for name in names}
        if kind not in (_CELL, _CHAR, *_NUMERIC):
            return Opaque(empty=not size)
        self.allowance.make(*shape)
        if kind == _CELL:
            limits.check(size, limits.MAT_VALUES, "values in a .mat file")
            items = [self.matrix(_next(parts), depth + 1)[1] for _ in range(size)]
            return Array(cells(items, shape[::-1]).values.T)
        if kind == _CHAR:
            return self._text(_next(parts), shape[0]) if size else ""
        values = self._numbers(_next(parts))
        if len(values) != size:
            raise Refusal(_DAMAGED)
        if flags & _COMPLEX and self._numbers(_next(parts)).any():
            return Opaque()
        with np.errstate(invalid="ignore"):
            return Array(values.reshape(shape[::-1]).T.astype(float, order="C"))

    def _text(self, element: _Element, rows: int) -> Value:
        """A matrix of several rows becomes a cell array of them."""
        if element.kind not in _CHARACTERS:
            raise Refusal(_DAMAGED)
        self.allowance.make(len(element.data))
        width = _CHARACTERS[element.kind]
        if width == 1:
            text = str(element.data, "utf-8", "surrogateescape")
        else:
            order = "le" if self.order == "<" else "be"
            text = str(element.data, f"utf-{8 * width}-{order}", "replace")
        if rows == 1:
            return text
        self._count(rows)
        return cells([text[row::rows].rstrip() for row in range(rows)], (rows, 1))

    def _field_names(self, parts: Iterator[_Element]) -> list[str]:
        length, data = self._integers(_next(parts))[0], _next(parts).data
        starts = range(0, len(data), max(length, 1))
        self._count(len(starts))
        return [_name(data[start : start + length]) for start in starts]

    def _numbers(self, element: _Element) -> NDArray[Any]:
        kind = _NUMBERS.get(element.kind)
        if kind is None or len(element.data) % int(kind[1]):
            raise Refusal(_DAMAGED)
        return np.frombuffer(element.data, self.order + kind)

    def _integers(self, element: _Element) -> tuple[int, ...]:
        """A few sizes or flags."""
        count, rest = divmod(len(element.data), 4)
        if rest or not 0 < count <= limits.NESTING:
            raise Refusal(_DAMAGED)
        return struct.unpack(f"{self.order}{count}I", element.data)

    def _tag(self, data: bytes | memoryview) -> tuple[int, int]:
        if len(data) != _TAG_BYTES:
            raise Refusal(_DAMAGED)
        return struct.unpack(self.order + "II", data)

    def _count(self, values: int) -> None:
        self.count += values
        limits.check(self.count, limits.MAT_VALUES, "values in a .mat file")


def _next(parts: Iterator[_Element]) -> _Element:
    element = next(parts, None)
    if element is None:
        raise Refusal(_DAMAGED)
    return element


def _name(data: memoryview) -> str:
    """MATLAB's names have at most 63 characters."""
    return bytes(data[:64]).partition(b"\0")[0].decode("latin-1")
