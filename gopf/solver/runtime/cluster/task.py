"""How a call travels to a worker, and what happens to it there.

Dask's scheduler unpickles what it is given. So it is given only `pickle.loads` and bytes, and needs
no gopf. Unpickling those bytes, on a worker, makes the call.
"""

import hashlib
import pickle
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import cloudpickle
from distributed import Reschedule, get_worker

from gopf.solver.runtime.workers import one_core_each


class OtherVersionError(Exception):
    """The worker's gopf is not the client's."""


@dataclass(frozen=True)
class _Call:
    function: Callable[..., Any]
    arguments: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, self.arguments


def pack(function: Callable[..., Any], *arguments: Any) -> bytes:
    """Bytes that unpickle to the pickled result of `function(is_abandoned, *arguments)`."""
    return pickle.dumps(_Call(serve, (_digest(), cloudpickle.dumps((function, arguments)))))


def pack_check() -> bytes:
    """Bytes that unpickle only where gopf is the same as here."""
    return pickle.dumps(_Call(check_version, (_digest(),)))


# A client finds the next two functions by name in any version of gopf, so they keep their names.


def check_version(digest: str) -> None:
    if digest != _digest():
        raise OtherVersionError


def serve(digest: str, call: bytes) -> bytes:
    check_version(digest)
    function, arguments = pickle.loads(call)
    worker = get_worker()
    task, gave_up = worker.state.tasks.get(worker.get_current_task()), False

    def is_abandoned() -> bool:
        """Dask cannot stop a running task. It only marks one that no client wants any more."""
        nonlocal gave_up
        is_closing = worker.status.name in ("closing", "closed")
        gave_up = gave_up or is_closing or task is None or task.state == "cancelled"
        return gave_up

    with one_core_each():
        result = function(is_abandoned, *arguments)
    if gave_up:  # If the task is wanted after all, half a result must not pass for a whole one.
        raise Reschedule
    return pickle.dumps(result)


@cache
def _digest() -> str:
    """Of gopf's source, since two checkouts may share a version number and differ in a bound."""
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[3].rglob("*.py"), key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
