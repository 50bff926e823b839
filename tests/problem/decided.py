"""A small network on which every kind of decision pays, and other ways to get its optimum."""

import numpy as np
import pytest

import gopf
from gopf.formats import read_case
from gopf.frontend.diagnosis.given_point import candidate_of
from gopf.frontend.diagnosis.point_source import GivenPoint
from gopf.frontend.run.problem import load_problem
from gopf.frontend.tables.problem import Problem
from gopf.problem.formulation import Formulation
from gopf.problem.network import build_network
from gopf.solver.local.check import max_violation
from gopf.solver.local.starts import flat_start
from tests.cases import branch, bus, cost, gen, solve_locally


def ring(shunt=0, shift=0, rate=45, floor=0.95, opened=(), twist=0):
    """Cheap power at bus 1 is held back by the rating of branch 3, and bus 3 is short of MVAr."""
    lines = [
        branch(1, 2, r=0.02, x=0.2),
        branch(2, 3, r=0.03, x=0.25, b=0.04, angle=shift, angmin=-20, angmax=20),
        branch(1, 3, r=0.02, x=0.15, rateA=rate),
        branch(3, 4, r=0.02, x=0.2),
        branch(4, 2, r=0.02, x=0.2),
        branch(1, 4, r=0.2, x=0.1, angle=twist),
    ]
    for k in opened:
        lines[k][10] = 0
    return {
        "version": "2",
        "baseMVA": 100,
        "bus": [
            bus(1, type=3, Vmax=1.03),
            bus(2, Pd=20, Qd=5, Vmax=1.03),
            bus(3, Pd=70, Qd=25, Bs=shunt, Vmin=floor),
            bus(4, Pd=25, Qd=5),
        ],
        "gen": [gen(1), gen(2)],
        "branch": lines,
        "gencost": [cost(0.01, 10), cost(0.02, 25)],
    }


def best_of(cases):
    """The least cost, and the key of the case that has it."""
    costs = {key: gopf.solve(case).upper_bound or np.inf for key, case in cases.items()}
    return min(costs.values()), min(costs, key=costs.get)


def local_cost(case):
    network = build_network(read_case(case))
    point = solve_locally(network, flat_start(network))
    return network.cost(point) if max_violation(network, point) < 1e-7 else np.inf


def exported_cost(case, solution, **options):
    """The cost of the Pyomo model at a solution, after checking that it meets every constraint."""
    pyo = pytest.importorskip("pyomo.environ")
    problem = Problem(*load_problem(case, Formulation.of(options)), Formulation.of(options))
    point = candidate_of(GivenPoint("", solution.to_dict()), problem).point
    network, model = problem.network, gopf.to_pyomo(case, **options)
    side = [each for label in network.tables.labels for each in getattr(model, label.name).values()]
    variables = [*model.vm.values(), *model.va.values(), *model.pg.values(), *model.qg.values()]
    for variable, value in zip([*variables, *side], [*point.vm, *point.va, *point.x], strict=True):
        variable.set_value(float(value), skip_validation=True)
    segments = network.costs.segments
    for variable, value in zip(model.piecewise_cost.values(), segments.at(point.x), strict=True):
        variable.set_value(value)
    for each in model.component_data_objects(pyo.Constraint):
        assert min(each.lslack(), each.uslack()) > -1e-6, each.name
    return pyo.value(model.cost)
