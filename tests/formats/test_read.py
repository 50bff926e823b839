import contextlib
import re

import numpy as np
import pytest

from gopf import CaseError
from gopf.formats import read_case
from tests.cases import branch, bus, case_text, cost, gen, triangle

TEXT = case_text(triangle())
NAN, INF = np.nan, np.inf


def tables(case):
    return [table.values.tolist() for table in (case.bus, case.gen, case.branch, case.gencost)]


SAME_CASE = {
    "CRLF": TEXT.replace("\n", "\r\n"),
    "CR": TEXT.replace("\n", "\r"),
    "UTF-8 with a mark": TEXT.encode("utf-8-sig"),
    "UTF-16": TEXT.encode("utf-16"),
    "Latin-1 comment": ("% Z\xfcrich \x85 mpc.x(1) = 2\n" + TEXT).encode("latin-1"),
    "GBK name": (TEXT + "mpc.bus_name = {'母线'};").encode("gbk"),
    "commas": TEXT.replace("\t", ", "),
    "no semicolons": TEXT.replace(";", ""),
    "one line a table": re.sub(r";\n(?=[\d\]])", "; ", TEXT),
    "blank rows and comments": TEXT.replace(";\n", "; % it's [1 2]\n\n"),
    "continuations": TEXT.replace("\t", " ... more\n "),
    "block comments": TEXT + "%{\nmpc.baseMVA = 1;\n %{\n%}\nmpc.bus = [];\n%}\n",
    "another name": TEXT.replace("mpc", "grid"),
    "no header": TEXT.partition("\n")[2],
    "brackets in the header": TEXT.replace("mpc = made_up", "[mpc] = made_up()"),
    "closing end": TEXT + "return;\nend\n",
    "exponents": TEXT.replace("\t50\t", "\t+5D1\t").replace("\t80\t", "\t.8e+2\t"),
    "names with quotes": TEXT + "mpc.bus_name = {'a % b'; 'it''s }'; \"c\"};",
    "assigned twice": TEXT.replace("mpc.baseMVA", "mpc.gen = [1 2]; mpc.baseMVA"),
    "empty extension": TEXT + "mpc.A = [];",
}


@pytest.mark.parametrize("form", SAME_CASE)
def test_other_ways_to_write_a_case_read_the_same(write_case, form):
    case = read_case(write_case(SAME_CASE[form]))
    assert (case.base_mva, tables(case), case.warnings) == (100, list(triangle().values()), ())


def with_bus(**values):
    return triangle(bus=[bus(1, type=3), bus(2), bus(3, **values)])


def with_gen(**values):
    return triangle(gen=[gen(1), gen(2, **values)])


def with_branch(**values):
    return triangle(branch=[branch(1, 2), branch(2, 3), branch(1, 3, **values)])


def with_cost(row):
    return triangle(gencost=[cost() + [0] * (len(row) - 7), row])


