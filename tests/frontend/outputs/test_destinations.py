import os
import shutil
import zipfile

import pytest

import gopf
from gopf.frontend.outputs.destinations import check_outputs
from tests.cases import INSTANCES

RADIAL = INSTANCES / "radial.m"
OUTPUTS = [
    ("out", "x.m"),
    ("out", "x.mat"),
    ("out", "x.json"),
    ("out", "x.csv"),
    ("out", "x.xlsx"),
    ("certificate", "x.cert"),
    ("checkpoint", "x.db"),
    ("report", "x.html"),
]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """A file of every kind, and some that are the user's."""
    folder = tmp_path_factory.mktemp("written")
    for option, name in OUTPUTS[:-1]:
        gopf.solve(RADIAL, **{option: folder / name})
    gopf.compare("missing.m", relaxations="soc", report=folder / "x.html")
    shutil.copy(RADIAL, folder / "another case")
    (folder / "notes").write_text("table,of contents\n")
    (folder / "page").write_text("<!DOCTYPE html><title>Mine</title>")
    with zipfile.ZipFile(folder / "archive", "w") as archive:
        archive.writestr("docProps/core.xml", "<cp:lastModifiedBy>Excel</cp:lastModifiedBy>")
    return folder


@pytest.mark.parametrize(("option", "name"), OUTPUTS)
def test_an_output_replaces_only_its_own_kind(written, tmp_path, option, name):
    path, heard = tmp_path / name, []
    cases = {"x.m", "x.mat", "x.json"}
    for other in written.iterdir():
        shutil.copy(other, path)
        if other.name == name or {other.name, name} <= cases:
            check_outputs([RADIAL], **{option: path})
            continue
        with pytest.raises(gopf.InputError, match="is not a"):
            gopf.solve(RADIAL, progress=heard.append, **{option: path})
        assert (path.read_bytes(), heard) == (other.read_bytes(), [])


@pytest.mark.parametrize(
    ("function", "option", "name"),
    [
        (gopf.solve, "out", "x.pdf"),
        (gopf.solve, "out", "x.XLS"),
        (gopf.solve, "report", "x.pdf"),
        (gopf.compare, "report", "x.md"),
        (gopf.recover, "out", "x.html"),
        (gopf.tighten, "out", "x.csv"),
    ],
)
def test_a_format_that_cannot_be_written_is_refused(tmp_path, function, option, name):
    with pytest.raises(gopf.InputError, match="end its name in"):
        function(RADIAL, **{option: tmp_path / name})
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["solved", "load_0.9", "X.M"])
def test_an_empty_file_or_a_plain_name_takes_a_case(tmp_path, name):
    (path := tmp_path / name).touch()
    gopf.solve(RADIAL, out=path)
    assert gopf.info(path).buses == gopf.info(RADIAL).buses


@pytest.mark.skipif(os.name != "posix", reason="needs links and pipes")
def test_no_other_name_gets_round_the_checks(written, tmp_path):
    (tmp_path / "link.m").symlink_to(written / "x.m")
    (tmp_path / "here").symlink_to(tmp_path)
    os.mkfifo(tmp_path / "pipe")
    edited = gopf.read(written / "x.m").with_loads_scaled(2)
    for case, outputs, cause in [
        (written / "x.m", {"out": tmp_path / "link.m"}, "the case itself"),
        (edited, {"out": written / "x.m"}, "the case itself"),
        (RADIAL, {"out": tmp_path / "a", "certificate": tmp_path / "here/A"}, "two of the files"),
        (RADIAL, {"certificate": tmp_path / "pipe"}, "not a certificate"),
        (RADIAL, {"certificate": ""}, "needs a file name"),
        (RADIAL, {"certificate": f"{tmp_path}/new/"}, "folder"),
    ]:
        with pytest.raises(gopf.InputError, match=cause):
            gopf.solve(case, **outputs)
