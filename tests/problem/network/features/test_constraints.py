import io
import math

import numpy as np
import pytest
from scipy import sparse
from scipy.io import savemat

import gopf
from gopf.formats import read_case
from gopf.problem.formulation.expressions import parse_constraint
from tests.cases import case_text, triangle
from tests.problem.decided import exported_cost, ring


@pytest.mark.parametrize(
    ("text", "terms", "lower", "upper"),
    [
        ("pf[3] + pf[4] <= 200", {"pf3": 1, "pf4": 1}, -math.inf, 200),
        ("north: 2 PG[1] ≥ qg[2]/4 - 1e1", {"pg1": 2, "qg2": -0.25}, -10, math.inf),
        ("-.5*(pt[1] - qt[ 2 ] + 4) == pt[1]*0.5", {"pt1": -1, "qt2": 0.5}, 2, 2),
        ("30 >= qf[7] + 5 >= -30", {"qf7": 1}, -35, 25),
    ],
)
def test_a_constraint_is_read_as_it_is_written(text, terms, lower, upper):
    read = parse_constraint(text)
    assert {f"{name}{row}": weight for name, row, weight in read.terms} == terms
    assert (read.lower, read.upper) == (lower, upper)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("__import__('os').system('x') <= 1", "is not a number, nor one of pg"),
        ("vm[1] <= 1", "is not a number, nor one of pg"),
        ("pf[1] * pf[2] <= 1", "not linear"),
        ("1 / pf[2] <= 1", "not linear"),
        ("pf[2] / 0 <= 1", "divides by 0"),
        ("pf[1] < 5", "write <= for <"),
        ("pf[1] + pf[2]", "needs one <="),
        ("pf[1] <= pf[2] <= 3", "between two numbers"),
        ("pf[1] <= 1,000", "',' is out of place"),
        ("pf[1] <=", "ends too early"),
        ("pf[0] <= 1", "needs a row of the branch table from 1"),
        ("(pf[1] <= 1", "not closed"),
        ("(" * 5000 + "pf[1] <= 1", "nested too deeply"),
        ("pf[1] <= 1e999", "too large"),
        ("pf[1] - pf[1] <= 1", "limits no output"),
        ("5 <= pg[1] <= 4", "lower end 5 is above"),
        ("pg[3] <= 1", "the gen table has only 2 rows"),
        ("pf[1] >= 1", "names nothing that is in service"),
        (7, "must be a text"),
    ],
)
def test_a_constraint_that_makes_no_sense_is_refused(text, cause):
    with pytest.raises(gopf.InputError, match=cause):
        gopf.solve(ring(opened=[0]), constraints=[text])


@pytest.mark.parametrize(
    "form",
    [
        "2 pf[1] + 2 pf[3] <= {}",
        pytest.param("{} >= 2 * (pf[1] + pf[3]) >= 0", marks=pytest.mark.slow),
        pytest.param("2 pf[1] + 2 pf[3] = {}", marks=pytest.mark.slow),
    ],
)
def test_a_flowgate_holds_and_its_price_is_what_raising_it_saves(proved, form):
    result = proved(ring(), constraints=form.format(100))
    flows, (row,) = result.solution.branches["pf"], result.to_dict()["solution"]["constraints"]
    assert 2 * (flows[0] + flows[2]) == pytest.approx(100) == row["value"]
    raised = gopf.solve(ring(), constraints=form.format(100.1)).upper_bound
    assert row["price"] == pytest.approx((result.upper_bound - raised) / 0.1, rel=0.01)
    cost = exported_cost(ring(), result.solution, constraints=form.format(100))
    assert cost == pytest.approx(result.upper_bound)


@pytest.mark.slow
def test_a_file_of_constraints_is_kept_in_the_certificate(tmp_path):
    path, proof = tmp_path / "limits.txt", tmp_path / "proof"
    path.write_bytes("# Gates\r\n\r\nmust run: pg[2] >= 90  % MW\r\n".encode("utf-8-sig"))
    result = gopf.solve(ring(), constraint_file=path, certificate=proof)
    assert "Constraints: must run is at 90, with a price of -" in str(result)
    path.unlink()
    assert gopf.verify(ring(), proof, constraints=["pg[2] >= 90"]).valid
    assert not gopf.verify(ring(), proof, constraints=["pg[2] >= 89"]).valid
    assert not gopf.verify(ring(), proof, as_written=True).valid


