import csv
import json
import os
import signal
import subprocess
import sys

import pytest

from tests.cases import INSTANCES
from tests.frontend.cli.test_solve import BRANCHING, run

RADIAL, INFEASIBLE = INSTANCES / "radial.m", INSTANCES / "infeasible.m"


@pytest.mark.parametrize(
    ("arguments", "code", "statuses"),
    [
        ([RADIAL], 0, ["optimal"]),
        ([INFEASIBLE, RADIAL], 4, ["infeasible", "optimal"]),
        ([RADIAL, RADIAL, "--time-limit", 0], 3, ["stopped", "stopped"]),
        (["missing.m", RADIAL], 2, ["error", "optimal"]),
    ],
)
def test_the_exit_code_is_that_of_the_worst_row(arguments, code, statuses):
    outcome = run(*arguments, "--format", "CSV")
    rows = list(csv.DictReader(outcome.stdout.splitlines()))
    assert (outcome.exit_code, [row["status"] for row in rows]) == (code, statuses)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ([], "\nradial   optimal"),
        (["--format", "markdown"], "\n| radial | optimal | 668.3"),
        (["--format", "latex"], "\nradial & optimal & 668.3"),
        (["--json"], '"status": "optimal", "reason": null, "lower_bound": 668.3'),
    ],
)
def test_each_format_has_a_row_for_each_case(options, expected):
    outcome = run(RADIAL, "missing.m", "--quiet", *options)
    assert expected in outcome.stdout
    assert outcome.stderr.startswith("gopf: error: missing.m: cannot read")
    assert outcome.stderr.count("\n") == 1


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_ctrl_c_stops_the_workers_and_prints_their_bounds(tmp_path):
    cases = [RADIAL, *[BRANCHING] * 4]
    options = ["--gap", "0", "--absolute-gap", "1e-5", "--workers", "2", "--json"]
    with subprocess.Popen(
        [sys.executable, "-m", "gopf", "solve", INFEASIBLE, *cases, *options],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        next(line for line in process.stderr if line.startswith("[2/6]"))
        os.killpg(process.pid, signal.SIGINT)
        output, errors = process.communicate()
    batch = json.loads(output)
    assert (process.returncode, batch["interrupted"]) == (3, True)
    assert all(row["reason"] == "interrupt" for row in batch["rows"][2:])
    assert len(batch["rows"]) < 6
    assert "Traceback" not in errors
