"""A batch's solutions, in its rows and as arrays."""

import numpy as np
import pytest
from click.testing import CliRunner

import gopf
from gopf.frontend.cli.main import main
from tests.cases import INSTANCES

RADIAL, INFEASIBLE = INSTANCES / "radial.m", INSTANCES / "infeasible.m"


def test_rows_keep_their_solutions_only_if_asked_and_through_a_checkpoint(tmp_path):
    options = {"checkpoint": tmp_path / "rows"}
    (bare,) = gopf.solve_many([RADIAL], **options).rows
    fresh, kept = (gopf.solve_many([RADIAL], solutions=True, **options).rows[0] for _ in range(2))
    assert (bare.solution, fresh.resumed, kept.resumed) == (None, False, True)
    assert vars(kept.solution) == vars(fresh.solution) == vars(gopf.solve(RADIAL).solution)


def test_a_row_of_another_strategy_or_shape_is_solved_again(tmp_path):
    def resumed(**options):
        return gopf.solve_many([RADIAL], checkpoint=tmp_path / "rows", **options).rows[0].resumed

    assert [resumed(), resumed(cuts=False), resumed(cuts=False)] == [False, False, True]
    assert [resumed(relaxation="lrqc", segments=k) for k in (3, 4, 4)] == [False, False, True]


def test_one_file_has_a_row_for_every_case_with_nan_for_what_is_missing(tmp_path):
    scaled = gopf.read(RADIAL).with_loads_scaled(0.9)
    cases, out = [RADIAL, "missing.m", INFEASIBLE, scaled], tmp_path / "labels.npz"
    written = []
    for _ in range(2):
        batch = gopf.solve_many(iter(cases), out=out, checkpoint=tmp_path / "rows")
        with np.load(out) as arrays:
            written.append(dict(arrays))
    arrays, best = written[1], gopf.solve(scaled).solution
    assert [row.resumed for row in batch.rows] == [True, False, True, True]
    assert batch.rows[0].solution is None
    np.testing.assert_equal(*written)
    assert arrays["status"].tolist() == ["optimal", "error", "infeasible", "optimal"]
    for name in ("vm", "va", "pg", "qg", "lam_p"):
        assert tuple(arrays[name][3][: len(getattr(best, name))]) == getattr(best, name)
        assert np.isnan(arrays[name][1:3]).all()
    assert arrays["pd"][3] == pytest.approx(0.9 * arrays["pd"][0])
    assert np.nansum(arrays["pd"][2]) == sum(gopf.read(INFEASIBLE).buses["Pd"])


def test_the_command_writes_arrays_for_one_case_and_replaces_no_foreign_file(tmp_path):
    out = tmp_path / "x.npz"
    assert CliRunner().invoke(main, ["solve", str(RADIAL), "--out", str(out)]).exit_code == 0
    assert np.load(out)["vm"].shape == (1, len(gopf.read(RADIAL).buses))
    np.savez(out, mine=[1])
    with pytest.raises(gopf.InputError, match="is not a file of arrays that gopf wrote"):
        gopf.solve_many([RADIAL], out=out)
