"""Whatever a solver returns, the bound is true."""

import numpy as np
import pytest

from gopf.solver.box import Interval, root_box
from gopf.solver.conic import clarabel
from gopf.solver.conic.affine import Affine
from gopf.solver.conic.backend import Backend, Effort, Iterate, minimise
from gopf.solver.conic.builder import Builder
from gopf.solver.conic.safe_bound import safe_bounds
from tests.cases import RELAXATIONS, multistart, network_of, random_case

SPOILERS = {
    "slight noise": lambda z, rng: z + 1e-6 * rng.normal(size=z.shape),
    "loud noise": lambda z, rng: z + rng.normal(size=z.shape),
    "relative noise": lambda z, rng: z * rng.uniform(0.9, 1.1, z.shape),
    "one NaN": lambda z, rng: np.where(np.arange(len(z)) == rng.integers(len(z)), np.nan, z),
    "all NaN": lambda z, rng: z * np.nan,
    "infinite": lambda z, rng: np.where(rng.random(z.shape) < 0.1, np.inf, z),
    "negated": lambda z, rng: -z,
    "large": lambda z, rng: z * 1e12,
    "huge": lambda z, rng: z * 1e150,
    "overflowing": lambda z, rng: z * 1e300,
    "vanishing": lambda z, rng: z * 1e-300,
}


@pytest.fixture(
    scope="module",
    params=[(name, seed) for name in ("soc", "qc-tlm", "sdp+lrqc") for seed in (1, 2)],
)
def solved(request):
    name, seed = request.param
    tables, point = random_case(seed)
    network = network_of(tables)
    relaxed = RELAXATIONS[name](network, root_box(network))
    objective = relaxed.program.objective(relaxed.cost / 100)
    (answer,) = minimise(clarabel.BACKEND, relaxed.program, [objective], Effort(1e-9))
    assert answer.bound <= min(map(network.cost, multistart(network, point, seed))) / 100 + 1e-6
    return relaxed.program, objective, answer


def test_spoiled_multipliers_only_weaken_the_bound(solved):
    program, objective, answer = solved
    rng = np.random.default_rng(0)
    for name, spoil in SPOILERS.items():
        for _ in range(5):
            lie = Iterate(answer.x * np.nan, spoil(answer.z, rng), looks_empty=True)
            liar = Backend("liar", lambda *_, lie=lie: iter([lie]), semidefinite=True)
            (spoiled,) = minimise(liar, program, [objective], Effort(1))
            assert -np.inf < spoiled.bound <= answer.bound + 1e-5, name
            assert np.isfinite([*spoiled.x, *spoiled.z]).all(), name


@pytest.mark.parametrize("iterations", [0, 1, 2, 4])
def test_a_solve_cut_short_gives_a_weaker_bound(solved, iterations):
    program, objective, answer = solved
    calls = iter(range(1000))
    effort = Effort(1e-9, lambda: next(calls) >= iterations)
    (short,) = minimise(clarabel.BACKEND, program, [objective], effort)
    assert -np.inf < short.bound < answer.bound


def disc_and_half_plane(least_sum):
    builder = Builder()
    x = builder.columns(Interval.around(0, np.full(2, 5.0)))
    builder.norm_at_most(Affine.of(np.ones(1)), x[:1], x[1:])
    builder.nonnegative(x[:1] + x[1:] - least_sum)
    return builder.program(), x


def test_each_objective_gets_its_own_tight_bound():
    program, x = disc_and_half_plane(1)
    objectives = [program.objective(e) for e in (x[0], 3 - x[0], -x[0] - x[1])]
    bounds = [each.bound for each in minimise(clarabel.BACKEND, program, objectives, Effort(1e-9))]
    assert bounds == pytest.approx([0, 2, -np.sqrt(2)], abs=1e-7)
    assert np.all(np.array(bounds) <= [0, 2, -np.sqrt(2)])


def test_an_empty_program_is_proved_empty_by_the_first_solve():
    program, x = disc_and_half_plane(1.42)
    answers = minimise(clarabel.BACKEND, program, [program.objective(x[0])] * 3, Effort(1e-8))
    assert [answer.bound for answer in answers] == [np.inf]


def test_a_cap_is_one_more_constraint():
    program, x = disc_and_half_plane(-5)
    capped = program.capped(program.objective(x[1] + 1), 0.4)
    (answer,) = minimise(clarabel.BACKEND, capped, [program.objective(x[0])], Effort(1e-9))
    assert answer.bound == pytest.approx(-0.8, abs=1e-7)


def test_rounding_never_proves_a_single_point_empty():
    rng = np.random.default_rng(0)
    for value, a in rng.uniform(0.1, 10, (200, 2)):
        builder = Builder()
        x = builder.columns(Interval(np.zeros(1), np.full(1, 10.0)))
        builder.nonnegative(a * x - a * value)
        builder.nonnegative(value - x)
        program = builder.program()
        z = np.array([[1, a]]) * 10 ** rng.uniform(0, 18)
        assert safe_bounds(program, [program.objective(x)], z)[0] <= value
