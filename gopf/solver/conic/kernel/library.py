"""Loads the compiled kernel, and calls it. The interpreter's lock is released during a call."""

import ctypes
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from ctypes import byref, c_double, c_int, c_void_p
from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from gopf.arrays import Floats, Indices
from gopf.clock import check_time
from gopf.solver.conic.backend import Effort
from gopf.solver.conic.kernel.build import library_path, processors
from gopf.solver.conic.kernel.form import Form

# Between two looks at the clock, the kernel goes through about this many entries of its factor.
# Each look waits for the interpreter's lock, which another worker may hold.
_ENTRIES_PER_CALL = 3_000_000

# With more entries than this, one iteration can take so long that a thread watches the clock.
_LONG_ITERATION = 1_000_000
_SECONDS_BETWEEN_LOOKS = 0.1

# Solves share a pass only while their factors together stay below this many entries, or 400 MB.
_MOST_ENTRIES = 50_000_000

# A program gets a thread for every so many nonzeros. The most is mirrored in team.h.
_NONZEROS_PER_THREAD = 20_000
_MOST_THREADS = 8


def _fields(integers: str, pointers: str) -> list[tuple[str, Any]]:
    return [(name, c_int) for name in integers.split()] + [
        (name, c_void_p) for name in pointers.split()
    ]


class _Program(ctypes.Structure):
    """As in program.h."""

    _fields_ = _fields(
        "variables rows equations kept dense scalars matrices hermitians",
        "orders start column value b identity lower upper",
    )


class _Jobs(ctypes.Structure):
    """As in jobs.h."""

    _fields_ = _fields("count thin", "q enough tolerance guess x z gap status iterations halt")


class Status(IntEnum):
    UNFINISHED = 0
    SOLVED = 1
    EMPTY = 2
    STALLED = 3


class Solves(NamedTuple):
    """By objective. `gap` is the kernel's guess at how far the bound is from the optimum."""

    x: Floats
    z: Floats
    gap: Floats
    status: Indices
    iterations: Indices


@dataclass(frozen=True)
class Kernel:
    single: ctypes.CDLL
    wide: ctypes.CDLL
    lanes: int

    def solve(
        self, form: Form, q: Floats, enough: Floats, tolerance: Floats, effort: Effort
    ) -> Solves:
        """Minimises each row of `q`, until its bound is `enough` or within the tolerance."""
        (rows, variables), count, A = form.A.shape, len(q), form.A
        sizes = variables, rows, form.equations, form.kept, form.dense, form.scalars
        orders, start, column = _as(c_int, form.orders, A.indptr, A.indices)
        numbers = _as(c_double, A.data, form.b, form.identity, form.lower, form.upper)
        inputs = _as(c_double, q, enough, tolerance, effort.guess)
        lengths = [len(form.orders), rows + 1, A.nnz, A.nnz, rows, rows, variables, variables]
        lengths += [count * variables, count, count, variables]
        arrays = [orders, start, column, *numbers, *inputs]
        program = _Program(*sizes, len(orders), form.hermitians, *_addresses(arrays[:-4]))
        fits = all(each is None or each.size == n for each, n in zip(arrays, lengths, strict=True))
        if not (fits and self.single.is_sound(byref(program))):
            raise ValueError("the cone program is not in the kernel's form")
        solves = Solves(
            np.zeros((count, variables)),
            np.zeros((count, rows)),
            np.full(count, np.inf),
            np.zeros(count, c_int),
            np.zeros(count, c_int),
        )
        threads = max(min(effort.threads, A.nnz // _NONZEROS_PER_THREAD, _MOST_THREADS), 1)
        with ExitStack() as stack:
            for library in (self.wide, self.single)[count == 1 :]:
                layout = _opened(library.open_layout(byref(program), threads))
                stack.callback(library.close_layout, layout)
                if (entries := library.factor_entries(layout)) * self.lanes <= _MOST_ENTRIES:
                    break
            check_time()
            halt = np.zeros(1, c_int)
            jobs = _Jobs(count, effort.thin, *_addresses([*inputs, *solves, halt]))
            if entries > _LONG_ITERATION:
                stack.enter_context(_watching(effort, halt))
            solver = _opened(library.open_solver(layout, byref(jobs)))
            stack.callback(library.close_solver, solver)
            stack.enter_context(_helped(library, solver, threads - 1))
            iterations = 1 + int(_ENTRIES_PER_CALL / entries)
            while not effort.should_stop() and library.advance(solver, iterations):
                pass
        return solves


@contextmanager
def _helped(library: ctypes.CDLL, solver: c_void_p, count: int) -> Iterator[None]:
    """The helpers are gone before the solver's memory is."""
    with ExitStack() as stack:
        try:
            for _ in range(count):
                helper = threading.Thread(target=library.help, args=[solver], daemon=True)
                with suppress(RuntimeError):  # No thread is to be had, so the others do its part.
                    helper.start()
                    stack.callback(helper.join)
            yield
        finally:
            library.dismiss(solver)


@contextmanager
def _watching(effort: Effort, halt: Indices) -> Iterator[None]:
    """Sets `halt` from another thread, once the solve should stop."""
    over = threading.Event()

    def watch() -> None:
        while not over.wait(_SECONDS_BETWEEN_LOOKS):
            halt[0] = effort.should_stop()
            if halt[0]:
                return

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        over.set()


@cache
def load_kernel() -> Kernel | None:
    """The best build for this processor, or None if the package was installed without one."""
    extensions = np.show_config(mode="dicts").get("SIMD Extensions", {})
    found = {*extensions.get("baseline", ()), *extensions.get("found", ())}
    for processor in processors():
        if not processor.features or found.intersection(processor.features):
            try:
                single, wide = (
                    _load(str(library_path(processor, n)), n) for n in (1, processor.lanes)
                )
            except OSError:
                continue
            return Kernel(single, wide, processor.lanes)
    return None


def _load(path: str, lanes: int) -> ctypes.CDLL:
    """Raises `OSError` for a library that is missing, or that lays out its arguments otherwise."""
    library, described = ctypes.CDLL(path), (c_int * 8)()
    library.describe_interface(described)
    expected = [ctypes.sizeof(_Program), _Program.hermitians.offset, _Program.upper.offset]
    expected += [ctypes.sizeof(_Jobs), _Jobs.thin.offset, _Jobs.halt.offset, lanes, _MOST_THREADS]
    if list(described) != expected:
        raise OSError(f"{path} was built for another interface")
    library.open_layout.restype = library.open_solver.restype = c_void_p
    library.factor_entries.restype = c_double
    library.close_layout.restype = library.close_solver.restype = None
    library.help.restype = library.dismiss.restype = None
    return library


def _opened(address: int | None) -> c_void_p:
    if address is None:
        raise MemoryError("the cone program is too large")
    return c_void_p(address)


def _as(kind: Any, *arrays: Any) -> list[Any]:
    return [None if array is None else np.ascontiguousarray(array, kind) for array in arrays]


def _addresses(arrays: list[Any]) -> list[int | None]:
    return [None if array is None else array.ctypes.data for array in arrays]
