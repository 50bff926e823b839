"""A comparison's labels, phases, one tree and checkpoint."""

import csv
import json
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from click.testing import CliRunner

import gopf
from gopf.frontend.cli.main import main
from tests.cases import INSTANCES

TWO_OPTIMA, RADIAL = INSTANCES / "two_optima.m", INSTANCES / "radial.m"
SAMPLES = Path(__file__).parent / "samples"
RACE = {"relaxations": "soc,qc-rm", "tree": True, "tighten": "none", "node_limit": 3}


@pytest.fixture(autouse=True)
def quick_best_point(monkeypatch):
    """These cases' best points are known, and a whole search for them is not under test."""
    monkeypatch.setattr(
        "gopf.frontend.commands.compare.rows.Rules.best_point",
        lambda _, job: job.local_optimum().point,
    )


def test_variants_have_labels_of_their_own_and_keep_their_name():
    variants = [gopf.relaxation("lrqc", segments=count) for count in (3, 5, 8, 8)]
    rows = gopf.compare(RADIAL, relaxations=[*variants, "lrqc:segments=3:label=coarse"]).rows
    labels = ["lrqc:segments=3", "lrqc", "lrqc:segments=8", "lrqc:segments=8 (2)", "coarse"]
    assert ([row.label for row in rows], {row.relaxation for row in rows}) == (labels, {"lrqc"})
    assert rows[4].variables == rows[0].variables < rows[1].variables < rows[2].variables
    (named,) = gopf.compare(RADIAL, relaxations={"mine": "soc:cuts=yes"}).rows
    assert named.label == "mine"


def test_the_command_of_a_report_repeats_every_variant():
    variants = [gopf.relaxation("lrqc", segments=3), "lrqc:branching=widest", "soc:cuts=yes"]
    result = gopf.compare(TWO_OPTIMA, **RACE | {"relaxations": variants}, cuts=False, tangents=2)
    words = shlex.split(result.invocation.command)[1:]
    assert (result.invocation.exact, "--no-cuts" in words) == (True, True)
    again = json.loads(CliRunner().invoke(main, [*words, "--json"]).stdout)["rows"]
    expected = [(row.label, row.lower_bound) for row in result.rows]
    assert [(row["label"], row["lower_bound"]) for row in again] == expected


@pytest.mark.parametrize("tree", [False, True])
def test_rows_have_the_roots_gap_before_and_after_tightening_and_their_phases(tree):
    options = {"tree": True, "node_limit": 2, "cuts": False} if tree else {}
    plain, tight = gopf.compare(
        TWO_OPTIMA, relaxations="qc-rm:tighten=none,qc-rm:tighten=targeted", **options
    ).rows
    assert plain.root_gap_before == plain.root_gap_after == pytest.approx(tight.root_gap_before)
    assert tight.gap <= tight.root_gap_after < tight.root_gap_before
    assert plain.tightening_seconds == 0 < tight.tightening_seconds
    phases = [v or 0 for name, v in vars(tight).items() if name.endswith("_seconds")]
    assert 0.7 * tight.seconds < sum(phases) <= tight.seconds + 1e-9


def test_the_gap_after_each_node_is_what_that_node_limit_gives():
    long, short = (gopf.compare(TWO_OPTIMA, **RACE | {"node_limit": n}) for n in (6, 3))
    nodes, bounds, _ = zip(*long.rows[1].node_history, strict=True)
    assert (nodes[-1], bounds[nodes.index(3)]) == (6, short.rows[1].lower_bound)
    assert {"nodes: two_optima", "time: two_optima"} < gopf.figures(long).keys()


def test_every_relaxation_bounds_the_same_boxes_whatever_the_order():
    names = ["soc", "qc-rm", "qc-tlm"]
    result, turned = (
        gopf.compare(TWO_OPTIMA, relaxations=each, same_boxes=True, node_limit=8)
        for each in (names, names[::-1])
    )

    def untimed(row):
        return [replace(each, seconds=0) for each in row.depths]

    assert list(map(untimed, result.rows)) == list(map(untimed, turned.rows[::-1]))
    soc, guide, tlm = result.rows
    assert {sum(each.boxes for each in row.depths) for row in result.rows} == {17}
    for weak, strong in zip(soc.depths, tlm.depths, strict=True):
        assert weak.gap_closed <= strong.gap_closed + 1e-5
        assert weak.pruned <= strong.pruned
        assert weak.tightest <= strong.tightest
    assert (soc.depths[0].gap_closed, tlm.depths[0].tightest) == pytest.approx((0, 1), abs=1e-5)
    own = {"cuts": False, "relaxations": "qc-rm", "node_limit": 8}
    (alone,) = gopf.compare(TWO_OPTIMA, **RACE | own).rows
    assert guide.lower_bound == pytest.approx(alone.lower_bound, rel=1e-6)
    assert "depths: two_optima" in gopf.figures(result)


