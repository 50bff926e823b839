import numpy as np
import pytest

import gopf
from gopf.formats import read_case
from gopf.problem.network import build_network
from tests.cases import (
    INSTANCES,
    RELAXATIONS,
    branch,
    bus,
    case_text,
    cost,
    gen,
    multistart,
    network_of,
    random_case,
    triangle,
)

TWO_OPTIMA, OPTIMUM = INSTANCES / "two_optima.m", 3390.1059


@pytest.mark.parametrize("name", ["auto", *RELAXATIONS])
def test_cuts_and_tightening_only_raise_a_true_bound(name):
    plain, cut, targeted = (
        gopf.bound(TWO_OPTIMA, relaxation=name, **options).lower_bound
        for options in ({}, {"cuts": True}, {"cuts": True, "tighten": "targeted"})
    )
    assert plain - 0.01 <= cut <= targeted <= OPTIMUM + 1e-3


def test_a_cutoff_makes_full_rounds_stronger():
    plain, cutoff = (
        gopf.bound(TWO_OPTIMA, relaxation="qc-tlm", tighten=method, workers=2)
        for method in ("obbt", "go-obbt")
    )
    assert plain.rounds > 1
    assert plain.lower_bound < 0.999 * OPTIMUM < cutoff.lower_bound <= OPTIMUM + 1e-3


def test_a_time_limit_and_an_empty_case_are_reported():
    late = gopf.bound(TWO_OPTIMA, tighten="obbt", time_limit=0)
    assert (late.status, late.reason, late.lower_bound < OPTIMUM) == ("stopped", "time", True)
    empty = gopf.bound(INSTANCES / "infeasible.m")
    assert (empty.status, empty.lower_bound) == ("infeasible", None)


def test_more_segments_tighten_lrqc():
    coarse, fine = (
        gopf.bound(INSTANCES / "infeasible.m", relaxation=gopf.relaxation("lrqc", segments=count))
        for count in (3, 24)
    )
    assert fine.variables > coarse.variables
    assert fine.status == "infeasible" or fine.lower_bound >= coarse.lower_bound - 1e-3


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("auto", {}),
        ("soc", {"rotation": 3}),
        ("rqc", {"segments": 5}),
        ("lrqc", {"segments": 2}),
        ("lrqc", {"tangents": 0}),
        ("lrqc", {"rotation": "best"}),
        ("lrqc", {"rotation": np.nan}),
    ],
)
def test_bad_options_of_a_relaxation_are_refused(name, options):
    with pytest.raises(gopf.InputError):
        gopf.relaxation(name, **options)


def meets_limits(network, point):
    """Whether the point does, once its bus angles take whole turns along the forest."""
    pairs, lines = network.pairs, slice(network.pairs.lines)
    low, high = pairs.angle_min[lines] - 1e-6, pairs.angle_max[lines] + 1e-6
    angle = (point.va[pairs.first] - point.va[pairs.second])[lines]
    angle += 2 * np.pi * np.where(np.isfinite(low), np.ceil((low - angle) / 2 / np.pi), 0)
    angle -= network.forest.round_cycles(angle)
    vm_inside = (network.buses.vm_min - 1e-6 <= point.vm) & (
        point.vm <= network.buses.vm_max + 1e-6
    )
    return vm_inside.all() and ((low <= angle) & (angle <= high)).all()


@pytest.mark.parametrize("method", ["obbt", "go-obbt", "targeted"])
@pytest.mark.parametrize("seed", range(8))
def test_a_tightened_case_keeps_every_point_that_it_promises(write_case, tmp_path, seed, method):
    tables, point = random_case(seed)
    network, out = network_of(tables), tmp_path / "tight.m"
    name = ["qc-tlm", "soc", "qc-rm", "sdp"][seed % 4]
    result = gopf.tighten(write_case(tables), out=out, relaxation=name, tighten=method)
    tight = build_network(read_case(out))
    assert (
        (result.cutoff is None) == (method == "obbt") == ("No objective cutoff" in out.read_text())
    )
    for each in multistart(network, point, seed):
        assert meets_limits(tight, each) or network.cost(each) > result.cutoff
    assert result.after.mean_angle_range <= result.before.mean_angle_range
    width = tight.buses.vm_max - tight.buses.vm_min
    assert result.after.mean_voltage_range == pytest.approx(width.mean())


