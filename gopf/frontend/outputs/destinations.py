"""Which files a run may write. All are checked before any long work.

An output has the format that its suffix says. It replaces only a file of its own kind: never a
case that is being read, and never another output of the same run.
"""

import os
import re
import zipfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import combinations

from gopf.errors import InputError, located
from gopf.formats import Source, case_format, check_destination, source_path
from gopf.proof.checker.file import MAGIC

Path = str | os.PathLike[str]

# A file says within this many bytes what it is.
_OPENING = 8192

# What follows the dot of `load_0.9` is part of the name.
_SUFFIX = re.compile(r"\.[a-z][a-z0-9]*$")

_CASE_SUFFIXES = (".m", ".mat", ".json", "")


@dataclass(frozen=True)
class Kind:
    noun: str
    holds: Callable[[str], bool]
    """Whether the file at this path is one."""
    suffixes: tuple[str, ...] | None = None
    """The empty one stands for a name without any. None if any name will do."""


def opens_with(pattern: bytes) -> Callable[[str], bool]:
    def holds(path: str) -> bool:
        with open(path, "rb") as file:
            return bool(re.match(pattern, file.read(_OPENING)))

    return holds


def _is_own_case(path: str) -> bool:
    """A binary case has no comment that names gopf, but MATLAB and Octave open theirs otherwise."""
    mark = rb'% [^\n]* by gopf\b|\{\s*"description": "[^"]* by gopf\b'
    is_marked = opens_with(mark + rb"|MATLAB 5\.0 MAT-file Platform")
    return is_marked(path) and case_format(path) is not None


def _is_own_workbook(path: str) -> bool:
    """Whether gopf wrote this workbook last. One that a spreadsheet has saved is the user's."""
    try:
        with zipfile.ZipFile(path) as book, book.open("docProps/core.xml") as properties:
            return b"<cp:lastModifiedBy>gopf<" in properties.read(_OPENING)
    except Exception:  # A foreign archive can fail in many ways.
        return False


CASE = Kind("a case", lambda path: case_format(path) is not None, _CASE_SUFFIXES)
WRITTEN_CASE = Kind("a case that gopf wrote", _is_own_case, _CASE_SUFFIXES)
CSV = Kind("a table that gopf wrote", opens_with(rb"(\xef\xbb\xbf)?table,.*\bvm,va,"), (".csv",))
WORKBOOK = Kind("a workbook as gopf wrote it", _is_own_workbook, (".xlsx",))
CERTIFICATE = Kind("a certificate", opens_with(re.escape(MAGIC)))
CHECKPOINT = Kind("a checkpoint", lambda _: True)  # It is opened first, and refused there.
REPORT = Kind(
    "a report of gopf",
    opens_with(r"(?s)<!DOCTYPE html>.*· gopf \w+</title>".encode()),
    (".html", ".htm", ""),
)
SOLVED = (WRITTEN_CASE, CSV, WORKBOOK)


def check_outputs(
    cases: Iterable[Source],
    *,
    out: Path | None = None,
    certificate: Path | None = None,
    checkpoint: Path | None = None,
    report: Path | None = None,
) -> None:
    wanted = ((out, SOLVED), (certificate, CERTIFICATE), (checkpoint, CHECKPOINT), (report, REPORT))
    files = [(name_of(path), kind) for path, kind in wanted if path is not None]
    _check_distinct([path for path, _ in files])
    cases = list(cases)
    for path, kind in files:
        check_file(path, kind, cases)


def _check_distinct(paths: list[str]) -> None:
    """Refuses two names of one file. Many disks do not tell capitals from small letters."""
    for one, other in combinations(paths, 2):
        if os.path.realpath(one).casefold() == os.path.realpath(other).casefold():
            raise InputError(located(one, None, "two of the files to write have this one name"))


def check_file(path: Path, kinds: Kind | tuple[Kind, ...], cases: Iterable[Source] = ()) -> None:
    """Refuses a path that this output may not take. Of several kinds, its suffix picks one."""
    path = name_of(path)
    for source in (None, *map(file_of, cases)):
        check_destination(source, path)
    kind = _kind_of(path, kinds if isinstance(kinds, tuple) else (kinds,))
    if not os.access(os.path.dirname(path) or ".", os.W_OK):
        raise refusal(path, "its folder is read-only")
    if not os.path.exists(path):
        return
    try:
        if not (os.path.isfile(path) and (os.path.getsize(path) == 0 or kind.holds(path))):
            raise refusal(path, f"it exists and is not {kind.noun}; choose another name")
    except OSError as error:
        raise refusal(path, error.strerror or str(error)) from None


def name_of(path: Path) -> str:
    name = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if not (isinstance(name, str) and name) or "\0" in name:
        raise InputError(f"an output needs a file name, not {path!r}")
    return name


def suffix_of(path: str) -> str:
    found = _SUFFIX.search(os.path.splitext(path)[1].lower())
    return found[0] if found else ""


def file_of(case: Source) -> str | None:
    """The file that a case is read from. None for what is no case, which its reader refuses."""
    try:
        return source_path(case)
    except InputError:
        return None


def refusal(path: str, cause: str) -> InputError:
    return InputError(located(path, None, f"cannot write the file: {cause}"))


def _kind_of(path: str, kinds: tuple[Kind, ...]) -> Kind:
    if not os.path.basename(path):
        raise refusal(path, "this is the name of a folder")
    suffix = suffix_of(path)
    for kind in kinds:
        if kind.suffixes is None or suffix in kind.suffixes:
            return kind
    *others, last = (each for kind in kinds for each in kind.suffixes or () if each)
    listed = f"{', '.join(others)} or {last}" if others else last
    raise refusal(path, f"this output cannot be a {suffix} file; end its name in {listed}")
