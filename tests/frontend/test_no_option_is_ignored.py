"""Every keyword of every function, and every flag of every command, changes something.

It changes the result, a file or the means, or else it gets a warning or an error. The keywords and
flags are read from the code, so a new one fails here until `VALUES` says how to try it.
"""

import inspect
import logging
import re

import pytest
from click.testing import CliRunner

import gopf
from gopf.bnb import incumbent
from gopf.frontend.cli.main import main
from gopf.problem.formulation import Formulation
from gopf.problem.formulation.coupling import COUPLING
from gopf.solver.runtime import workers
from tests.cases import BRANCHING, INSTANCES

RADIAL = INSTANCES / "radial.m"
POINT = {"pg": [50] * 3 + [0] * 36, "vm": [1] * 4, "tap": [1] * 4}
POINT |= {"shunt": [0] * 4, "shift": [0] * 4, "closed": [1] * 4}
SEARCH = {"relaxation": "qc-rm", "node_limit": 2, "tighten": "none"}
RACE = {"relaxations": "qc-rm", "node_limit": 2, "tighten": "none"}

# Each way to call a function, with arguments under which every option has something to do.
CALLS = {
    "solve": ("solve", [BRANCHING], SEARCH),
    "solve_many": ("solve_many", [[BRANCHING]], SEARCH),
    "assess": ("assess", [BRANCHING, POINT], {"node_limit": 1, "gap": "9%"}),
    "assess many": ("assess", [BRANCHING, [POINT]], {"node_limit": 1, "gap": "9%"}),
    "bound": ("bound", [BRANCHING], {"relaxation": "qc-rm"}),
    "tighten": ("tighten", [RADIAL], {"out": "tight.m", "relaxation": "soc"}),
    "compare": ("compare", [BRANCHING], {"relaxations": "qc-rm"}),
    "compare --tree": ("compare", [BRANCHING], RACE | {"tree": True}),
    "compare --same-boxes": ("compare", [BRANCHING], RACE | {"same_boxes": True}),
    "recover": ("recover", [RADIAL], {}),
    "verify": ("verify", [BRANCHING, "given.cert"], {}),
    "info": ("info", [RADIAL], {}),
    "to_pyomo": ("to_pyomo", [BRANCHING], {}),
    "relaxation": ("relaxation", ["lrqc"], {}),
}

# A value for each keyword that is not its default. A switch needs none.
VALUES = {
    "absolute_gap": 1e4,
    "backend": "clarabel",
    "branching": "strong",
    "certificate": "proof",
    "checkpoint": "saved",
    "commit": "all",
    "constraint_file": "limits.txt",
    "constraints": ["pg[1] <= 1"],
    "costs": "costs.csv",
    "cuts": None,
    "flow_limit": "active",
    "gap": "50%",
    "guide": "soc",
    "max_open": 0,
    "node_limit": 3,
    "objective": "shed",
    "out": "solved.m",
    "progress": None,
    "relaxation": "qc-tlm",
    "relaxations": "soc",
    "report": "page.html",
    "rotation": 10,
    "scheduler": "no address",
    "segments": 3,
    "shifts": ["1=-5:5"],
    "shunts": ["2=0:10"],
    "soft": ["vm=100"],
    "starts": 8,
    "switch": "1",
    "profile": [0.9, 0.8],
    "ramp": 0,
    "outages": "1",
    "gen_outages": "2",
    "redispatch": 0.5,
    "tangents": 2,
    "taps": ["1=0.9:1.1"],
    "tighten": "go-obbt",
    "time_limit": 0,
    "tolerance": 10.0,
    "workers": 2,
}
OWN_VALUES = {("solve_many", "out"): "solved", ("verify", "gap"): "1%"}

# What else an option needs before it has anything to do.
LRQC = {"relaxation": "lrqc", "relaxations": "lrqc"}
NEEDS = {
    **dict.fromkeys(("segments", "tangents", "rotation"), LRQC),
    "tree_tightening": {"tighten": "targeted", "node_limit": 3},
    **{each: {"switch": "1"} for each in ("max_open", "radial")},
    "ramp": {"profile": [0.9, 0.5]},
    "redispatch": {"gen_outages": "1"},
    "branching": {"node_limit": 5},
    "node_limit": {"gap": "0.1%"},
}

# These ask for what the other options have made so already, and the result is true of them.
IMPLIED = {("compare --same-boxes", "tree"), ("compare --same-boxes", "tree_tightening")}

# Any other error would only show that the value to try is a bad one.
MAY_BE_REFUSED = {"scheduler", "file_taps", "file_shunts", "report", "guide", "branching"}
MAY_BE_REFUSED |= {"tree_tightening", "radial", "storage"}
REFUSED = {("tighten", each) for each in ("soft", "switch")}

