import re
import sys

import numpy as np
import pytest

from gopf import CaseError
from gopf.formats.parsing import limits
from gopf.formats.read import case_from_bytes
from tests.cases import branch, bus, gen, triangle
from tests.formats.test_read import tables


def body(case):
    """After the two lines of `text`, the bus table opens on line 5, and line 22 is the last."""
    lines = ['ppc = {"version": "2"}', 'ppc["baseMVA"] = 100.0']
    for name, rows in case.items():
        lines += [f'ppc["{name}"] = array([', *(f"    {row},  # it's [1, 2]" for row in rows), "])"]
    return "".join(f"    {line}\n" for line in lines)


def text(code="", case=None):
    opening = "from numpy import array; import numpy as np\ndef made_up():\n"
    return f"{opening}{body(case or triangle())}    {code}\n    return ppc\n"


def read(content):
    return case_from_bytes("a.py", content.encode("latin-1"))


SAME_CASE = {
    "plain": text(),
    "CRLF and tabs": text().replace("    ", "\t").replace("\n", "\r\n"),
    "a docstring": '"""Z\xfcrich\'s array([[1]]) # \\d\n"""\n' + text(),
    "np.array with a type": text()
    .replace("array(", "np.array(")
    .replace("])\n", "], dtype=float)\n"),
    "lists": text().replace("array([", "[").replace("])\n", "]\n"),
    "arithmetic": text()
    .replace(" 50,", " 5 * 10 ** 1,")
    .replace("0, 0, 0, 0, 0, 0],", "] + [0] * 6,"),
    "no function": re.sub("(?m)^    ", "", body(triangle())),
    "a main block": text() + "if __name__ == '__main__':\n    import os\n    os.getcwd()\n",
}


@pytest.mark.parametrize("form", SAME_CASE)
def test_other_ways_to_write_a_case_read_the_same(form):
    case = read(SAME_CASE[form])
    assert (case.base_mva, tables(case), case.warnings) == (100, list(triangle().values()), ())


@pytest.mark.parametrize(
    ("code", "loads"),
    [
        ("ppc['bus'][:, 2] /= 1e3", [0, 0.05, 0.08]),
        ("b = ppc['bus']; b[b[:, 2] > 60, [2]] = np.sqrt(4)", [0, 50, 2]),
        ("from pypower.idx_bus import PD as P; ppc['bus'][-1][P] += 1", [0, 50, 81]),
        ("for k in range(1, len(ppc['bus'])): ppc['bus'][k, PD] = k", [0, 1, 2]),
        ("for row in ppc['bus']: row[2] *= 2", [0, 100, 160]),
        ("b = ppc['bus'].copy(); b[0, 2] = 9", [0, 50, 80]),
        ("whole = array([[1, 2, 3]]); whole[0, 0] = 7.9; ppc['bus'][:, 2] = whole[0]", [7, 2, 3]),
    ],
)
def test_statements_mean_what_they_mean_in_python(code, loads):
    assert read(text(code)).bus["Pd"].tolist() == loads


def test_a_tuple_is_of_version_1():
    loose = "return 100, ppc['bus'], ppc['gen'][:, :10], ppc['branch'][:, :11]"
    assert read(text(loose)).branch["angmax"].tolist() == [360] * 3


def test_buses_keep_their_numbers_and_an_angle_limit_of_0_is_none():
    case = triangle(
        bus=[bus(0, type=3), bus(1)], gen=[gen(0), gen(1)], branch=[branch(0, 1, angmax=9)]
    )
    case = read(text(case=case))
    assert (case.bus["bus_i"].tolist(), case.branch["angmin"].tolist()) == ([0, 1], [-360])


def test_a_fault_names_the_line_of_its_row():
    with pytest.raises(CaseError, match=r"a\.py:8: bus row 3: Pd is NaN"):
        read(text(case=triangle(bus=[bus(1), bus(2), bus(3, Pd=np.nan)])))


REFUSED = {
    "import this; this.s": "this is outside",
    "eval('1')": "a call of eval",
    "np.load('a.npy')": "a call of load",
    "ppc['bus'].tofile('a')": "the attribute tofile",
    "x = [k for k in range(3)]": "this expression",
    "while True: pass": "this statement",
    "x = (": "not valid Python",
    "x = ppc['nothing']": "'nothing' has not been set",
    "x = ppc['bus'][9]": "out of bounds",
    "x = array([[1, 2], [3]])": "row 2 has 1 values",
    "ppc['A'] = array([[1, 2]])": "user constraints",
    "x = np.zeros((10**3, 10**9))": "limit",
    "x = [0] * 1000000000": "limit",
    "x = [[0] * 9000] * 9000; x = array(x)": "limit",
    "x = np.ones((9000, 1)) * np.ones(9000)": "limit",
    "x = np.ones((1, 9000))[[0] * 9000]": "limit",
    "x = " + "-" * 99 + "1": "nesting",
}


@pytest.mark.parametrize("code", REFUSED, ids=lambda code: code[:30])
def test_what_is_outside_the_subset_or_the_limits_is_refused_with_its_line(code):
    with pytest.raises(CaseError, match=re.escape(REFUSED[code])) as caught:
        read(text(code))
    assert caught.value.line == 23
    assert "this" not in sys.modules


@pytest.mark.parametrize(
    ("limit", "code"),
    [("TOKENS", ""), ("PLAIN_ROWS", ""), ("LOOP_STEPS", "for k in range(9): pass")],
)
def test_the_length_of_a_file_and_its_loops_is_limited(monkeypatch, limit, code):
    monkeypatch.setattr(limits, limit, 5)
    with pytest.raises(CaseError, match="limit of 5"):
        read(text(code))
