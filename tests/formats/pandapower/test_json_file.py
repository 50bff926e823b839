import json
import sys

import numpy as np
import pytest

from gopf import CaseError, info, solve
from gopf.formats import read_case
from gopf.formats.parsing import limits
from gopf.formats.read import case_from_bytes
from tests.formats.pandapower import networks
from tests.formats.pandapower.networks import feeder, pp, random_network

pytestmark = pytest.mark.filterwarnings("ignore")


def assert_same(net):
    ours, given = case_from_bytes("a.json", pp.to_json(net).encode()), read_case(net)
    for name, table in given.tables.items():
        np.testing.assert_allclose(ours.tables[name].values, table.values, rtol=1e-10)
        assert ours.tables[name].extras.labels == table.extras.labels
    np.testing.assert_allclose(ours.end_shunts, given.end_shunts, rtol=1e-10)
    return ours


@pytest.fixture(scope="module")
def saved():
    return pp.to_json(feeder())


def edited(saved, table, **changes):
    data = json.loads(saved)
    frame = data["_object"][table]
    frame["_object"] = json.dumps(json.loads(frame["_object"]) | changes)
    return json.dumps(data).encode()


def test_a_saved_network_reads_as_the_network_does():
    assert assert_same(random_network(1)).flow_limit == "current"


def test_a_capability_curve_counts_and_a_controller_is_named():
    import pandas as pd
    from pandapower import control

    net = feeder()
    curve = {"id_q_capability_characteristic": 0, "curve_style": "straightLineYValues"}
    pp.create_gen(net, 0, 1, reactive_capability_curve=True, **curve, **networks.limits(0, 2, 9))
    net["q_capability_curve_table"] = pd.DataFrame(
        {"id_q_capability_curve": 0, "p_mw": [0.0, 2], "q_min_mvar": -1.0, "q_max_mvar": [3.0, 1]}
    )
    control.util.auxiliary.create_q_capability_characteristics_object(net)
    control.ConstControl(net, "load", "p_mw", 0)
    case = assert_same(net)
    assert case.gen["Qmax"][1] == 2
    assert "controllers are not run" in case.warnings[0]


def test_no_module_that_a_file_names_is_imported(saved, tmp_path, monkeypatch):
    (tmp_path / "own_controllers.py").write_text("class Own: pass")
    monkeypatch.syspath_prepend(tmp_path)
    own = {"_module": "own_controllers", "_class": "Own", "_object": "{}"}
    data = json.loads(edited(saved, "controller", columns=["object"], index=[0], data=[[own]]))
    data["_object"] |= {"extra": own, "name": own}
    assert len(case_from_bytes("a.json", json.dumps(data).encode()).bus) == 3
    assert "own_controllers" not in sys.modules


def test_a_table_is_not_read_from_a_path(saved, tmp_path):
    data = json.loads(saved)
    (tmp_path / "bus.json").write_text(data["_object"]["bus"]["_object"])
    data["_object"]["bus"]["_object"] = str(tmp_path / "bus.json")
    with pytest.raises(CaseError, match=r"net\.bus: this is not valid JSON"):
        case_from_bytes("a.json", json.dumps(data).encode())


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"index": [1, 2]}, "3 rows for 2 indices"),
        ({"index": [7, 0, limits.INDEX + 1]}, "for an index"),
        ({"index": [7, 0, 0]}, "an index twice"),
        ({"data": [[1], [2], [3]]}, "a row does not have"),
        ({"data": json.loads("[" * 40 + "]" * 40)}, "nesting"),
        ({"data": [[]] * 300_002}, "rows in tables"),
    ],
)
def test_a_damaged_or_oversized_table_is_refused_by_name(saved, changes, cause):
    with pytest.raises(CaseError, match=rf"a\.json:1: net\.bus: .*{cause}"):
        case_from_bytes("a.json", edited(saved, "bus", **changes))


def as_version_1(by_columns):
    """A load of 4 MW at 30 $/MWh, in the kilowatts of that time."""
    reach = {
        f"{end}_{unit}": [sign * 9e4]
        for end, sign in (("min", -1), ("max", 1))
        for unit in ("p_kw", "q_kvar")
    }
    common = {"name": [None], "in_service": [True]}
    cable = {"r_ohm_per_km": [0.0], "x_ohm_per_km": [0.1], "c_nf_per_km": [0.0], "max_i_ka": [1.0]}
    tables = {
        "bus": {"vn_kv": [20.0] * 2, "in_service": [True] * 2, "type": ["b"] * 2},
        "ext_grid": {"bus": [0], "vm_pu": [1.0], "va_degree": [0.0], **reach, **common},
        "load": {"bus": [1], "p_kw": [4e3], "q_kvar": [0.0], "scaling": [1.0], **common},
        "line": {
            "from_bus": [0],
            "to_bus": [1],
            "length_km": [1.0],
            "df": [1.0],
            "parallel": [1],
            **cable,
            **common,
        },
        "polynomial_cost": {
            "type": ["p"],
            "element": [0],
            "element_type": ["ext_grid"],
            "c": [[[0.03, 0]]],
        },
    }
    tables = {
        name: {column: dict(enumerate(cells)) for column, cells in table.items()}
        for name, table in tables.items()
    }
    settings = {"version": 1.5, "f_hz": 50.0, "sn_kva": 1e3}
    if by_columns:
        return tables | {"parameters": {"parameter": settings}}
    frame = {"_module": "pandas.core.frame", "_class": "DataFrame", "orient": "columns"}
    return {name: frame | {"_object": json.dumps(each)} for name, each in tables.items()} | settings


@pytest.mark.parametrize("by_columns", [True, False])
def test_a_network_from_before_version_2_is_converted(write_case, by_columns):
    assert solve(write_case(json.dumps(as_version_1(by_columns)))).upper_bound == pytest.approx(120)


def test_the_results_of_a_power_flow_balance(write_case):
    net = random_network(1)
    assert not info(net).stored_point.worst
    pp.runopp(net, numba=False)
    point = info(write_case(pp.to_json(net))).stored_point
    assert (point.balanced, point.unchecked_buses > 0) == (True, True)
