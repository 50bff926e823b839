"""Fixes the on/off decisions whose other value cannot beat the cutoff."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gopf.arrays import Indices
from gopf.bnb.decisions.gains import Gains
from gopf.bnb.decisions.parts import Divider, Part, undecided
from gopf.bnb.decisions.trials import PASS, Trial, try_settings
from gopf.relax import Relaxed
from gopf.solver.conic.cones import Shape
from gopf.solver.conic.safe_bound import safe_bounds


def by_reduced_costs(divider: Divider, relaxed: Relaxed, part: Part, trial: Trial) -> list[Part]:
    """What is left of the part, if anything. `trial` is of the part, or of a larger one.

    The multiplier of a variable's own limit is what its other value adds to the bound at least.
    """
    parts = [part]
    for variable, value, dearer in _dearer(divider, relaxed, part, trial):
        parts = [half for each in parts for half in divider.split(each, variable, {value: dearer})]
    return parts


def _dearer(
    divider: Divider, relaxed: Relaxed, part: Part, trial: Trial
) -> Iterator[tuple[int, int, Trial]]:
    program, solved = relaxed.program, trial.solved
    A, (answer,), variables = program.A, solved.answers, undecided(relaxed.model.network, part.box)
    is_scalar = np.repeat(
        [run.shape is Shape.NONNEGATIVE for run in program.cones],
        [run.rows for run in program.cones],
    )
    is_limit = is_scalar & (np.bincount(A.indices, minlength=len(program.b)) == 1)
    columns = relaxed.model.side.columns[variables, 0]
    slopes = -solved.unit * ((answer.z * is_limit) @ A)[columns]
    for k in np.flatnonzero(trial.bound + np.abs(slopes) >= divider.cutoff):
        column, value = columns[k], int(slopes[k] > 0)
        lower, upper, z = program.lower.copy(), program.upper.copy(), answer.z.copy()
        lower[column] = upper[column] = value
        rows = A.indices[A.indptr[column] : A.indptr[column + 1]]
        z[rows[is_limit[rows]]] = 0
        (bound,) = safe_bounds(
            replace(program, lower=lower, upper=upper), solved.objectives, z[None]
        )
        if divider.cutoff <= bound * solved.unit < np.inf:
            own = replace(solved, answers=[replace(answer, bound=float(bound))])
            yield int(variables[k]), value, Trial(float(bound) * solved.unit, trial.side, own)


def by_probes(
    divider: Divider, gains: Gains, relaxed: Relaxed, whole: Part, variables: Indices
) -> list[Part]:
    """What is left of the part, if anything, after each of these variables was tried at the value
    that its relaxed one is further from.
    """
    bounder, parts, side, gap = divider.bounder, [whole], whole.side, divider.gap(whole)
    size = PASS * bounder.spread
    for start in range(0, len(variables), size):
        if not parts or bounder.incumbent.should_stop():
            break
        (part,), chosen = parts, variables[start : start + size].tolist()
        probes = [(k, int(side[k] < 0.5)) for k in chosen]
        settings = [{**part.setting, k: value} for k, value in probes]
        trials = try_settings(bounder, relaxed, settings, divider.cutoff)
        for (k, value), trial in zip(probes, trials, strict=True):
            gains.note(k, value, side[k], min(max(trial.bound - whole.bound, 0), gap))
            if trial.bound >= divider.cutoff:
                parts = [half for each in parts for half in divider.split(each, k, {value: trial})]
    return parts