REFUSED = [
    ("", None, "empty"),
    (b"\x7fELF\x00\x01", 1, "binary"),
    (b"\xff\xfeab\x00", None, "cut short"),
    (b"MATLAB 5.0 MAT-file", None, "cut short"),
    ("bus,type\n1,3\n", 2, "cannot read '1,3'"),
    (TEXT[: TEXT.index("mpc.gen =") - 10], 7, "truncated"),
    (TEXT + "system('ls')", 22, "'system' is not a variable"),
    (TEXT + "end\nmpc.baseMVA = 1;", 23, "after the end"),
    (TEXT + "%{\nmpc.baseMVA = 1;", 22, "never closed"),
    (TEXT.replace("\t50\t", "\t5.0.0\t"), 6, "unexpected '5.0.0'"),
    (TEXT.replace("\t50\t", "\t50i\t"), 6, "complex number"),
    (TEXT.replace("\t50\t", "\t50,5\t"), 6, "has 14 values, others have 13"),
    (TEXT.replace("\t50\t", "\t50,,"), 6, "unexpected ','"),
    (TEXT.replace("= 100", "= 0"), 3, "baseMVA"),
    (TEXT.replace("= 100", "= 1e300"), 3, "baseMVA"),
    (TEXT.replace("'2'", "'3'"), 2, "version"),
    ("function [baseMVA, bus] = old\n", None, "neither a struct"),
    (TEXT + "mpc.A = [1 0];", 22, "user constraints"),
    (TEXT + "mpc.storage = [1 0];", 22, "storage"),
    (TEXT + "mpc.gen = 'none';", 22, "table of numbers"),
    (TEXT + "mpc.gen.Pmax = 3;", 22, "gen has no fields"),
    (TEXT + "mpc.gen = [1 2 3];", 22, "3 columns"),
    (triangle(bus=[], gen=[], branch=[], gencost=[]), None, "no bus"),
    (with_bus(Pd=NAN), 7, "Pd is NaN"),
    (with_bus(Vmin=1.2), 7, "Vmin 1.2 is above Vmax 1.1"),
    (with_bus(Vmin=-1), 7, "negative"),
    (with_bus(bus_i=2), 7, "bus 2 is listed twice"),
    (with_bus(bus_i=2.5), 7, "whole number"),
    (with_bus(type=0), 7, "type is 0"),
    (with_gen(bus=9), 11, "unknown bus 9"),
    (with_gen(Pmin=400), 11, "Pmin 400 is above Pmax 300"),
    (with_gen(Qmin=400), 11, "Qmin 400 is above Qmax 300"),
    (with_gen(Qmax=NAN), 11, "Qmax is NaN"),
    (with_gen(Pmin=INF, Pmax=INF), 11, "no output"),
    (with_gen(Pmin=-INF, Pmax=0, Qmax=0), 11, "must be finite"),
    (with_branch(tbus=9), 16, "unknown bus 9"),
    (with_branch(r=0, x=0), 16, "from bus 1 to bus 3 has no impedance"),
    (with_branch(angmin=10, angmax=-10), 16, "angmin 10 is above angmax -10"),
    (with_branch(rateA=1e-300), 16, "too small"),
    (with_branch(rateA=-1), 16, "negative"),
    (with_cost([2, 0, 0, 5, 1, 0, 0]), 20, "ncost is 5"),
    (with_cost(cost(NAN)), 20, "NaN"),
    (triangle(gencost=[cost()]), 19, "1 rows for 2 generators"),
]


@pytest.mark.parametrize(("content", "line", "cause"), REFUSED, ids=[row[2] for row in REFUSED])
def test_a_bad_case_is_refused_with_file_line_and_cause(write_case, content, line, cause):
    path = write_case(content)
    with pytest.raises(CaseError, match=re.escape(cause)) as caught:
        read_case(path)
    assert str(caught.value).startswith(f"{path}:{line}: " if line else f"{path}: ")


def test_a_file_cut_anywhere_is_refused_or_has_no_costs(write_case):
    for length in range(TEXT.rindex("]")):
        with contextlib.suppress(CaseError):
            assert read_case(write_case(TEXT[:length])).gencost is None


def test_fields_that_are_ignored_are_named(write_case):
    case = read_case(write_case(TEXT + f"mpc.dcline = {[1, 2] + [0] * 15};\nmpc.notes = 'x';"))
    assert ":22: DC lines are ignored" in case.warnings[0]
    assert ":23: the field 'notes' is ignored" in case.warnings[1]


def test_a_load_with_two_reactive_limits_is_a_box_and_says_so(write_case):
    (warning,) = read_case(write_case(with_gen(Pmin=-10, Pmax=0))).warnings
    assert ":11: gen row 2" in warning
    assert "plain ranges" in warning


def test_a_message_cannot_carry_terminal_codes(write_case):
    with pytest.raises(CaseError) as caught:
        read_case(write_case("\x1b[2J hello"))
    assert "\\x1b[2J hello" in str(caught.value)
