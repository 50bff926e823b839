import pytest

import gopf
from gopf.formats.case.costs import polynomials
from gopf.problem.formulation import Formulation
from gopf.problem.formulation.stated import read_stated
from tests.cases import cost, gen, triangle
from tests.formats.raw_files import raw_text, transformer, winding

COSTS = "bus,id,c2,c1,c0\n1,1,0.01,20.5,1200\n7,G1,0,30,0\n"


@pytest.fixture
def sheet(tmp_path):
    def save(content):
        path = tmp_path / "costs.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def costs_of(case, path):
    case = read_stated(case, Formulation.of({"costs": path}))
    return polynomials(case.gencost, case.gen_on).tolist()


@pytest.mark.parametrize(
    "content",
    [
        COSTS,
        COSTS.split("\n", 1)[1],
        COSTS.replace(",", "\t").encode("utf-16"),
        COSTS.replace(",", " "),
        "\ufeffsep=;\r\nBus;ID;c2;c1;c0\r\n1;1;0,01;20,5;1.200,00\r\n7;G1;0;30;0\r\n;;;;\r\n",
        'Offers\n\n,Bus No,Unit,Const ($/h),Linear,Quadratic\n,1,01,"$1,200",20.5,1E-2\n,7,g1,,30',
        "bus, id, coefficients\r1, '1 ', .01, 20.5, 1200\r# spare\r7.0, G1, 0, 30, 0",
    ],
)
def test_costs_read_the_same_however_they_are_saved(write_case, sheet, content):
    assert costs_of(write_case(raw_text()), sheet(content))[:2] == [[1200, 20.5, 0.01], [0, 30, 0]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (COSTS.replace("7,G1,0,30,0\n", ""), "no row for generator 'G1' at bus 7"),
        (COSTS.replace("G1", "G9"), ":3: the id 'G9' .* at bus 7: it has 'G1', 'G2'"),
        (COSTS.replace("G1", ""), ":3: the id '' does not name one generator"),
        (COSTS + "2,1,0,1,0", ":4: bus 2 has no generator"),
        (COSTS + "1,1,0,1,0", ":4: generator '1' at bus 1 has a cost already"),
        (COSTS.replace("30", "n/a"), ":3: a number is needed, not 'n/a'"),
        (COSTS.replace("20.5", "20,5"), ":2: this row has more cells"),
        (COSTS.replace("c2,c1,c0", "a,b,c"), ":1: name the coefficients"),
        ("1,1,0,20,5\n7,G1,30,0", ":2: a coefficient is missing"),
        ('1,1,"1,200",0\n7,G1,30,0', ":1: 1,200 may show decimals or thousands"),
        ("1;1;1.200;0\n7;G1;30;0", ":1: 1.200 may show decimals or thousands"),
        (COSTS.replace("bus,id,c2,c1,c0", "node,id,c0,c1,c2"), ":1: name the columns"),
        (b"PK\x03\x04", "a workbook"),
        ("", "no costs are found"),
    ],
)
def test_bad_costs_are_refused_with_line_and_cause(write_case, sheet, content, message):
    with pytest.raises(gopf.InputError, match=message):
        costs_of(write_case(raw_text()), sheet(content))


@pytest.mark.parametrize(
    ("third", "message"), [("7,G1,0,x,0", ":3: a number"), ("1,1,0,1,0", ":3: .* already")]
)
def test_a_fault_near_the_top_of_a_long_file_is_named_first(write_case, sheet, third, message):
    rest = "".join(f"{bus},1,0,1,0\n" for bus in range(10, 200_000))
    with pytest.raises(gopf.InputError, match=message):
        costs_of(write_case(raw_text()), sheet(f"bus,id,c2,c1,c0\n1,1,0,1,0\n{third}\n{rest}"))


def test_a_matpower_generator_is_named_by_its_place_at_its_bus(write_case, sheet):
    case = write_case(triangle(gen=[gen(1), gen(2), gen(1)], gencost=[cost(linear=7)] * 3))
    assert costs_of(case, sheet("1,2,9,0")) == [[0, 7, 0], [0, 7, 0], [0, 9, 0]]


def test_a_case_without_costs_points_to_both_ways_out(write_case):
    with pytest.raises(gopf.InputError, match=r"--costs FILE\.csv, or use --objective loss"):
        gopf.solve(write_case(raw_text()))


def test_a_tap_that_is_given_goes_before_the_file(write_case):
    formulation = Formulation.of({"file_taps": True, "taps": ["2=1:1.02"]})
    case = read_stated(write_case(raw_text()), formulation)
    assert list(map(str, formulation.for_case(case).taps)) == ["2=1:1.02"]


def test_file_taps_without_any_range_are_refused(write_case):
    with pytest.raises(gopf.InputError, match="finds no tap range"):
        gopf.solve(write_case(triangle()), file_taps=True)


def test_a_certificate_holds_the_costs_and_the_file_taps(write_case, sheet, tmp_path):
    lines = transformer(winding(cod=1, ntp=5), "1.02", mag="0.01,-0.02")
    case, costs, proof = write_case(raw_text(transformer=lines)), sheet(COSTS), tmp_path / "proof"
    options = {"costs": costs, "file_taps": True, "full_transformers": True}
    result = gopf.solve(case, certificate=proof, **options)
    costs.unlink()
    checked = gopf.verify(case, proof)
    assert result.solution.tap_rows == (2,)
    assert min(abs(result.solution.tap[1] * 1.02 - 0.9 - 0.05 * k) for k in range(5)) < 1e-9
    assert checked.valid
    assert checked.upper_bound == pytest.approx(result.upper_bound)