def test_tightening_keeps_an_optimum_that_must_wind(write_case, tmp_path):
    """Three shifts of 120° close a ring, so its angles add up to a whole turn."""
    rows = [branch(a, b, angle=120, rateA=150) for a, b in ((1, 2), (2, 3), (3, 1))]
    path, out = write_case(triangle(branch=rows)), tmp_path / "tight.m"
    assert gopf.tighten(path, out=out).after.mean_angle_range < 30
    assert gopf.solve(out).upper_bound == pytest.approx(gopf.solve(path).upper_bound)


def test_the_rest_of_the_file_is_kept(write_case, tmp_path):
    tables = triangle(
        bus=[bus(1, type=3), bus(2, Pd=50), bus(3, type=4)],
        gen=[gen(1)],
        branch=[branch(1, 2, rateA=90)[:11], branch(2, 3)[:11]],
        gencost=[cost()],
    )
    tail = b"% Z\xfcrich\nmpc.bus_name = {'a'; 'b'; 'c'};\n"
    path, out = write_case(case_text(tables).encode() + tail), tmp_path / "tight.m"
    result = gopf.tighten(path, out=out)
    assert out.read_bytes().endswith(tail)
    assert b"function mpc = tight\n" in out.read_bytes()
    case = read_case(out)
    assert case.branch.values[:, :11].tolist() == tables["branch"]
    assert 0 < case.branch["angmin"][0] < case.branch["angmax"][0] < 5
    assert case.branch.values[1, 11:].tolist() == [0, 0]
    assert (result.before.fixed_sign_branches, result.after.fixed_sign_branches) == (0, 1)


def test_nothing_is_overwritten_or_half_written(write_case, tmp_path, monkeypatch):
    path, out = write_case(triangle()), tmp_path / "out.m"
    for bad, cause in ((path, "case itself"), (tmp_path, "a folder"), (out / "a.m", "not exist")):
        with pytest.raises(gopf.InputError, match=cause):
            gopf.tighten(path, out=bad)
    assert gopf.tighten(INSTANCES / "infeasible.m", out=out, cuts=True).out is None
    assert not out.exists()

    def full_disk(_):
        raise OSError(28, "No space left on device")

    gopf.tighten(path, out=out, tighten="targeted")
    old = out.read_text()
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(gopf.InputError, match="No space left"):
        gopf.tighten(path, out=out)
    assert (out.read_text(), sorted(tmp_path.iterdir())) == (old, [path, out])


@pytest.mark.parametrize(
    ("case", "name", "method", "gap"),
    [
        ("case3_lmbd", "qc-rm", "none", 1.22),
        ("case3_lmbd", "qc-lm", "none", 0.97),
        ("case24_ieee_rts__api", "qc-rm", "none", 13.01),
        ("case24_ieee_rts__api", "qc-mf", "none", 11.06),
        ("case179_goc__api", "qc-tlm", "none", 7.10),
        ("case5_pjm", "qc-tlm", "go-obbt", 5.80),
    ],
)
def test_published_gaps_are_reproduced(data, case, name, method, gap):
    path = data / f"cases/pglib-v18.08/pglib_opf_{case}.m"
    result = gopf.bound(path, relaxation=name, tighten=method)
    assert 100 * result.gap == pytest.approx(gap, abs=0.02 if method == "none" else 0.15)


def test_rounds_that_close_the_whole_gap_still_keep_the_optimum(data, tmp_path):
    path, out = data / "cases/pglib-v18.08/pglib_opf_case14_ieee__sad.m", tmp_path / "tight.m"
    result = gopf.tighten(path, out=out, tighten="go-obbt")
    assert result.gap < 1e-4
    assert gopf.solve(out).upper_bound == pytest.approx(result.upper_bound, rel=1e-6)
