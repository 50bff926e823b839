"""Tells the format of a case file, by its content or else by its suffix, and calls its reader."""

import os
import re
from enum import Enum
from pathlib import PurePath

from gopf.errors import CaseError
from gopf.formats.case.document import Document
from gopf.formats.matlab import read_script
from gopf.formats.matpower.mat import is_mat, read_mat
from gopf.formats.pandapower import read_pandapower_json
from gopf.formats.parsing.json_text import parse_json
from gopf.formats.parsing.limits import FILE_BYTES
from gopf.formats.parsing.text import decode_text
from gopf.formats.powermodels import read_powermodels
from gopf.formats.powermodels.opfdata import read_opfdata
from gopf.formats.psse import read_raw
from gopf.formats.pypower import read_pypower


class Format(Enum):
    MATLAB = "MATPOWER .m"
    MAT = "MATPOWER .mat"
    RAW = "PSS/E RAW"
    POWERMODELS = "PowerModels JSON"
    OPFDATA = "OPFData JSON"
    PANDAPOWER = "pandapower JSON"
    PYPOWER = "PYPOWER .py"


_FORMATS_READ = f"gopf reads {', '.join(each.value for each in Format)}"
_SUFFIXES = {".m": Format.MATLAB, ".raw": Format.RAW, ".py": Format.PYPOWER}

# Comments at the top of a case end well before this.
_OPENING = 2**20
_JSON = re.compile(r'\s*+(?:\{\s*+["}]|\[\s*+\{)')
_JSON_KEYS = {
    Format.PANDAPOWER: re.compile(  # Before version 2, only its tables tell.
        r'"_class"\s*+:\s*+"pandapowerNet"|"ext_grid"\s*+:\s*+\{\s*+"[_a-z]'
    ),
    Format.OPFDATA: re.compile(r'"grid"\s*+:\s*+\{\s*+"(?:nodes|edges|context)"'),
    Format.POWERMODELS: re.compile(r'"(?:bus|nw)"\s*+:\s*+\{\s*+"-?\d++"'),
}
# After any comments, `IC, SBASE`, and then only numbers up to the line's end or a comment.
_RAW = re.compile(
    r"(?:[ \t]*+(?:@!.*+)?\n)*+[ \t]*+[01]?(?:[ \t]*+,[ \t]*+|[ \t]++)\d[-+\d.,eE \t]*+(?:/.*+)?\n"
)
_RAW_BUS = re.compile(r"\n[ \t]*+\d++[ \t,]++['\"]|END OF BUS DATA")
_PYPOWER = re.compile(r"^(?:def[ \t]++\w++[ \t]*+\(|ppc[ \t]*+(?:\[|=[ \t]*+\{))", re.MULTILINE)
_PYPOWER_KEY = re.compile(r"""["']baseMVA["']|baseMVA *+=""")
_MATLAB = re.compile(
    r"^[ \t]*+(?:function\b[^=\n]*+=|(?:\w++\.)?(?:baseMVA|bus|branch)[ \t]*+=|mpc[ \t]*+[.=])",
    re.MULTILINE,
)


def read_file(name: str, data: bytes, *, as_psse2mpc: bool = False) -> Document:
    if is_mat(data):
        return read_mat(name, data)
    try:
        text = decode_text(name, data)
    except CaseError as error:
        raise CaseError(name, error.line, f"{error.cause}; {_FORMATS_READ}") from None
    if _JSON.match(text):
        return _read_json(name, text)
    kind = _format_of_text(text) or _SUFFIXES.get(PurePath(name).suffix.lower())
    if kind is Format.RAW:
        return read_raw(name, text, as_psse2mpc=as_psse2mpc)
    if kind is Format.PYPOWER:
        return read_pypower(name, text)
    if kind is None and not ("baseMVA" in text and "branch" in text and "=" in text):
        raise _unknown(name)
    return read_script(name, text)


def case_format(path: str) -> Format | None:
    """The format of the case in this file, by its content. None if it holds something else."""
    try:
        if not os.path.isfile(path):
            return None
        with open(path, "rb") as file:
            data = file.read(FILE_BYTES)
        return Format.MAT if is_mat(data) else _format_of_text(decode_text(path, data))
    except (OSError, CaseError):
        return None


def _read_json(name: str, text: str) -> Document:
    data = parse_json(name, text)
    kind = _format_of_text(text) if isinstance(data, dict) else None
    if kind is Format.POWERMODELS:
        return read_powermodels(name, data, text)
    if kind is Format.PANDAPOWER:
        return read_pandapower_json(name, data)
    if kind is Format.OPFDATA:
        return read_opfdata(name, data)
    raise _unknown(name)


def _format_of_text(text: str) -> Format | None:
    if _JSON.match(text):
        return next((kind for kind, key in _JSON_KEYS.items() if key.search(text)), None)
    opening = text[:_OPENING]
    if _RAW.match(opening) and _RAW_BUS.search(opening):
        return Format.RAW
    if _PYPOWER.search(opening) and _PYPOWER_KEY.search(opening):
        return Format.PYPOWER
    return Format.MATLAB if _MATLAB.search(opening) else None


def _unknown(name: str) -> CaseError:
    return CaseError(name, None, f"this is not a case in a known format; {_FORMATS_READ}")
