"""gopf's own solver agrees with Clarabel, on every kind of processor that it is built for."""

from contextlib import contextmanager
from unittest.mock import Mock

import numpy as np
import pytest

from gopf.relax.power_flow import power_balance
from gopf.solver.box import Interval, root_box
from gopf.solver.conic import clarabel, native
from gopf.solver.conic.affine import Affine
from gopf.solver.conic.backend import Effort, minimise
from gopf.solver.conic.builder import Builder
from gopf.solver.conic.kernel import library
from gopf.solver.conic.kernel.build import processors
from gopf.solver.conic.program import Objective
from tests.cases import RELAXATIONS, network_of, random_case
from tests.solver.conic.programs import random_program, unit_trace


@pytest.fixture(autouse=True, params=processors(), ids=lambda processor: processor.name)
def kernel(request, monkeypatch):
    monkeypatch.setattr(library, "processors", lambda: [request.param])
    loaded = library.load_kernel.__wrapped__()
    if loaded is None:
        pytest.skip(f"no kernel for {request.param.name} is built, or this processor lacks it")
    monkeypatch.setattr(native, "load_kernel", lambda: loaded)


def bounds(backend, program, objectives, effort=None):
    return [each.bound for each in minimise(backend, program, objectives, effort or Effort(1e-8))]


@pytest.mark.parametrize("order", [2, 3, 4, 5, 9])
def test_random_programs_get_the_bounds_that_clarabel_gives(order):
    program, objectives = random_program(order, order)
    expected = bounds(clarabel.BACKEND, program, objectives)
    assert bounds(native.BACKEND, program, objectives) == pytest.approx(expected, abs=2e-5)
    assert bounds(native.BACKEND, program, objectives[:1]) == pytest.approx(expected[:1], abs=2e-5)


@pytest.mark.parametrize("name", ["soc", "qc-tlm", "lrqc", "sdp"])
def test_relaxations_get_the_bounds_that_clarabel_gives(name):
    network = network_of(random_case(1)[0])
    relaxed = RELAXATIONS[name](network, root_box(network))
    program = relaxed.program
    objectives = [program.objective(e) for e in (relaxed.cost / 1000, -relaxed.model.w[0])]
    expected = bounds(clarabel.BACKEND, program, objectives)
    assert bounds(native.BACKEND, program, objectives) == pytest.approx(expected, abs=1e-5)


def test_a_solve_does_not_depend_on_those_beside_it():
    program, objectives = random_program(0, 4)
    forwards = bounds(native.BACKEND, program, objectives)
    assert bounds(native.BACKEND, program, objectives[::-1]) == pytest.approx(
        forwards[::-1], abs=1e-12
    )


@pytest.mark.parametrize("threads", [2, 3, 8])
@pytest.mark.parametrize("count", [1, 2])
def test_threads_that_share_a_solve_reach_its_bound_whatever_their_timing(
    threads, count, monkeypatch
):
    monkeypatch.setattr(library, "_NONZEROS_PER_THREAD", 1)
    network = network_of(random_case(1, buses=60)[0])
    relaxed = RELAXATIONS["sdp"](network, root_box(network))
    program, targets = relaxed.program, (relaxed.cost / 1e4, -relaxed.model.w[0])[:count]
    objectives, effort = list(map(program.objective, targets)), Effort(1e-8, threads=threads)
    shared = bounds(native.BACKEND, program, objectives, effort)
    assert shared == pytest.approx(bounds(native.BACKEND, program, objectives), abs=1e-5)
    monkeypatch.setattr(library.threading.Thread, "start", Mock(side_effect=RuntimeError))
    assert bounds(native.BACKEND, program, objectives, effort) == shared


def test_a_solve_ends_once_its_bound_is_enough_or_within_its_slack():
    program, (objective, *_) = random_program(0, 3)
    (least,) = bounds(native.BACKEND, program, [objective])
    for early in ({"enough": least - 1}, {"slack": 1}):
        (bound,) = bounds(native.BACKEND, program, [Objective(objective.weights, **early)])
        assert least - 1 <= bound < least - 1e-3