@pytest.mark.slow
def test_the_same_boxes_of_odd_cases_print_in_every_format():
    cases = [RADIAL, INSTANCES / "infeasible.m", "missing.m"]
    words = ["compare", *map(str, cases), "--relaxations", "soc,auto", "--same-boxes"]
    words += ["--node-limit", "1"]
    outputs = {
        form: CliRunner().invoke(main, [*words, "--format", form], catch_exceptions=False).stdout
        for form in ("table", "csv", "json", "latex")
    }
    lines = list(csv.DictReader(outputs["csv"].splitlines()))
    assert [lines[0][key] for key in ("depth", "boxes", "pruned")] == ["0", "1", "1.0"]
    assert "cannot read" in lines[-1]["error"]
    assert json.loads(outputs["json"])["rows"][0]["depths"][0]["gap_closed"] == 1
    assert "the tree that qc-rm grew" in outputs["table"]


def test_without_time_no_box_counts_and_no_bound_is_claimed():
    rows = gopf.compare(TWO_OPTIMA, relaxations="soc,sdp", same_boxes=True, time_limit=0).rows
    assert {(row.reason, row.lower_bound, row.depths, row.error) for row in rows} == {
        ("time", None, (), None)
    }


@pytest.mark.parametrize("mode", [{"tree": True}, {"same_boxes": True}])
def test_a_checkpoint_gives_the_same_rows_and_figures_without_a_solve(mode, tmp_path, monkeypatch):
    options = RACE | {"tree": False, **mode, "checkpoint": tmp_path / "rows"}
    first = gopf.compare(TWO_OPTIMA, **options)
    monkeypatch.setattr("gopf.frontend.commands.compare.rows.Rules.run", None)
    monkeypatch.setattr("gopf.frontend.commands.compare.rows.Rules.best_point", None)
    second = gopf.compare(TWO_OPTIMA, **options)
    assert [vars(row) | {"resumed": True} for row in first.rows] == list(map(vars, second.rows))


def test_a_checkpoint_keeps_only_the_rows_whose_options_are_unchanged(tmp_path):
    def resumed(case=RADIAL, **changes):
        rows = gopf.compare(case, **RACE | changes, checkpoint=tmp_path / "rows").rows
        return [row.resumed for row in rows]

    def floored(floor):
        return [gopf.relaxation("soc").adding(lambda m: m.nonnegative(m.w - floor), name="mine")]

    assert resumed() == [False, False]
    assert resumed(relaxations="sdp,qc-rm:label=again,soc:cuts=no") == [False, True, False]
    for changes in ({"node_limit": 4}, {"gap": "1%"}, {"tighten": "obbt"}, {"objective": "loss"}):
        assert resumed(relaxations="soc", **changes) == [False], changes
    assert [resumed(relaxations=floored(x)) for x in (0.1, 0.1, 0.2)] == [[False], [True], [False]]
    damaged = (tmp_path / "rows").read_bytes().replace(b'"soc"', b'"sox"', 1)
    (tmp_path / "rows").write_bytes(damaged[:-9])
    assert resumed() == [False, True]


def test_another_file_is_not_taken_for_a_checkpoint(tmp_path):
    gopf.solve_many([RADIAL], checkpoint=tmp_path / "rows")
    with pytest.raises(gopf.InputError, match="is not the checkpoint of a comparison"):
        gopf.compare(RADIAL, checkpoint=tmp_path / "rows")


def test_a_checkpoint_of_version_1_opens(tmp_path, monkeypatch):
    shutil.copy(SAMPLES / "version_1.checkpoint", tmp_path / "rows")
    shutil.copy(SAMPLES.parents[1] / "batch/samples/case.m", tmp_path)
    monkeypatch.chdir(tmp_path)
    rows = gopf.compare("case.m", **RACE, checkpoint="rows").rows
    assert [(row.resumed, bool(row.history)) for row in rows] == [(True, True)] * 2
