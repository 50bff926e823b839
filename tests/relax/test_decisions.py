"""The relaxations hold at true points when switches, commitment, shunts, phase shifts and soft
limits are decisions, and so do the bounds that they give.
"""

import copy
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import gopf
from gopf.formats.case.tables import COLUMNS
from gopf.frontend.diagnosis.given_point import candidate_of
from gopf.frontend.diagnosis.point_source import GivenPoint
from gopf.frontend.run.problem import load_problem
from gopf.frontend.tables.problem import Problem
from gopf.problem.formulation import Formulation
from gopf.proof.checker.cuts.moments import Moments
from gopf.relax.audit import violations
from gopf.solver.box import Interval, root_box
from gopf.solver.box.propagate import propagate
from gopf.solver.local.check import max_violation
from tests.boxes import HALF_WIDTHS, holds, random_box
from tests.cases import RELAXATIONS, branch, cost, gen, random_passive_case
from tests.problem.decided import local_cost
from tests.problem.network.features.test_commitment import with_off
from tests.problem.network.features.test_switching import check_against, subsets, with_open
from tests.relax.test_moments import with_moments

RATE, SHIFT = (COLUMNS["branch"].index(name) for name in ("rateA", "angle"))
BS, VMAX, VMIN = (COLUMNS["bus"].index(name) for name in ("Bs", "Vmax", "Vmin"))


def decided_case(seed, buses=7):
    """A case, its options, and a true point. The point has the last two branches open and the last
    generator off, and would break their limits. One of the two is a very strong twin of a closed
    branch. If the limits are soft, the point passes some.
    """
    (tables, point), rng = random_passive_case(seed, buses), np.random.default_rng([seed, 2])
    lines, units, count = tables["branch"], tables["gen"], len(tables["branch"])
    tight = {"rateA": 5, "angmin": -1, "angmax": 1}
    lines += [branch(*lines[0][:2], r=0, x=1e-3, **tight), branch(buses, 1, b=0.3, **tight)]
    units.append(gen(rng.integers(buses) + 1, Pmin=10, Pmax=60, Qmin=5, Qmax=30))
    tables["gencost"].append(cost(0.02, 5, 50))
    at, turned = (int(rng.integers(size)) for size in (buses, count))
    shunt, shift = tables["bus"][at][BS], lines[turned][SHIFT]
    options = {
        "switch": [int(rng.integers(count)) + 1, count + 1, count + 2],
        "commit": [1, len(units)],
        "shunts": {at + 1: (shunt - 10, shunt + 10, 10)},
        "shifts": {turned + 1: (shift - 6, shift, 6)},
        "flow_limit": ["apparent", "active", "apparent", "current"][seed % 4],
        "soft": [{}, {"rating": 20}, {}, {"rating": 5, "vm": 3000}][seed % 4],
    }
    given = {
        "vm": point.vm,
        "va": np.degrees(point.va),
        "pg": np.append(100 * point.pg, 0),
        "qg": np.append(100 * point.qg, 0),
        "closed": np.arange(len(lines)) < count,
        "shunt": [row[BS] for row in tables["bus"]],
        "shift": [row[SHIFT] for row in lines],
    }
    for row in lines[:count] if "rating" in options["soft"] else ():
        row[RATE] *= 0.6
    for row in tables["bus"] if "vm" in options["soft"] else ():
        row[VMAX], row[VMIN] = 1.02, 0.98
    return {"version": "2", "baseMVA": 100, **tables}, options, given


@cache
def problem(seed):
    case, options, given = decided_case(seed)
    stated = Problem(*load_problem(case, Formulation.of(options)), Formulation.of(options))
    point = candidate_of(GivenPoint("", given), stated).point
    assert max_violation(stated.network, point) < 1e-9
    return stated.network, point


def box_round(network, point, rng, widths):
    """Most of its side variables are set, and the others have their whole range."""
    root, is_set = root_box(network), rng.random(len(point.side)) < 0.6
    values = np.where(network.tables.whole, np.round(point.side), point.side)
    side = Interval(*np.where(is_set, values, [root.side.lower, root.side.upper]))
    return replace(random_box(network, point, rng, widths), side=side)


@pytest.mark.parametrize("widths", HALF_WIDTHS)
def test_every_relaxation_and_the_moments_hold_at_true_points_with_decisions(widths):
    rng, had_moments = np.random.default_rng(0), 0
    for seed in range(8):
        network, point = problem(seed)
        box = box_round(network, point, rng, widths)
        others = [*RELAXATIONS.values()][seed % 4 :: 4]
        for relaxation in (*others, with_moments(network)):
            relaxed = relaxation(network, box)
            assert max(violations(relaxed.model, point).values()) < 1e-9, (seed, relaxation.name)
        had_moments += any(block.section == "moments" for block in relaxed.blocks)
    assert had_moments >= 4


@pytest.mark.parametrize("seed", range(8))
def test_propagation_keeps_a_true_point_and_thin_cliques_hold_at_it(seed):
    network, point = problem(seed)
    root, rng = root_box(network), np.random.default_rng(seed)
    for _ in range(3):
        box = propagate(network, replace(root, side=box_round(network, point, rng, "point").side))
        assert holds(network, box, point, 1e-9)
        assert max(violations(with_moments(network)(network, box).model, point).values()) < 1e-9


def every_setting(case, kind, given):
    """The cases that one kind of decision can make, with none of the code for decisions."""
    if kind in ("switch", "commit"):
        without = with_open if kind == "switch" else with_off
        return [without(case, each) for each in subsets([row - 1 for row in given])]
    ((row, (low, high, step)),) = given.items()
    table, column = ("bus", BS) if kind == "shunts" else ("branch", SHIFT)
    cases = [copy.deepcopy(case) for _ in range(round((high - low) / step) + 1)]
    for k, each in enumerate(cases):
        each[table][row - 1][column] = low + k * step
    return cases


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["switch", "commit", "shunts", "shifts", "soft"])
def test_the_moments_prove_the_best_of_all_settings(tmp_path, monkeypatch, kind):
    case, options, _ = decided_case(9 if kind == "soft" else 10, buses=5)
    if kind != "switch":
        del case["branch"][-2:]
    if kind != "commit":
        del case["gen"][-1], case["gencost"][-1]
    if kind == "soft":
        least = gopf.solve(case, soft=options[kind], node_limit=1, tighten="none").upper_bound
    else:
        least = min(map(local_cost, every_setting(case, kind, options[kind])))

    followed, expand = [], Moments.expand
    monkeypatch.setattr(Moments, "expand", lambda *a: followed.append(1) or expand(*a))
    options = {kind: options[kind], "relaxation": "sdp+moments", "gap": 1e-5}
    check_against(case, least, tmp_path, **options)
    assert followed
