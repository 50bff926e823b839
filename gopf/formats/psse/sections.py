"""Splits a RAW file into its heading and its sections."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from gopf.errors import CaseError, located
from gopf.formats.case.tables import REFERENCE_BUS
from gopf.formats.parsing.limits import PLAIN_ROWS
from gopf.formats.psse.layouts import SECTION_WORDS, VERSIONS, sections
from gopf.formats.psse.records import Record, split_fields

Line = tuple[int, str]
"""Its number, and its text."""

_END = re.compile(r"\s*+0(?:[\s,]*+(?:/|$)|\s++END)", re.IGNORECASE)
_QUIT = re.compile(r"\s*+Q[\s,]*+(?:/|$)", re.IGNORECASE)
_EMPTY = re.compile(r"[\s,]*+(?:/|$)")
_TRANSFORMER = re.compile(r"(?:\s*+-?\d++\s*+,?){3}\s*+['\"]")
_BUS = re.compile(r"""\s*+\d++[\s,]++['"].*['"](?:[\s,]++[-+.\deE]++){2,}+[\s,]*+(?:/|$)""")
_OLD_BUS = re.compile(r"""\s*+(?:[-+.\deE]++[\s,]++){9}['"]""")  # Its name is the tenth field.
_VERSIONS_READ = (
    f"gopf reads {VERSIONS[0]} to {VERSIONS[-1]}, and PSS/E can save it as one of those"
)
_VERSION_IN_COMMENT = re.compile(r"PSS\S{0,6}E[- ]?(\d\d)", re.IGNORECASE)
# Backwards, so that TRANSFORMER IMPEDANCE CORRECTION is tried before TRANSFORMER.
_NAMED = list(reversed(SECTION_WORDS))
_LABEL = re.compile(
    "END OF (?:{})".format("|".join(f"(?P<s{k}>{SECTION_WORDS[s]})" for k, s in enumerate(_NAMED))),
    re.IGNORECASE,
)


