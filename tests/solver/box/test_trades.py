"""Generators without limits get ranges from their costs, which the checker follows."""

from itertools import product

import numpy as np
import pytest

import gopf
from gopf.formats import read_case
from gopf.problem.formulation import Formulation
from gopf.problem.network import build_network
from gopf.proof.checker import root
from gopf.proof.checker.problem import read_problem
from gopf.solver.box.variables import variable_ranges
from tests.cases import branch, bus, gen, polynomial, through

INF = np.inf


def at_one_bus(costs, limits, **reactive):
    """They serve 60 MW over a line without losses."""
    return {
        "bus": [bus(1, type=3), bus(2, Pd=60)],
        "gen": [gen(1, Pmin=low, Pmax=high, **reactive) for low, high in limits],
        "branch": [branch(1, 2, r=0, rateA=100)],
        "gencost": costs,
    }


def random_units(rng):
    def any_cost():
        price, bend = rng.choice([10, 20, 30]), rng.uniform(0.01, 0.1)
        return [
            polynomial(price, 5),
            polynomial(bend, price, 0),
            polynomial(bend / 1000, rng.normal(0, 0.1), rng.normal(0, 1), price, 0),
            polynomial(bend / 10, -bend, price, 0),
            polynomial(-bend, price, 0),
            through((-300, -1500), (0, 0), (250, 250 * price), (400, 250 * price + 6000)),
        ][rng.choice(6, p=[0.25, 0.3, 0.1, 0.1, 0.05, 0.2])]

    lows, highs = rng.choice([-INF, -1e9, -30, 20], 3), rng.choice([INF, 1e9, 40], 3)
    return at_one_bus([any_cost() for _ in range(3)], zip(lows, highs, strict=True))


def test_the_ranges_hold_the_cheapest_split_and_the_checker_agrees(write_case):
    rng, narrowed = np.random.default_rng(0), 0
    grid = np.array(list(product(np.linspace(-12, 12, 121), repeat=2)))
    for _ in range(60):
        case = read_case(write_case(random_units(rng)))
        network = build_network(case)
        ranges, units = variable_ranges(network), network.generators
        x, pg = ranges.widened(), ranges[: len(units)]
        stated = np.array([x.lower, x.upper])[:, :, None]
        with np.errstate(all="ignore"):
            problem = read_problem(case, Formulation())
            derived = root.variable_ranges(problem, problem.vm_max, stated)
        assert (x.lower <= derived[0, :, 0]).all()
        assert (derived[1, :, 0] <= x.upper).all()
        narrowed += pg.magnitude.max() < 1e3 < min(units.pg_max.max(), -units.pg_min.min())

        splits = np.column_stack([grid, rng.choice([-0.8, 0, 0.8]) - grid.sum(axis=1)]).round(9)
        splits = splits[((units.pg_min <= splits) & (splits <= units.pg_max)).all(axis=1)]
        costs = np.polynomial.polynomial.polyval(
            splits, network.costs.polynomial[:3].T, tensor=False
        )
        lines = network.costs.segments
        for k in lines.outputs:
            own = lines.output == k
            costs[:, k] = (splits[:, [k]] * lines.slope[own] + lines.intercept[own]).max(axis=1)
        kept = ((pg.lower - 0.2 <= splits) & (splits <= pg.upper + 0.2)).all(axis=1)
        least = costs.sum(axis=1).min(initial=INF)
        assert costs[kept].sum(axis=1).min(initial=INF) <= least + 1e-6
    assert narrowed > 15


@pytest.mark.parametrize("most", [INF, 1e9])
@pytest.mark.parametrize(
    ("costs", "optimum"),
    [
        ([polynomial(50, 0), polynomial(0.5, 20, 0)], 2550),
        ([polynomial(0.1, 10, 0), polynomial(0.1, 90, 0)], -4820),
        ([polynomial(20, 0), polynomial(20, 0)], 1200),
        ([polynomial(20, 0), through((0, 0), (500, 5000), (600, 9000))], -3800),
    ],
)
def test_unlimited_units_close_at_the_root_and_verify(write_case, tmp_path, costs, optimum, most):
    case, proof = write_case(at_one_bus(costs, [(-most, most)] * 2)), tmp_path / "proof"
    result = gopf.solve(case, certificate=proof)
    assert (result.status, result.nodes) == ("optimal", 1)
    assert result.upper_bound == pytest.approx(optimum)
    assert gopf.verify(case, proof).lower_bound == pytest.approx(optimum, rel=1e-3)


def test_priced_reactive_power_without_limits_is_bounded_too(write_case, tmp_path):
    costs = [polynomial(10, 0)] * 2 + [polynomial(0.1, 0, 0), polynomial(4, 0)]
    case = write_case(at_one_bus(costs, [(0, 100)] * 2, Qmin=-INF, Qmax=INF))
    result = gopf.solve(case, certificate=tmp_path / "proof")
    assert result.solution.qg[0] == pytest.approx(20, abs=1e-3)
    assert gopf.verify(case, tmp_path / "proof").valid


def test_a_trade_that_pays_without_end_is_refused(write_case):
    case = write_case(at_one_bus([polynomial(20, 0), polynomial(30, 0)], [(-INF, INF)] * 2))
    with pytest.raises(gopf.CaseError, match="gen row 1: nothing bounds its output"):
        gopf.solve(case)
