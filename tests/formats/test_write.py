import numpy as np
import pytest
from scipy.io import loadmat

from gopf.formats import read_case, write_whole
from gopf.formats import write_case as write
from tests.cases import random_case
from tests.formats.test_read import TEXT, tables
from tests.formats.test_sources import dictionary

NAMES = ["it's", "'; system('ls'); %", "two\nlines\r", "Zürich 母线", "%{", ""]


def typed(tables, rng):
    """The tables as someone might type and save them, with or without arithmetic."""
    spellings = ["{!r}", "{:+.17e}", "{:.17G}", "({!r})", "2*({!r}) / 2"][: rng.choice([3, 5])]
    lines = ["% Credit", "function s = typed", "s.version = '2', s.baseMVA = 1e2"]
    for name, rows in tables.items():
        text = f"s.{name} = ["
        for row in rows:
            cells = (rng.choice(spellings).format(float(x)).replace("INF", "Inf") for x in row)
            text += str(rng.choice([" ", "\t", ",", " , ", " ... 1\n "])).join(cells)
            text += rng.choice([";", "\n", ";\n\n", " % 1 ]'\n", ";\n%{\n1 2\n%}\n"])
        lines.append(text + "];")
    if rng.random() < 0.5:
        lines += ["s.bus(:, 3) = s.bus(:, 3) * 2;"]
        tables["bus"] = [[*row[:2], 2 * row[2], *row[3:]] for row in tables["bus"]]
    text = "\n".join(lines).replace("\n", rng.choice(["\n", "\r\n", "\r"]))
    return text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"]))


@pytest.mark.parametrize("seed", range(60))
def test_a_case_survives_typing_reading_and_writing(write_case, tmp_path, seed):
    rng, (given, _) = np.random.default_rng(seed), random_case(seed)
    case = read_case(write_case(typed(given, rng)))
    assert tables(case) == list(given.values())

    vm, price = rng.uniform(0.9, 1.1, len(case.bus)), rng.normal(size=len(case.gen))
    out = tmp_path / ("out.m" if seed % 3 else "out.mat")
    write(case, {"bus": {"Vm": vm}, "gen": {"mu_Pmin": price}}, ["a\nnote"], str(out), {"f": 1.5})
    given["bus"] = [[*row[:7], v, *row[8:]] for row, v in zip(given["bus"], vm, strict=True)]
    given["gen"] = [[*row, *[0] * 6, p] for row, p in zip(given["gen"], price, strict=True)]
    again = read_case(out)
    assert tables(again) == list(given.values())
    assert again.document.fields["f"].values.item() == 1.5
    assert out.suffix == ".mat" or "% Credit\n" in out.read_text()


@pytest.mark.parametrize("name", ["out.m", "out.mat", "end.m"])
def test_names_stay_text_and_other_fields_stay(tmp_path, name):
    fields = {"bus_name": NAMES, "more": {"x": [[1, np.inf]]}, "a\nb = 1": 2, "object": print}
    write(read_case(dictionary(**fields)), {}, [], str(tmp_path / name))
    again = read_case(tmp_path / name).document.fields
    assert again["bus_name"].values.ravel().tolist() == NAMES
    assert again["more"]["x"].values.tolist() == [[1, np.inf]]
    assert set(again) == {*dictionary(), "bus_name", "more"}
    assert name != "out.mat" or loadmat(tmp_path / name)["mpc"]["baseMVA"].item() == 100


def test_a_plain_file_changes_only_where_its_numbers_do(write_case, tmp_path):
    text = TEXT.replace("\t50\t", "\t50.00\t").replace(";\n", "; % 5\n") + "mpc.f = 3;\n"
    out = tmp_path / "made_up.m"
    write(
        read_case(write_case(text)), {"bus": {"Pd": np.array([0, 50, 7])}}, [], str(out), {"f": 4}
    )
    assert out.read_text() == text.replace("\t80\t", "\t7\t").replace("f = 3", "f = 4")


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    def interrupt(out):
        with write_whole(str(out)) as file:
            file.write(b"new")
            raise KeyboardInterrupt

    (out := tmp_path / "out").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        interrupt(out)
    assert (out.read_text(), list(tmp_path.iterdir())) == ("old", [out])
