import pytest

import gopf
from gopf.formats import read_case
from tests.problem.decided import best_of, exported_cost, ring


@pytest.mark.parametrize(
    "low", [-12, pytest.param(-4, marks=pytest.mark.slow)], ids=["inside", "at an end"]
)
def test_a_stepped_shift_replaces_the_files_with_its_best_position(proved, tmp_path, low):
    least, shift = best_of({each: ring(shift=each) for each in range(low, 9, 4)})
    options = {"shifts": {2: (low, 8, 4)}}
    result = proved(ring(shift=3), out=tmp_path / "solved.m", **options)
    assert result.lower_bound <= least == pytest.approx(result.upper_bound)
    assert result.solution.shift[1] == read_case(tmp_path / "solved.m").branch["angle"][1] == shift
    assert f"Phase shifts: branch row 2 at {shift} degrees." in str(result)
    assert exported_cost(ring(shift=3), result.solution, **options) == pytest.approx(least)


@pytest.mark.slow
def test_a_continuous_shift_keeps_the_angle_limits_between_the_real_buses(proved):
    case = ring()
    case["branch"][1][11:13] = 2, 20
    result = proved(case, shifts=["2=-15:15"], taps=["2=0.98:1.02:0.02"])
    assert result.solution.branches["angle"][1] == pytest.approx(2)


@pytest.mark.slow
def test_a_given_shift_beyond_its_range_is_the_only_violation():
    best = gopf.solve(ring(), shifts=["2=-12:8:4"])
    (missed,) = gopf.assess(ring(), best, shifts=["2=0:8:4"]).violations
    assert (missed.name[:31], missed.unit) == ("the phase shift of branch row 2", "degrees")
    assert missed.amount == pytest.approx(-best.solution.shift[1])


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("7=0:1", "the branch table has only 6 rows"),
        ("1=0:1", "that branch is out of service"),
        ("2=0:400", "MIN and MAX are degrees"),
    ],
)
def test_a_shift_that_makes_no_sense_is_refused(given, cause):
    with pytest.raises(gopf.InputError, match=cause):
        gopf.solve(ring(opened=[0]), shifts=[given])


@pytest.mark.slow
@pytest.mark.parametrize("file_taps", [False, True], ids=["as it is", "turned round"])
def test_a_pandapower_transformer_gets_the_chosen_shift(file_taps):
    from tests.formats.pandapower.networks import feeder, pp

    net = feeder()
    changer = {"tap_side": "lv", "tap_neutral": 0, "tap_min": -1, "tap_max": 1, "tap_pos": 0}
    changer |= {"tap_step_percent": 1, "tap_changer_type": "Ratio", "shift_degree": 2.2}
    pp.create_transformer_from_parameters(net, 7, 4, 10, 20, 20, 0.3, 6, 0, 0, **changer)
    result = gopf.solve(net, objective="loss", shifts=["3=-3:3:0.5"], file_taps=file_taps)
    gopf.fill_results(net, result)
    assert pytest.approx(abs(net.trafo.shift_degree[0])) == abs(result.solution.shift[2]) != 2.2
    filled = net.res_line.p_from_mw.tolist()
    pp.runpp(net, numba=False)
    assert net.res_line.p_from_mw.tolist() == pytest.approx(filled, abs=1e-5)