def test_a_fault_in_a_file_of_constraints_names_its_line(tmp_path):
    (tmp_path / "limits.txt").write_text("pg[1] <= 500\npf[9] <= 1\n")
    with pytest.raises(gopf.CaseError, match=r"limits.txt:2: .*has only 6 rows"):
        gopf.solve(ring(), constraint_file=tmp_path / "limits.txt")


@pytest.mark.slow
def test_a_term_that_is_out_of_service_is_0_with_a_warning():
    result = gopf.solve(ring(opened=[0]), constraints=["pf[1] + pf[3] <= 30"])
    assert result.solution.branches["pf"][2] == pytest.approx(30)
    assert "branch row 1 is out of service, so pf[1] is 0" in result.warnings[0]


@pytest.mark.slow
def test_constraints_that_cannot_hold_are_proved_infeasible(tmp_path):
    result = gopf.solve(ring(), constraints=["pg[1] + pg[2] <= 50"], certificate=tmp_path / "proof")
    assert result.status == "infeasible"
    assert gopf.verify(ring(), tmp_path / "proof").infeasible


ROW = np.array([[0, 0, 0, 0, 0, 0, 1, -1, 0, 0.0]])


def as_mat(fields):
    savemat(content := io.BytesIO(), {"mpc": fields})
    return content.getvalue()


@pytest.mark.parametrize("form", ["script", "indexed", "dictionary", "mat"])
def test_a_cases_own_rows_on_outputs_are_read(write_case, form):
    fields = {"version": "2", "baseMVA": 100, **triangle(), "A": sparse.csc_array(ROW), "u": [0.1]}
    text = case_text(triangle()) + "mpc.u = 0.1; mpc.l = -Inf;\n"
    sources = {
        "script": lambda: write_case(text + "mpc.A = sparse([1 1], [7 8], [1 -1], 1, 10);"),
        "indexed": lambda: write_case(text + "mpc.A = sparse(1, 10); mpc.A(1, 7:8) = [1 -1];"),
        "dictionary": lambda: fields,
        "mat": lambda: write_case(as_mat(fields)),
    }
    rows = read_case(sources[form]()).output_rows
    assert [each.tolist() for each in rows] == [[[1, -1, 0, 0]], [-math.inf], [10]]


@pytest.mark.slow
def test_a_cases_own_rows_hold_and_are_written_back(proved, tmp_path):
    case = {"version": "2", "baseMVA": 100, **triangle(), "A": sparse.csc_array(ROW), "u": [0.1]}
    result = proved(case, out=tmp_path / "solved.m")
    assert result.solution.pg[0] - result.solution.pg[1] == pytest.approx(10)
    assert result.solution.constraints["constraint"] == ("row 1 of A",)
    assert gopf.solve(tmp_path / "solved.m").upper_bound == pytest.approx(result.upper_bound)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"A": np.roll(ROW, -3), "u": [1]}, "constraint on voltages"),
        ({"A": ROW[:, :5], "u": [1]}, "has 5 columns, and needs 10"),
        ({"A": ROW, "u": [1, 2]}, "u needs a number for each of the 1 rows"),
        ({"A": ROW, "l": [2], "u": [1]}, "no value lies between"),
        ({"u": [1]}, "without an A"),
    ],
)
def test_a_cases_own_rows_that_gopf_cannot_read_are_refused(fields, cause):
    with pytest.raises(gopf.CaseError, match=cause):
        read_case({"version": "2", "baseMVA": 100, **triangle(), **fields})


@pytest.mark.parametrize(
    ("text", "column", "change"),
    [
        ("gate: pf[3] >= 60", "lower", "lower the minimum of 'gate' from 60 to "),
        pytest.param("pg[1] + pg[2] = 90", "upper", "raise the maximum", marks=pytest.mark.slow),
    ],
)
def test_a_diagnosis_says_how_far_to_ease_a_constraint(text, column, change):
    result = gopf.solve(ring(), constraints=["qg[2] <= 250", text])
    (eased,) = result.diagnosis.remedies[0]
    assert (result.status, eased.row, eased.column) == ("infeasible", 2, column)
    assert change in str(result)
    sides = {"lower": "pf[3] >= {}", "upper": "pg[1] + pg[2] <= {}"}
    for limit, works in ((eased.needed, True), (0.9 * eased.needed + 0.1 * eased.value, False)):
        assert bool(gopf.solve(ring(), constraints=[sides[column].format(limit)]).solution) is works
