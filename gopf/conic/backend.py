"""What gopf asks of a cone solver, and the one door through which its answers come."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from gopf.arrays import Floats
from gopf.conic.program import ConeProgram, Objective
from gopf.conic.safe_bound import safe_bound


@dataclass(frozen=True)
class Effort:
    """How far a solve should go. It decides the strength of a bound, never its truth."""

    tolerance: float
    should_stop: Callable[[], bool] = lambda: False


@dataclass(frozen=True)
class Iterate:
    """Where a solver ended: its variables, and a multiplier for each row. Neither is trusted."""

    x: Floats
    z: Floats


class Backend(Protocol):
    def __call__(
        self, program: ConeProgram, objectives: Sequence[Objective], effort: Effort
    ) -> Iterator[Iterate]:
        """Minimises each objective in turn. Once it should stop, any iterate will do."""


@dataclass(frozen=True)
class Answer:
    """`bound` is true, and +inf if the program has no point. `x` and `z` are finite guesses."""

    bound: float
    x: Floats
    z: Floats


def minimise(
    backend: Backend, program: ConeProgram, objectives: Sequence[Objective], effort: Effort
) -> Iterator[Answer]:
    for objective, iterate in zip(objectives, backend(program, objectives, effort), strict=True):
        x = np.clip(np.nan_to_num(iterate.x), program.lower, program.upper)
        z = np.where(np.isfinite(iterate.z), iterate.z, 0)
        yield Answer(safe_bound(program, objective, z), x, z)
