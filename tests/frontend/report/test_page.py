import html
import json
import os
import pickle
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib as mpl
import pytest
from click.testing import CliRunner

import gopf
from gopf.frontend.cli.main import main
from tests.cases import BRANCHING, INSTANCES, triangle
from tests.frontend.report.conftest import NAMES

RADIAL = str(INSTANCES / "radial.m")


def words_of(path):
    markup = r"(?s)<style.*?</style>|<[^>]*>"
    return html.unescape(re.sub(markup, "", path.read_text(encoding="utf-8")))


@pytest.mark.parametrize(
    ("kind", "phrases", "never"),
    [
        ("branching", ["Optimal within 0.1%", "2,124.7548 $/h", "beat the first local"], "open ("),
        ("stopped", ["Stopped at the node limit", "it is proved that none", "open ("], "Optimal"),
        ("no point", ["no operating point was found, though there may be one"], "Dispatch"),
        ("infeasible", ["Infeasible: proved", "has to be", "3 buses and 3 branches"], "the best"),
        (
            "cut off",
            ["Why there is no operating point", "Bus 5 is cut off", "named above"],
            "has to",
        ),
        ("shed", ["Load is shed at 1 bus", "sheds load", "MVA at 1 p.u.", "MW per MW"], "$/"),
        (
            "assessed",
            ["Not feasible", "Vmax of bus 1", "violated by the", "gopf assess"],
            "Optimal",
        ),
        ("taps", ["found loses", "loss (MW)", "Taps, by branch row: 1=", "--tap 1=0.98"], "$/h"),
        ("one bus", ["costs 500 $/h", "1 bus and 0 branches"], "Branches"),
        ("islands", ["5 buses and 2 branches", "DC lines (1)", "70.00 MW of load"], "inf"),
        ("roots", ["2 relaxations on 3 cases: 4 of 6", "Error: ", "<b>$a$"], "against time"),
        ("searches", ["The gap against time", "--tree"], "at the root"),
        ("only errors", ["0 of 4", "No row has both bounds"], "against time"),
    ],
)
def test_a_report_says_what_was_proved_and_no_more(results, tmp_path, kind, phrases, never):
    gopf.write_report(pickle.loads(pickle.dumps(results[kind])), tmp_path / "r.html")
    words = words_of(tmp_path / "r.html").replace(str(tmp_path.parent), "")
    assert [phrase for phrase in phrases if phrase not in words] == []
    assert never not in words
    assert not re.search(r"\b(nan|None)\b", words)
    ids = re.findall(r' id="([^"]*)"', (tmp_path / "r.html").read_text(encoding="utf-8"))
    assert len(ids) == len(set(ids))


def test_the_figures_show_the_results_own_numbers(results):
    result = results["branching"]
    drawn = gopf.figures(result)
    upper, lower = (line.get_ydata() for line in drawn["bounds"].axes[0].lines)
    assert (upper[-1], lower[-1]) == (result.upper_bound, result.lower_bound)
    costs = drawn["optima"].axes[0].lines[0].get_ydata()
    assert (costs[0], min(costs)) == pytest.approx((result.first_local_cost, result.upper_bound))
    _, split, closed = (len(line.get_xdata()) for line in drawn["tree"].axes[0].lines)
    assert closed == split + 1
    assert split + closed >= result.nodes
    gaps = [line.get_xdata()[0] for line in gopf.figures(results["roots"])["gaps"].axes[0].lines]
    assert gaps[1::2] == [100 * row.gap for row in results["roots"].rows if row.gap is not None]


