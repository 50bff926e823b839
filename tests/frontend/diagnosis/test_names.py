from gopf.formats import read_case
from gopf.frontend.diagnosis.names import element_name
from tests.cases import triangle
from tests.formats.raw_files import raw_text


def test_a_generator_is_named_with_its_bus_once(write_case, tmp_path):
    (raw := tmp_path / "case.raw").write_text(raw_text())
    assert element_name(read_case(raw), "gen", 1) == "generator 'G1' at bus 7"
    assert element_name(read_case(write_case(triangle())), "gen", 1) == "gen row 2 at bus 2"
