"""Reads Octave's text format for data, which is what `savecase('a.mat', mpc)` writes in Octave."""

import re
from array import array

import numpy as np

from gopf.errors import CaseError
from gopf.formats.case.values import Array, Opaque, Refusal, Struct, Value, cells
from gopf.formats.parsing import limits
from gopf.formats.parsing.sparse import full_matrix

_START = re.compile(rb"# Created by Octave.*\n# name: ")
_VARIABLE = re.compile(rb"\s*+# name: (\S{1,99})\r?\n# type: ([\w ]{1,99})\r?\n")
_COUNT = re.compile(rb"\s*+# (\w++): (\d{1,18})\r?\n")
_ROW = re.compile(rb"\s*+([^#\n]{1,1000000}+)\n")
_END = re.compile(rb"\s*+\Z")
_DAMAGED = "this Octave data file is damaged or cut short"


def is_octave_data(data: bytes) -> bool:
    return bool(_START.match(data))


def octave_variables(path: str, data: bytes, allowance: limits.Allowance) -> Struct:
    reader, variables = _Reader(data, allowance), []
    try:
        while not _END.match(data, reader.position):
            variables.append(reader.variable(0))
    except Refusal as refusal:
        raise CaseError(path, data.count(b"\n", 0, reader.position) + 1, str(refusal)) from None
    return dict(variables)


class _Reader:
    def __init__(self, data: bytes, allowance: limits.Allowance) -> None:
        self.data = data
        self.position = data.index(b"\n")
        self.allowance = allowance
        self.values = 0
        self.rows = 0

    def variable(self, depth: int) -> tuple[str, Value]:
        limits.check_nesting(depth)
        self.values += 1
        limits.check(self.values, limits.MAT_VALUES, "values in a .mat file")
        name, kind = (part.decode("latin-1") for part in self._take(_VARIABLE).groups())
        return name, self._value(name, kind, depth)

    def _value(self, name: str, kind: str, depth: int) -> Value:
        match kind:
            case "scalar" | "bool":
                return self._numbers(1, 1)
            case "matrix" | "bool matrix" | "null_matrix":
                return self._matrix()
            case "string" | "sq_string" | "null_string" | "null_sq_string":
                return self._string()
            case "cell":
                rows, columns = self._count(b"rows"), self._count(b"columns")
                self.allowance.make(rows, columns)
                items = [self.variable(depth + 1)[1] for _ in range(rows * columns)]
                return Array(cells(items, (columns, rows)).values.T)
            case "scalar struct" | "struct":
                shape = self._numbers(1, self._count(b"ndims")).values
                fields = dict(self.variable(depth + 1) for _ in range(self._count(b"length")))
                return fields if kind == "scalar struct" else Opaque(empty=not shape.all())
            case "lazy_index":  # What `find` returns.
                return self.variable(depth + 1)[1]
            case "sparse matrix":
                entries, rows, columns = map(self._count, (b"nnz", b"rows", b"columns"))
                i, j, values = self._numbers(entries, 3).values.T
                if name != "A":  # That one holds user constraints.
                    return Opaque(empty=not rows * columns)
                return Array(full_matrix(self.allowance, i - 1, j - 1, values, (rows, columns)))
        raise Refusal(f"Octave's type '{kind}' is not supported in text; save it with save -v7")

    def _matrix(self) -> Array:
        if not self.data.startswith(b"# ndims: 2", self.position):
            return self._numbers(self._count(b"rows"), self._count(b"columns"))
        shape = self._numbers(1, self._count(b"ndims")).values[0].tolist()
        if len(shape) != 2 or not all(length >= 0 and length % 1 == 0 for length in shape):
            raise Refusal(_DAMAGED)
        rows, columns = map(int, shape)
        self.allowance.make(rows, columns)
        return Array(self._numbers(rows * columns, 1).values.reshape(columns, rows).T)

    def _numbers(self, rows: int, columns: int) -> Array:
        self.allowance.make(rows, columns)
        self.rows += rows
        limits.check(self.rows, limits.PLAIN_ROWS, "rows in a file")
        values = array("d")
        for _ in range(rows if columns else 0):
            row = self._take(_ROW)[1].split()
            if len(row) != columns:
                raise Refusal(_DAMAGED)
            try:
                values.extend(map(float, row))
            except ValueError:
                raise Refusal(_DAMAGED) from None
        return Array(np.array(values).reshape(rows, columns))

    def _string(self) -> str:
        rows = self._count(b"elements")
        if rows > 1:
            raise Refusal("a matrix of characters is not supported in text; save it with save -v7")
        length = self._count(b"length") if rows else 0
        text = self.data[self.position : self.position + length]
        if len(text) < length:
            raise Refusal(_DAMAGED)
        self.position += length
        return text.decode("utf-8", "surrogateescape")

    def _count(self, keyword: bytes) -> int:
        match = self._take(_COUNT)
        if match[1] != keyword:
            raise Refusal(_DAMAGED)
        return int(match[2])

    def _take(self, pattern: re.Pattern[bytes]) -> re.Match[bytes]:
        match = pattern.match(self.data, self.position)
        if match is None:
            raise Refusal(_DAMAGED)
        self.position = match.end()
        return match