def test_an_empty_program_is_proved_empty():
    program, objectives = random_program(0, 3)
    (least,) = bounds(native.BACKEND, program, objectives[:1])
    assert bounds(native.BACKEND, program.capped(objectives[0], least - 1e-3), objectives) == [
        np.inf
    ]


@pytest.mark.parametrize("calls", [0, 1, 3])
def test_a_solve_cut_short_gives_a_weaker_bound(calls, monkeypatch):
    monkeypatch.setattr(library, "_ENTRIES_PER_CALL", 0)
    program, objectives = random_program(0, 3)
    count = iter(range(1000))
    short = bounds(native.BACKEND, program, objectives, Effort(1e-8, lambda: next(count) >= calls))
    assert np.isfinite(short).all()
    assert np.less(short, bounds(native.BACKEND, program, objectives)).all()


def test_a_long_second_order_cone_goes_to_clarabel():
    builder = Builder()
    x = builder.columns(Interval.around(0, np.full((4, 1), 5.0)))
    builder.norm_at_most(Affine.of(np.ones(1)), *(x[k] for k in range(4)))
    program, objectives = builder.program(), [Objective(np.ones(4))]
    assert bounds(native.BACKEND, program, objectives) == bounds(
        clarabel.BACKEND, program, objectives
    )


def test_a_long_iteration_is_halted_from_another_thread(monkeypatch):
    @contextmanager
    def halted(_, halt):
        halt[0] = 1
        yield

    program, objectives = random_program(0, 3)
    full = bounds(native.BACKEND, program, objectives)
    monkeypatch.setattr(library, "_LONG_ITERATION", 0)
    assert bounds(native.BACKEND, program, objectives) == full
    monkeypatch.setattr(library, "_watching", halted)
    assert np.less(bounds(native.BACKEND, program, objectives), full).all()


def test_wide_supernodes_and_a_dense_row_give_the_least_eigenvalue():
    """144 variables in one front are cut into several panels."""
    program, objectives, least = unit_trace(12)
    assert bounds(native.BACKEND, program, objectives) == pytest.approx(least, abs=1e-6)
    assert bounds(native.BACKEND, program, objectives[:1]) == pytest.approx(least[:1], abs=1e-6)


@pytest.mark.parametrize("scale", [0, 1e-17, 1e-9, 1, 1e9])
@pytest.mark.parametrize("seed", range(3))
def test_rows_that_say_nothing_new_leave_the_bound_as_it_was(seed, scale, monkeypatch):
    """Each branch's loss, which is 0 but for rounding on some, and copies of rows and cones."""
    monkeypatch.setattr(native, "_MOST_FOR_RETRY", 0)
    tables = random_case(seed)[0]
    for row in tables["branch"][::2]:
        row[2] = 0
    tables["bus"] = [[*row[:11], 1.3, 0.7] for row in tables["bus"]]
    tables["branch"] = [[*row[:5], 0, *row[6:11], -360, 360] for row in tables["branch"]]
    tables["gen"] = [[*row[:3], 900, -900, *row[5:8], 900, 0, *row[10:]] for row in tables["gen"]]
    network, sdp = network_of(tables), RELAXATIONS["sdp"]

    def needless(model):
        count, p = len(network.branches), model.drop_product * scale
        model.nonnegative((model.flow[:count] + model.flow[count:]).real)
        model.nonnegative(scale * model.w)
        model.nonnegative(1e9 - scale * model.pg / 1e3)
        model.zero(scale * (model.w - model.w))
        model.squares_at_most(scale * model.sending, scale * model.drop_square, p.real, p.imag)
        power_balance(model)

    found = []
    for relaxation in (sdp, sdp.adding(needless, name="more")):
        relaxed = relaxation(network, root_box(network))
        objective = relaxed.program.objective(relaxed.cost / 1000)
        found += bounds(native.BACKEND, relaxed.program, [objective], Effort(1e-7))
    assert np.isfinite(found[0])
    assert found[1] == pytest.approx(found[0], abs=1e-4)
