import pytest

import gopf
from tests.cases import BRANCHING, INSTANCES, branch, bus, case_text, cost, dc_line, gen, triangle

HOSTILE = "</script><script>window.ran = 1</script>"
NAMES = [HOSTILE, "$x^2$ and $\\no$", "母线 <!-- & ]]>"]
NAMED = case_text(triangle()) + "mpc.bus_name = {'" + "'; '".join(NAMES) + "'};\n"

ONE_BUS = {"bus": [bus(7, type=3, Pd=50)], "gen": [gen(7)], "branch": [], "gencost": [cost()]}
ISLANDS = {
    "bus": [bus(10, type=3), bus(20, Pd=40), bus(5, type=4), bus(30), bus(40, Pd=30), bus(50)],
    "gen": [gen(10, Qmax=float("inf")), gen(10, status=0), gen(30), gen(50)],
    "branch": [branch(10, 20), branch(20, 30, status=0), branch(30, 40, rateA=50)],
    "gencost": [cost(), cost(), cost(0, 20), cost()],
    "dcline": [dc_line(10, 40, Pmax=10)],
}


@pytest.fixture(scope="session")
def results(tmp_path_factory):
    """One result of each kind that a report has to tell apart."""
    folder = tmp_path_factory.mktemp("cases")

    def solve(name, text, **options):
        (folder / name).write_text(text, encoding="utf-8")
        return gopf.solve(folder / name, time_limit=30, **options)

    branching, radial = BRANCHING, INSTANCES / "radial.m"
    compared = [radial, INSTANCES / "infeasible.m", folder / "<b>$a$.m"]
    return {
        "branching": gopf.solve(branching, time_limit=60),
        "stopped": gopf.solve(branching, node_limit=2),
        "no point": gopf.solve(branching, time_limit=0),
        "infeasible": gopf.solve(INSTANCES / "infeasible.m"),
        "cut off": solve("cut.m", case_text(triangle(bus=[*triangle()["bus"], bus(5, Pd=1)]))),
        "shed": gopf.solve(INSTANCES / "infeasible.m", objective="shed", flow_limit="current"),
        "assessed": gopf.assess(folder / "cut.m", ([1.2] * 4, [0] * 4, [0, 0], [0, 0])),
        "taps": gopf.solve(radial, objective="loss", taps={1: (0.98, 1.02, 0.02)}, time_limit=30),
        "names": solve("<img src=x>$.m", NAMED),
        "one bus": solve("one.m", case_text(ONE_BUS)),
        "islands": solve("islands.m", case_text(ISLANDS), dc_lines=True),
        "roots": gopf.compare(compared, relaxations="soc,sdp"),
        "searches": gopf.compare(compared, relaxations="soc,sdp", tree=True, node_limit=1),
        "only errors": gopf.compare(compared[-1]),
    }
