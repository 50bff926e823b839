import json
import os
import signal
import subprocess
import sys

import pytest
from click.testing import CliRunner

from gopf.frontend.cli.main import main
from gopf.result import numbers
from tests import cases
from tests.cases import INSTANCES, branch, bus, case_text, gen, triangle

COMMAND = [sys.executable, "-m", "gopf", "solve"]
TWO_OPTIMA = str(INSTANCES / "two_optima.m")
BRANCHING = str(cases.BRANCHING)
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")


def run(*arguments):
    return CliRunner().invoke(main, ["solve", *map(str, arguments)], catch_exceptions=False)


def test_json_is_all_that_reaches_standard_output():
    process = subprocess.run([*COMMAND, TWO_OPTIMA, "--json"], capture_output=True, text=True)
    result = json.loads(process.stdout)
    assert (process.returncode, result["status"], result["reason"]) == (0, "optimal", None)
    assert result["gap"] == (result["upper_bound"] - result["lower_bound"]) / result["upper_bound"]
    assert {"nodes", "seconds", "absolute_gap"} < set(result)
    assert set(result["solution"]) > {"vm", "va", "pg", "qg", "tap", "max_violation", "lam_p"}
    assert "upper bound" in process.stderr
    assert "\x1b" not in process.stderr


@pytest.mark.parametrize(
    ("arguments", "code", "phrases"),
    [
        ([TWO_OPTIMA], 0, ["Optimal", "3,390.1059", "beat the first local solution, 3,477.0928"]),
        ([INSTANCES / "radial.m"], 0, ["Proved: none costs less", "nothing better"]),
        ([BRANCHING, "--node-limit", 1], 3, ["Stopped at the node limit", "Proved"]),
        ([TWO_OPTIMA, "--time-limit", 0], 3, ["time limit", "does not prove"]),
        (
            [INSTANCES / "infeasible.m"],
            4,
            ["Infeasible: proved", "raise rateA of branch row 3", "--objective shed"],
        ),
    ],
)
def test_the_summary_and_exit_code_say_what_was_proved(arguments, code, phrases):
    outcome = run(*arguments, "--quiet")
    assert (outcome.exit_code, outcome.stderr) == (code, "")
    assert all(phrase in outcome.stdout for phrase in phrases), outcome.stdout


def test_values_that_do_not_exist_are_null():
    result = json.loads(run(INSTANCES / "infeasible.m", "--json").stdout)
    assert [result[key] for key in ("upper_bound", "lower_bound", "gap", "solution")] == [None] * 4


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (None, [], "missing.m: cannot read the file"),
        ("", [], "case.m: the file is empty"),
        (case_text(triangle())[:120], [], "case.m:5: the file ends inside the table"),
        (bytes(range(256)), [], "case.m:1: this is binary"),
        (triangle(branch=[branch(1, 7)]), [], "case.m:14: branch row 1: unknown bus 7"),
        (triangle(gen=[gen(1), gen(2, Pmin=301)]), [], "case.m:11: gen row 2: Pmin 301 is above"),
        (triangle(bus=[bus(1, Qd=float("nan"))]), [], "case.m:5: bus row 1: Qd is NaN"),
        (triangle(), ["--gap", "tiny"], "the gap must be"),
        (triangle(), ["--gap", "-1%"], "the gap must be"),
        (triangle(), ["--workers", "two"], "--workers"),
        (triangle(), ["--relaxation", "lp"], "choose from auto"),
        (triangle(), ["--fast"], "--fast"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 60 else "",
)
def test_bad_input_gives_one_message_and_exit_2(write_case, tmp_path, content, options, cause):
    outcome = run(tmp_path / "missing.m" if content is None else write_case(content), *options)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    (message,) = outcome.stderr.splitlines()
    assert cause in message


def test_a_warning_is_shown_once_even_when_quiet(write_case):
    outcome = run(write_case(case_text(triangle()) + "mpc.dcline = [1 2];"), "--quiet", "--json")
    assert outcome.stderr.count("DC lines are ignored") == 1
    assert len(json.loads(outcome.stdout)["warnings"]) == 1


def test_help_has_examples_and_loads_no_solver():
    assert "Examples:" in run("--help").stdout
    code = "import sys, gopf.frontend.cli.main; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_printed_claims_are_rounded_to_the_safe_side():
    assert numbers.lower_bound(1999.99999999) == "1,999.9999"
    assert numbers.lower_bound(-1000.00000001) == "-1,000.0001"
    assert numbers.gap(0.0010001) == "0.101%"


@posix
@pytest.mark.parametrize("workers", ["1", "2"])
def test_ctrl_c_prints_the_best_point_and_a_true_bound(workers):
    with subprocess.Popen(
        [*COMMAND, BRANCHING, "--json", "--gap", "0", "--workers", workers],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stderr if b"%" in line)
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate()[0])
    assert (process.returncode, result["reason"]) == (3, "interrupt")
    assert result["lower_bound"] < 2124.7 < result["upper_bound"]


@posix
def test_a_terminal_gets_live_progress():
    screen, terminal = os.openpty()
    command, shown = [*COMMAND, TWO_OPTIMA, "--time-limit", "600"], b""
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    with subprocess.Popen(command, stdout=terminal, stderr=terminal, env=environment):
        os.close(terminal)
        while b"cone solves" not in shown:
            chunk = os.read(screen, 4096)
            assert chunk
            shown += chunk
    os.close(screen)
    assert all(word in shown for word in (b"upper", b"lower", b"gap", b"node", b"s left", b"\x1b["))


@pytest.mark.parametrize(("gap", "warnings"), [("0.5", 1), ("50%", 0), ("0.005", 0)])
def test_the_first_line_has_the_gap_and_a_missing_percent_sign_gets_a_warning(gap, warnings):
    outcome = run(TWO_OPTIMA, "--gap", gap, "--quiet")
    first, second, *_ = outcome.stdout.splitlines()
    assert first.startswith(f"Optimal within {second.split()[-1].rstrip('.')}:")
    assert outcome.stderr.count("probably meant 0.5%") == warnings


def test_the_text_and_the_json_say_where_load_is_shed(write_case):
    case = write_case(triangle(branch=[branch(1, 2)]))
    assert "MW shed, by bus: 3=80.000." in run(case, "--objective", "shed").stdout
    result = json.loads(run(case, "--objective", "shed", "--json").stdout)
    assert result["solution"]["shed"] == pytest.approx([0, 0, 80], abs=1e-3)