def test_figures_save_with_their_text_whatever_matplotlib_is_set_to(results, tmp_path):
    with mpl.rc_context({"text.usetex": True, "svg.fonttype": "path"}):
        before = mpl.rcParams.copy()
        drawn = gopf.figures(results["names"])
        with pytest.warns(UserWarning, match="Glyph"):  # Of the Chinese name, as a PDF lacks it.
            drawn["network"].savefig(tmp_path / "network.svg")
        drawn["bounds"].savefig(tmp_path / "bounds.pdf")
        assert dict.__eq__(mpl.rcParams, before)
    assert f"2 {NAMES[1]}" in ElementTree.parse(tmp_path / "network.svg").getroot().itertext()
    assert b"/CIDFontType2" in (tmp_path / "bounds.pdf").read_bytes()


def test_matplotlib_waits_for_a_report_and_pyplot_is_never_used(tmp_path):
    script = f"""import sys, gopf
result = gopf.solve({RADIAL!r})
assert "matplotlib" not in sys.modules
gopf.write_report(result, {str(tmp_path / "r.html")!r})
assert "matplotlib.pyplot" not in sys.modules
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


@pytest.mark.parametrize(
    "options",
    [
        "solve --gap 0.02 --relaxation lrqc --segments 4 --objective loss --tap 1=0.98:1.02:0.02",
        "compare --relaxations soc,rqc --rotation 30 --cuts --backend clarabel",
    ],
)
def test_the_command_in_a_report_gives_the_same_result(tmp_path, options):
    case, page = shutil.copy(RADIAL, tmp_path / "it's a case.m"), tmp_path / "r.html"

    def run(arguments):
        output = CliRunner().invoke(main, [*arguments, "--json", "--quiet"]).stdout
        return json.loads(re.sub(r'seconds": [^,]*', 'seconds": 0', output))

    first = run([*options.split(), str(case), "--report", str(page)])
    command = re.search(r"same folder\.(.*?)gopf \d", words_of(page))[1]
    assert run(shlex.split(command)[1:]) == first


def test_a_report_admits_what_its_command_cannot_say(tmp_path):
    mine = gopf.relaxation("soc").adding(lambda model: None, name="mine")
    gopf.solve(RADIAL, relaxation=mine, report=tmp_path / "r.html")
    assert "was made in Python" in words_of(tmp_path / "r.html")


def test_a_resumed_search_does_not_claim_to_have_needed_no_split(tmp_path):
    case, saved = BRANCHING, tmp_path / "saved"
    gopf.solve(case, checkpoint=saved)
    gopf.solve(case, checkpoint=saved, report=tmp_path / "r.html")
    assert "without a split" not in words_of(tmp_path / "r.html")


@pytest.mark.parametrize("function", [gopf.solve, gopf.compare])
@pytest.mark.parametrize(
    ("name", "cause"), [("no/r.html", "does not exist"), (".", "a folder"), ("case.m", "itself")]
)
def test_a_bad_destination_is_refused_before_any_work(write_case, function, name, cause):
    case, seen = write_case(triangle()), []
    with pytest.raises(gopf.InputError, match=cause):
        function(case, report=case.parent / name, progress=seen.append)
    assert not seen


def test_a_report_does_not_overwrite_another_output_or_the_case(results, tmp_path):
    with pytest.raises(gopf.InputError, match="two of the files"):
        gopf.solve(RADIAL, out=tmp_path / "x.m", report=tmp_path / "x.m")
    with pytest.raises(gopf.InputError, match="the case itself"):
        gopf.write_report(results["one bus"], results["one bus"].trace.case)


def test_a_failed_write_leaves_the_old_report(results, tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    gopf.write_report(results["only errors"], tmp_path / "r.html")
    old = (tmp_path / "r.html").read_bytes() + b"old"
    (tmp_path / "r.html").write_bytes(old)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(gopf.InputError, match="No space left"):
        gopf.write_report(results["only errors"], tmp_path / "r.html")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [old]


def test_only_searches_and_comparisons_have_figures(results):
    for result in (gopf.info(RADIAL), replace(results["taps"], trace=None)):
        with pytest.raises(gopf.InputError, match="what solve or compare returned"):
            gopf.figures(result)