@dataclass
class RawFile:
    name: str
    heading: Record
    titles: list[str]
    as_psse2mpc: bool
    """Whether to read it as MATPOWER's `psse2mpc` does, and not as PSS/E means it."""
    version: int = 0
    sections: dict[str, list[Line]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    """What had to be assumed of the heading. Each is a warning, and ends any error's message."""

    def lines(self, section: str) -> Iterator[Line]:
        return iter(self.sections.get(section, ()))

    def records(self, section: str, lines: Iterator[Line] | None = None) -> Iterator[Record]:
        """The first line of each element. Its further ones are taken from `lines` by `follow`."""
        for number, text in lines or self.lines(section):
            if not _EMPTY.match(text):
                yield Record(self.name, number, text, section, self.version)

    def follow(self, first: Record, kind: str, lines: Iterator[Line]) -> Record:
        if (line := next(lines, None)) is None:
            raise first.error("the section ends before all the lines of this element")
        return Record(self.name, *line, kind, self.version)


def split_file(name: str, text: str, as_psse2mpc: bool) -> RawFile:
    if text.count("\n") > PLAIN_ROWS:
        raise CaseError(name, None, f"this is past the limit of {PLAIN_ROWS:,} lines")
    lines = _lines(text)
    start = next((k for k, (_, line) in enumerate(lines) if line.strip()), len(lines))
    if len(lines) < start + 4:
        raise CaseError(name, None, "the file is cut short: it ends before the bus data")
    heading, body = Record(name, *lines[start], "case", VERSIONS[0]), lines[start + 3 :]
    titles = lines[start + 1 : start + 3]
    for number, title in () if as_psse2mpc else titles:
        if _BUS.match(title[:1000]):
            cause = "a bus record stands where a title belongs; the first line must be followed by "
            raise CaseError(name, number, f"{cause}two lines of title, which may be blank")
    raw = RawFile(name, heading, [title for _, title in titles], as_psse2mpc)
    raw.version = _version(raw, lines[start][1], body[0][1])
    _split_sections(raw, body)
    if raw.doubts and raw.version == VERSIONS[0] and not as_psse2mpc and _has_old_branches(raw):
        raise _too_old(raw, "branch", 27)
    if heading.number("IC"):
        _check_whole(raw)
    return raw


def _check_whole(raw: RawFile) -> None:
    """`IC` 1 marks changes to the case in memory, but some programs write it on whole cases."""
    has_swing_bus = any(bus.number("IDE") == REFERENCE_BUS for bus in raw.records("bus"))
    if not (has_swing_bus and next(raw.records("generator"), None)):
        raise raw.heading.error(
            "IC is not 0, and there is no swing bus or no generator, so this file holds changes to "
            "a case; save a whole one"
        )
    raw.doubts.append("IC is not 0, which marks changes to a case, but it is read as a whole one")


def _has_old_branches(raw: RawFile) -> bool:
    """Up to version 27 a branch has a ratio and an angle, so its status stands two fields later."""
    branches = [split_fields(text[:1000]) for _, text in raw.lines("branch")]
    statuses = [(fields[13], fields[15]) for fields in branches if len(fields) > 15]
    return any(old == "1" for _, old in statuses) and all(new != "1" for new, _ in statuses)


def _too_old(raw: RawFile, section: str, version: int) -> CaseError:
    return raw.heading.error(
        f"the file states no version, and its {section} records are those of RAW version {version} "
        f"or older; {_VERSIONS_READ}"
    )


def _lines(text: str) -> list[Line]:
    lines = list(enumerate(text.rstrip().split("\n"), 1))
    if not any(line for _, line in lines[1::2]):  # Each line was ended by CR CR LF.
        lines = lines[::2]
    return [line for line in lines if not line[1].lstrip().startswith("@!")]


def _version(raw: RawFile, first_line: str, first_bus: str) -> int:
    comment = _VERSION_IN_COMMENT.search(first_line)
    version = raw.heading.number("REV") or (int(comment[1]) if comment else None)
    if version is None:
        if _OLD_BUS.match(first_bus[:1000]):
            raise _too_old(raw, "bus", 23)
        # Only up to version 30 does a bus have a shunt, which makes 10 or 11 fields.
        version = 30 if len(split_fields(first_bus[:1000])) in (10, 11) else 33
        raw.doubts.append(f"the file states no version, and is read as version {version}")
    if version not in VERSIONS:
        raise raw.heading.error(f"this is RAW version {version:g}; {_VERSIONS_READ}")
    return int(version)


def _split_sections(raw: RawFile, body: list[Line]) -> None:
    """Sections come in a fixed order, but writers leave some out, so their comments count too."""
    order = sections(raw.version)
    expected, held, has_quit = order, [], False
    for number, text in body:
        has_quit = bool(_QUIT.match(text))
        if not (has_quit or _END.match(text)):
            held.append((number, text))
            continue
        section = _labelled(text)
        if section is None or section in raw.sections:
            section = next((each for each in expected if _may_be(each, held)), order[-1])
        raw.sections[section], held = held, []
        if section in order:
            expected = [s for s in order[order.index(section) + 1 :] if s not in raw.sections]
        if has_quit or not expected:
            return
    if expected != ["substation"] and not all(_EMPTY.match(text) for _, text in held):
        cause = f"the file is cut short: the {expected[0]} data has no closing 0"
        raise CaseError(raw.name, body[-1][0], cause)
    cause = f"the file ends before the {expected[0]} data, without the closing Q"
    if "transformer" not in raw.sections:
        raise CaseError(raw.name, body[-1][0], f"{cause}, so it is cut short")
    if "switched shunt" not in raw.sections:
        raw.warnings.append(located(raw.name, body[-1][0], f"{cause}; is it cut short?"))


def _labelled(end: str) -> str | None:
    match = _LABEL.search(end[:200])
    return _NAMED[int(match.lastgroup[1:])] if match and match.lastgroup else None


def _may_be(section: str, lines: list[Line]) -> bool:
    first = next((text.lstrip() for _, text in lines if not _EMPTY.match(text)), "")
    if section == "system-wide":
        return not first[:1].isdigit()
    return section != "switching device" or not _TRANSFORMER.match(first)
