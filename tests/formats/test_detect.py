import json

import pytest

from gopf.errors import CaseError
from gopf.formats import case_format, read_case
from gopf.formats.detect import Format
from tests.cases import case_text, triangle
from tests.formats.raw_files import raw_text
from tests.formats.test_json_cases import OPFDATA, POWERMODELS

TEXTS = {
    Format.MATLAB: case_text(triangle()),
    Format.RAW: raw_text(35),
    Format.POWERMODELS: json.dumps(POWERMODELS),
    Format.OPFDATA: json.dumps(OPFDATA, sort_keys=True),
}


@pytest.mark.parametrize("name", ["case", "case.m", "case.RAW", "case.json", "case.txt"])
@pytest.mark.parametrize("kind", TEXTS)
def test_content_goes_before_the_suffix(tmp_path, kind, name):
    (path := tmp_path / name).write_text(TEXTS[kind], "utf-8-sig")
    assert case_format(str(path)) is kind
    assert len(read_case(path).bus) in (2, 3)


@pytest.mark.parametrize(
    "content",
    [
        b"bus,load\n1,2\n",
        b"1, 2, 3\n4, 5, 6\n",
        b"<cim/>",
        b'{"a": 1}',
        b"[{}]",
        b"x = 1",
        b"\1\0\0",
    ],
)
def test_an_unknown_format_gets_the_list_of_known_ones(tmp_path, content):
    (path := tmp_path / "data.dat").write_bytes(content)
    assert case_format(str(path)) is None
    with pytest.raises(CaseError, match=r"gopf reads MATPOWER .*PSS/E RAW, PowerModels JSON"):
        read_case(path)


def test_the_suffix_picks_the_reader_of_a_damaged_file(tmp_path):
    (path := tmp_path / "case.raw").write_text("O" + raw_text()[1:])
    with pytest.raises(CaseError, match=":1: case data: IC must be a number"):
        read_case(path)
