"""Tells many points from one, and takes a stack of arrays apart into its points."""

import os
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from numbers import Number
from typing import Any

import numpy as np

from gopf.errors import InputError, located
from gopf.formats.parsing.json_text import parse_json
from gopf.formats.parsing.text import decode_text
from gopf.formats.source import read_bytes
from gopf.frontend.diagnosis.given_point import real_numbers
from gopf.frontend.diagnosis.point_source import ARRAYS, JSON_OBJECT, GivenPoint, is_case
from gopf.result import Batch

# The arrays of one file may unpack to this many bytes.
_MOST_BYTES = 2**33


def many_points(source: Any) -> list[Any] | None:
    """Each as `read_point` takes it, or None if the source is one point."""
    if isinstance(source, Batch):
        if not any(row.solution for row in source.rows):
            raise InputError("this batch has no solutions; call solve_many with solutions=True")
        return [GivenPoint(row.case, _with_loads(row.solution)) for row in source.rows]
    if isinstance(source, str | os.PathLike):
        return _in_file(os.fspath(source))
    if isinstance(source, np.lib.npyio.NpzFile):
        return _unstacked("<arrays>", dict(source), least=1)
    if isinstance(source, Mapping):
        return None if is_case("<dictionary>", source) else _unstacked("<dictionary>", source)
    if not isinstance(source, tuple | list | Iterator):
        return None
    items = list(source)
    if not (isinstance(source, Iterator) or all(map(_is_point, items))):
        is_arrays = len(items) == len(ARRAYS)
        return _unstacked("<arrays>", dict(zip(ARRAYS, items, strict=True))) if is_arrays else None
    if not items:
        raise InputError("there is no point to assess")
    return [point for each in items for point in many_points(each) or [each]]


def _is_point(item: object) -> bool:
    """Not one of the four arrays of a point, which hold numbers, or rows of numbers."""
    if isinstance(item, tuple):
        return any(isinstance(each, Iterable) for each in item)
    return not (isinstance(item, list | Number) or hasattr(item, "shape") or item is None)


def _with_loads(solution: Any) -> dict[str, Any]:
    if solution is None:
        return {}
    return dict(solution.to_dict()) | {name: solution.buses[name] for name in ("pd", "qd")}


def _in_file(path: str) -> list[Any] | None:
    if path.lower().endswith(".npz"):
        return _unstacked(path, _arrays_in(path), least=1)
    if not (path.lower().endswith(".json") and JSON_OBJECT.match(data := read_bytes(path))):
        return None
    parsed = parse_json(path, decode_text(path, data))
    return None if is_case(path, parsed) else _unstacked(path, parsed)


def _arrays_in(path: str) -> dict[str, Any]:
    """Nothing in the file is unpickled."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(each.file_size for each in archive.infolist()) > _MOST_BYTES:
                raise ValueError("its arrays are larger than 8 GB")
        with np.load(path, allow_pickle=False) as arrays:
            return dict(arrays)
    except Exception as error:  # A damaged archive can fail in many ways.
        cause = getattr(error, "strerror", None) or error
        raise InputError(located(path, None, f"cannot read the arrays: {cause}")) from None


def _has_rows(stacks: dict[str, Any]) -> bool:
    """With one generator, many points' `pg` is a single column, like one point's."""
    return "pg" in stacks and any(min(stacks[key].shape) > 1 for key in stacks.keys() & {"vm"})


def _unstacked(name: str, given: Mapping[Any, Any], least: int = 2) -> list[Any] | None:
    """A point for each row of the matrices. A vector beside them holds for every point.

    None for one point, whose vectors may have one row or one column. With `least` 1, it is a list.
    """
    found = ((str(key).lower(), real_numbers(value)) for key, value in given.items())
    arrays = {key: values for key, values in found if values is not None and values.ndim in (1, 2)}
    stacks = {key: values for key, values in arrays.items() if values.ndim == 2}
    if not ("pg" in stacks and min(stacks["pg"].shape) >= least) and not _has_rows(stacks):
        return [GivenPoint(name, arrays)] if least == 1 else None
    (first, count), *others = ((key, len(values)) for key, values in stacks.items())
    for key, rows in others:
        if rows != count:
            cause = (
                f"its '{first}' has {count:,} rows, and its '{key}' {rows:,}; each point needs one"
            )
            raise InputError(located(name, None, cause))
    return [
        GivenPoint(f"{name}[{k}]", arrays | {key: values[k] for key, values in stacks.items()})
        for k in range(count)
    ]
