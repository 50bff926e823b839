import pytest

import gopf
from gopf.formats.profile_file import profile_of, read_profile

PLAIN = {"load": (1, 0.95), "hours": (0.5, 2), "pd[4]": (1250.5, 80), "pmax[2]": (40, 0)}


def columns(profile):
    return {str(column): values for column, values in profile.columns.items()}


@pytest.fixture
def read(tmp_path):
    def read(content):
        (path := tmp_path / "day.csv").write_bytes(
            content if type(content) is bytes else content.encode()
        )
        return read_profile(str(path))

    return read


@pytest.mark.parametrize(
    "content",
    [
        "load,hours,pd[4],pmax[2]\n1,0.5,1250.5,40\n0.95,2,80,0\n",
        "\ufeffLoad;Hours;Pd bus 4 (MW);Pmax gen 2\r\n1;0,5;1.250,5;40\r\n0,95;2;80;0\r\n;;;\r\n",
        "Load profile, winter\n\ntime,load,hours,pd_4,pmax_2\n"
        '00:00,100%,.5,"1,250.5",40\n00:30,95%,2,80,0',
        ",load (%),duration [h],bus 4,gen 2 pmax,\n0,100,0.5,1250.5,40,\n1,95,2,80,0,\n",
        "load\thours\tpd[4]\tpmax[2]\n1\t0.5\t1250.5\t40\n0.95\t2\t80\t0\n".encode("utf-16"),
        "sep=;\nperiod;load;hours;pd4;pmax2;note\n1;1;0.5;1250.5;40;cold\n2;0.95;2;80;0\n",
        "load hours  pd[4] pmax[2]\n1 0.5 1250.5 40\n0.95 2 80 0\n",
    ],
)
def test_a_profile_reads_the_same_however_it_was_saved(read, content):
    assert columns(read(content)) == PLAIN


@pytest.mark.parametrize(
    "content", ["load\n1,050\n0,9\n", '"load"\n1.050\n0.9', "Load factor\n105 %\n90 %"]
)
def test_a_single_column_may_have_any_decimal_mark(read, content):
    assert columns(read(content)) == {"load": (1.05, 0.9)}


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("1\n0.9\n", None, "no header"),
        ("load\n", 1, "no period"),
        ("load,huors\n1,2\n", 1, "'huors' is none of"),
        ("load (MW),hours\n900,2\n", 1, r"'load \(MW\)' is none of"),
        ("load,Load\n1,2\n", 1, "two columns are load"),
        ("load,hours\n1,1\n,1\n", 3, "no value"),
        ("load\n1\n\n1\n", 3, "no value"),
        ("load\n# winter\n1\n#N/A\n", 4, "not '#N/A'"),
        ("load,hours\n#DIV/0!,1\n1,1\n", 2, "not '#DIV/0!'"),
        ("load,hours\n1,0\n", 2, "period 1: hours is 0"),
        ("load\n1\n-1\n", 3, "period 2: load is -1"),
        ("load\nhigh\n", 2, "not 'high'"),
        ("load,hours\n0,9,1\n", 2, "more cells"),
        ("period,load\n2,1\n1,1\n", 3, "in their order"),
        ("time,load\n1:00,1\nTotal,1\n", 3, "sums up"),
    ],
)
def test_a_bad_profile_is_refused_with_its_line(read, content, line, cause):
    with pytest.raises(gopf.CaseError, match=cause) as error:
        read(content)
    assert error.value.line == line


def test_any_table_in_python_is_a_profile():
    rows = [dict(zip(PLAIN, row, strict=True)) for row in zip(*PLAIN.values(), strict=True)]
    for table in (PLAIN, rows, gopf.Table(PLAIN)):
        assert columns(profile_of(table)) == PLAIN
    assert columns(profile_of({"load": (1, 2), "hours": 3})) == {"load": (1, 2), "hours": (3, 3)}
    assert columns(profile_of([1, 2])) == {"load": (1, 2)}


@pytest.mark.parametrize(
    "table", [3, [], {"load": [1], "hours": [1, 2]}, [float("nan")], ["1"], {}]
)
def test_a_bad_table_is_refused(table):
    with pytest.raises(gopf.InputError):
        profile_of(table)