PRINTING = {"as_json": [], "quiet": [], "form": ["markdown"], "measures": ["gap"]}


def keywords(name):
    parameters = inspect.signature(getattr(gopf, name)).parameters.values()
    return {each.name: each.default for each in parameters if each.kind is each.KEYWORD_ONLY}


def is_switch(keyword, default):
    return isinstance(default, bool) or keyword == "cuts"


def test_every_function_and_keyword_is_tried():
    with_options = [name for name in gopf.__all__ if name.islower() and keywords(name)]
    assert set(with_options) == {name for name, *_ in CALLS.values()}
    for name in with_options:
        untried = [k for k, v in keywords(name).items() if not (is_switch(k, v) or k in VALUES)]
        assert untried == [], f"give VALUES a value for each of these keywords of {name}"


def plain(result):
    """All that a result says, but for its times and for echoes of the arguments."""
    if hasattr(result, "pprint"):
        return result.nvariables(), [str(each.expr) for each in _rows(result)]
    text = repr(result.to_dict()) if hasattr(result, "to_dict") else repr(result)
    return re.sub(r"'(\w*seconds|relaxation|label|guide|flow_limit|tree)': [^,}]*", "", text)


def _rows(model):
    from pyomo.environ import Constraint, Objective

    return model.component_data_objects((Constraint, Objective))


@pytest.fixture
def observe(tmp_path, monkeypatch, caplog):
    """Calls a function in an empty folder, and returns all that came of it."""
    seen, folders = [], iter(range(1000))
    threads, descend = workers.Threads, incumbent.descend
    monkeypatch.setattr(workers, "Threads", lambda *a: seen.append(a[0]) or threads(*a))
    monkeypatch.setattr("gopf.bnb.incumbent.descend", lambda *a: seen.append("*") or descend(*a))
    monkeypatch.setattr("gopf.frontend.report.of_compare.html", lambda *_: "")
    monkeypatch.setattr("gopf.frontend.report.of_solve.html", lambda *_: "")
    monkeypatch.setattr("gopf.frontend.report.of_assess.html", lambda *_: "")
    gopf.solve(BRANCHING, flow_limit="current", certificate=tmp_path / "given.cert", **SEARCH)
    (tmp_path / "limits.txt").write_text("pg[1] <= 1")
    (tmp_path / "costs.csv").write_text("bus,id,c2,c1,c0\n1,1,0,99,0\n")

    def observe(name, arguments, options):
        (folder := tmp_path / str(next(folders))).mkdir()
        monkeypatch.chdir(folder)
        for given in ("given.cert", "costs.csv", "limits.txt"):
            (folder / given).write_bytes((tmp_path / given).read_bytes())
        if "progress" in options:
            options = options | {"progress": lambda *_: seen.append("progress")}
        seen.clear()
        caplog.clear()
        try:
            with caplog.at_level(logging.WARNING, "gopf"):
                result = plain(getattr(gopf, name)(*arguments, **options))
        except gopf.InputError as error:
            result = f"refused: {error}"
        return result, sorted(p.name for p in folder.iterdir()), [*seen], caplog.messages

    return observe


@pytest.mark.slow
@pytest.mark.parametrize("call", CALLS)
def test_every_keyword_changes_something(call, observe, monkeypatch):
    name, arguments, base = CALLS[call]
    if name == "to_pyomo":
        pytest.importorskip("pyomo", reason="needs the extra pyomo")
    if name == "compare":  # The search for the shared point is no part of a row.
        rules = "gopf.frontend.commands.compare.rows.Rules"
        monkeypatch.setattr(f"{rules}.best_point", lambda _, job: job.local_optimum().point)
    known, ignored = keywords(name), []
    if " " in call:  # A function reads the problem's options before it chooses its way.
        known = {k: v for k, v in known.items() if k not in Formulation.options()}
    elif name not in ("solve", "solve_many", "verify"):
        for keyword in known.keys() & {"profile", "storage", "outages", "gen_outages"}:
            refusal = observe(name, arguments, base | {keyword: VALUES.get(keyword, True)})[0]
            assert refusal.startswith("refused: only gopf solve"), keyword
        known = {k: v for k, v in known.items() if k not in COUPLING}
    usual = observe(name, arguments, base)
    assert usual == observe(name, arguments, base), "the same call must give the same outcome"
    for keyword, default in known.items():
        needs = {k: v for k, v in NEEDS.get(keyword, {}).items() if k in known}
        needs = (
            {}
            if call == "compare" and keyword in ("branching", "node_limit", "tree_tightening")
            else needs
        )
        before = observe(name, arguments, base | needs) if needs else usual
        now = base.get(keyword, "tree" in base if default is None else default)
        value = not now if is_switch(keyword, default) else VALUES[keyword]
        value = OWN_VALUES.get((name, keyword), value)
        after = observe(name, arguments, base | needs | {keyword: value})
        if needs and (name, *needs) in REFUSED:
            continue
        may_be_refused = keyword in MAY_BE_REFUSED or (name, keyword) in REFUSED
        assert may_be_refused or not str(after[0]).startswith("refused"), after[0]
        if after == before:
            ignored.append((call, keyword))
    assert set(ignored) == {each for each in IMPLIED if each[0] == call}


