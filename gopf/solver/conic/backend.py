"""What gopf asks of a cone solver, and the one door through which its answers come."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from gopf.arrays import Floats, Indices
from gopf.clock import Overdue, check_time
from gopf.errors import InputError
from gopf.solver.conic.program import ConeProgram, Objective
from gopf.solver.conic.safe_bound import safe_bounds

_HUGE = 1e100  # A multiplier beyond this is the debris of a failed solve.

# A solve has stalled if its safe bound is this share below the value of its point.
_SHORTFALL = 1e-3


@dataclass(frozen=True)
class Effort:
    """How far a solve should go. It decides the strength of a bound, never its truth."""

    tolerance: float
    should_stop: Callable[[], bool] = lambda: False
    guess: Floats | None = None
    """Finite values of the variables that are near to feasible, to start from."""
    idle: Indices | None = None
    """The first rows of cones that are unlikely to bind, and that a solver may leave out."""
    thin: bool = False
    """Whether the program may have no interior."""
    threads: int = 1
    """How many a solver may use."""


@dataclass(frozen=True)
class Iterate:
    """Where a solver ended: its variables, and a multiplier for each row. Nothing is trusted."""

    x: Floats
    z: Floats
    looks_empty: bool = False
    """Whether the solver believes that the program has no point."""
    stalled: bool = False
    """Whether the solver gave up far from the optimum, and not because it was told to stop."""


@dataclass(frozen=True)
class Backend:
    """A cone solver, and what it can do."""

    name: str
    solve: Callable[[ConeProgram, Sequence[Objective], Effort], Iterator[Iterate]]
    """Minimises each objective in turn. Once it should stop, any iterate will do."""
    semidefinite: bool
    """Whether it has semidefinite cones."""
    batch: int = 1
    """How many objectives it takes together, for little more than the price of one."""


@dataclass(frozen=True)
class Answer:
    """`bound` is true, and +inf if the program has no point. `x` and `z` are finite guesses."""

    bound: float
    x: Floats
    z: Floats
    failure: str | None = None
    """What went wrong, if the backend failed. The bound is then that of the variables' ranges."""
    stalled: bool = False
    """Whether the backend gave up early, so that the bound may be far below the minimum."""


class BackendError(Exception):
    """A backend ran out of memory, or broke down."""


def minimise(
    backend: Backend, program: ConeProgram, objectives: Sequence[Objective], effort: Effort
) -> list[Answer]:
    """An answer for each objective, or fewer if the last one proves the program empty."""
    try:
        with guarded(backend):
            return _answers(backend, program, objectives, effort)
    except BackendError as error:
        failure = str(error)  # Leaving this block frees what the backend held.
    return unsolved(program, objectives, failure)


@contextmanager
def guarded(backend: Backend) -> Iterator[None]:
    """Turns any failure into a `BackendError`. A panic in Rust is not even an `Exception`."""
    try:
        yield
    except (KeyboardInterrupt, SystemExit, InputError, Overdue):
        raise
    except MemoryError:
        raise BackendError(f"the {backend.name} backend ran out of memory") from None
    except BaseException as error:
        cause = " ".join(f"{type(error).__name__}: {error}".split())
        raise BackendError(f"the {backend.name} backend failed ({cause})") from error


def unsolved(
    program: ConeProgram, objectives: Sequence[Objective], failure: str | None = None
) -> list[Answer]:
    """Without its rows, a program's bounds take next to no time or memory."""
    rows = sparse.csc_array((0, len(program.lower)))
    box = replace(program, A=rows, b=np.zeros(0), row_size=np.zeros(0), cones=())
    bounds = safe_bounds(box, objectives, np.zeros((len(objectives), 0))).tolist()
    x, z = np.clip(0, program.lower, program.upper), np.zeros(len(program.b))
    return [Answer(bound, x, z, failure) for bound in bounds]


def _answers(
    backend: Backend, program: ConeProgram, objectives: Sequence[Objective], effort: Effort
) -> list[Answer]:
    iterates, found = [], _iterates(backend, program, objectives, effort)
    for objective, iterate in zip(objectives, found, strict=True):
        iterates.append(iterate)
        if iterate.looks_empty and safe_bounds(program, [objective], iterate.z[None])[0] == np.inf:
            break
    x, z = np.array([each.x for each in iterates]), np.array([each.z for each in iterates])
    bounds = safe_bounds(program, objectives[: len(iterates)], z).tolist()
    x = np.fmax(np.fmin(x, program.upper), program.lower)
    z = np.where(np.abs(z) < _HUGE, z, 0)
    answers = [Answer(bounds[k], x[k], z[k], stalled=it.stalled) for k, it in enumerate(iterates)]
    if len(objectives) == 1 and _falls_short(answers[0], objectives[0]):
        return [replace(answers[0], stalled=not effort.should_stop())]
    return answers


def _falls_short(answer: Answer, objective: Objective) -> bool:
    """A solver can believe that it is done, with multipliers that prove much less than its
    point.
    """
    value = float(objective.weights @ answer.x) + objective.constant
    return bool(answer.bound < min(value - _SHORTFALL * max(abs(value), 1), objective.enough))


def _iterates(
    backend: Backend, program: ConeProgram, objectives: Sequence[Objective], effort: Effort
) -> Iterator[Iterate]:
    """The backend works in the variables that the program asks for."""
    if program.change is None:
        return backend.solve(program, objectives, effort)
    check_time()
    change = program.change.on(len(program.lower))
    found = backend.solve(
        program.changed(change),
        [replace(each, weights=each.weights @ change.backward) for each in objectives],
        effort if effort.guess is None else replace(effort, guess=change.forward @ effort.guess),
    )
    return (replace(each, x=change.backward @ each.x) for each in found)
