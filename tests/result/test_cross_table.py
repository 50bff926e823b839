"""The table of cases against relaxations."""

import shutil
import subprocess
from dataclasses import replace

import pytest

import gopf
from gopf.frontend.report.profiles import performance_profile


def row(case, label, gap, seconds, reason=None):
    status = "stopped" if reason else "optimal"
    values = {"gap": gap, "seconds": seconds, "nodes": 1, "status": status, "reason": reason}
    return gopf.Row(case=f"{case}.m", relaxation="soc", label=label, **values)


RACE = gopf.Comparison(
    tree=True,
    interrupted=False,
    warnings=(),
    rows=(
        row("a_1", "x&y", 0.0009, 3),
        row("a_1", "[z]", 0.0002, 1),
        row("b", "x&y", 0.0005, 8),
        row("b", "[z]", 0.021101, 7, "time"),
        gopf.Row(case="c.m", relaxation="soc", label="x&y", error="unread"),
    ),
)


def test_the_best_is_bold_and_a_stopped_run_is_never_the_quickest():
    assert RACE.table("seconds").to_markdown().splitlines()[2:] == [
        r"| case | x\&y | \[z\] |",
        "| --- | --: | --: |",
        r"| a\_1 | 3.00 | **1.00** |",
        "| b | **8.00** | (7.00) |",
        "| c | error | - |",
        "| shifted geometric mean | 5.00 | 3.00 |",
        "| closed | **2** | 1 |",
    ]


def test_the_least_mean_is_bold_if_it_closed_as_many_cases_as_any():
    closed = replace(RACE, rows=RACE.rows[:2]).table("seconds").to_markdown()
    assert "| shifted geometric mean | 3.00 | **1.00** |" in closed


def test_a_table_of_root_gaps_does_not_count_what_the_searches_closed():
    assert "closed" not in str(RACE.table("root_gap_after"))


def test_the_mean_is_shifted_and_over_the_cases_that_have_every_value():
    table = RACE.table("seconds")
    assert table.means == pytest.approx({"x&y": (4 * 9) ** 0.5 - 1, "[z]": (2 * 8) ** 0.5 - 1})
    assert "over 2 cases with all values, with a shift of 1" in table.caption


def test_a_search_that_gives_up_early_gains_nothing_in_the_mean():
    stalled = replace(RACE, rows=(*RACE.rows[:3], row("b", "[z]", 0.2, 0.01, "relaxation")))
    assert stalled.table("seconds").means["[z]"] == pytest.approx((2 * 9) ** 0.5 - 1)


def test_gaps_are_rounded_up_and_searches_that_closed_tie():
    lines = RACE.table("gap").to_latex().splitlines()
    assert r"a\_1 & \textbf{0.09} & \textbf{0.02} \\" in lines
    assert r"b & \textbf{0.05} & 2.12 \\" in lines
    roots = replace(RACE, tree=False).table("gap").to_latex()
    assert r"a\_1 & 0.09 & \textbf{0.02} \\" in roots


def test_the_html_has_the_same_cells_in_bold():
    html = RACE.table("seconds")._repr_html_()
    assert (html.count("bold"), 'bold">8.00<' in html, "x&amp;y" in html) == (3, True, True)


@pytest.mark.slow
@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="needs pdflatex")
def test_the_latex_compiles_without_a_package(tmp_path):
    body = "\n\n".join(RACE.table(each).to_latex() for each in ("gap", "nodes"))
    (tmp_path / "paper.tex").write_text(
        f"\\documentclass{{article}}\\begin{{document}}\n{body}\n\\end{{document}}"
    )
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, capture_output=True
    )
    assert done.returncode == 0, done.stdout


def test_a_profile_counts_the_cases_closed_within_each_multiple_of_the_best():
    first, second = performance_profile(RACE, "seconds").axes[0].lines
    shares = dict(zip(*first.get_data(), strict=True))
    assert (shares[1], shares[3]) == pytest.approx((100 / 3, 200 / 3))
    assert set(second.get_ydata()) == {100 / 3}