def run(*words):
    return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


COMMANDS = {
    "solve": ["solve", RADIAL],
    "solve many": ["solve", RADIAL, RADIAL],
    "assess": ["assess", RADIAL, RADIAL],
    "assess many": ["assess", RADIAL, RADIAL, RADIAL],
    "bound": ["bound", RADIAL],
    "tighten": ["tighten", RADIAL, "--out", "tight.m", "--relaxation", "soc"],
    "compare": ["compare", RADIAL, "--relaxations", "sdp"],
    "recover": ["recover", RADIAL],
    "verify": ["verify", RADIAL, "proof"],
    "info": ["info", RADIAL],
    "convert": ["convert", RADIAL, "converted.m"],
}


def flags(command):
    return [each for each in main.commands[command].params if each.param_type_name == "option"]


def test_every_command_is_tried():
    assert set(main.commands) == {words[0] for words in COMMANDS.values()}


@pytest.mark.parametrize("command", [each for each in COMMANDS if each != "convert"])
def test_every_flag_reaches_its_function_or_is_refused(command, monkeypatch):
    def tell(*_, progress=None, **options):
        raise gopf.InputError(repr(options))

    words = COMMANDS[command]
    monkeypatch.setattr(gopf, "solve_many" if command == "solve many" else words[0], tell)
    usual = run(*words, "--quiet" if words[0] != "info" else "--json").stderr
    for flag in (each for each in flags(words[0]) if each.name not in PRINTING):
        value = [] if flag.is_flag else ["7%" if flag.name == "gap" else "7"]
        spelling = flag.secondary_opts[0] if flag.default is True and flag.secondary_opts else None
        outcome = run(*words, spelling or flag.opts[0], *value)
        assert (outcome.exit_code, outcome.stderr != usual) == (2, True), flag.name


@pytest.mark.slow
@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_that_no_function_takes_changes_the_output(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("gopf.frontend.cli.verify._SECONDS_BETWEEN_LINES", 0)
    gopf.solve(RADIAL, certificate="proof")

    def printed(*more):
        outcome = run(*COMMANDS[command], *more)
        return re.sub(r" *[\d.]+", "", outcome.stdout + outcome.stderr)

    usual = printed()
    assert usual == printed()
    for flag in flags(COMMANDS[command][0]):
        if flag.name in PRINTING or command == "convert":
            value = PRINTING.get(flag.name, [] if flag.is_flag else ["missing.csv"])
            assert printed(flag.opts[0], *value) != usual, flag.name


@pytest.mark.parametrize(
    ("words", "warning"),
    [
        (["compare", "--gap", "1%"], "no search, so --gap changes nothing"),
        (["compare", "--node-limit", "5"], "no search, so --node-limit changes nothing"),
        (["compare", "--no-cuts"], "auto always has gopf's cuts"),
        (["compare", "--json", "--format", "csv"], "--format csv changes nothing"),
        (["solve", "--json", "--format", "csv"], "--format csv changes nothing"),
        (["solve", "--objective", "loss", "--costs", "costs.csv"], "--costs changes nothing"),
        (["solve", "--dc-lines"], "--dc-lines changes nothing"),
        (["info", "--as-psse2mpc"], "--as-psse2mpc changes nothing"),
    ],
)
def test_a_released_combination_without_effect_only_warns(words, warning, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "costs.csv").write_text("bus,id,c2,c1,c0\n1,1,0,99,0\n")
    outcome = run(*words, RADIAL, *["--relaxations", "auto"] * (words[0] == "compare"))
    assert (outcome.exit_code, outcome.stderr.count(warning)) == (0, 1)


def test_options_beside_as_written_get_a_warning(tmp_path):
    gopf.solve(RADIAL, objective="loss", certificate=tmp_path / "proof")
    verdict = gopf.verify(RADIAL, tmp_path / "proof", as_written=True, objective="loss")
    assert verdict.valid
    assert "--as-written changes nothing" in verdict.warnings[0]
