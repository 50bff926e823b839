"""Tells the format of a case file: by its content, and by its suffix where that says nothing."""

import os
import re
from enum import Enum

from gopf.errors import CaseError
from gopf.io.limits import FILE_BYTES
from gopf.io.mat import is_mat
from gopf.io.text import decode_text

# Comments at the top of a case end well before this.
_OPENING = 2**20


class Format(Enum):
    MATLAB = "MATPOWER .m"
    MAT = "MATPOWER .mat"
    RAW = "PSS/E RAW"
    POWERMODELS = "PowerModels JSON"
    OPFDATA = "OPFData JSON"
    PANDAPOWER = "pandapower JSON"
    PYPOWER = "PYPOWER .py"


_JSON = re.compile(r'\s*+\{\s*+"')
_JSON_KEYS = {
    Format.PANDAPOWER: re.compile(r'"_class"\s*+:\s*+"pandapowerNet"'),
    Format.OPFDATA: re.compile(r'"grid"\s*+:\s*+\{\s*+"(?:nodes|edges|context)"'),
    Format.POWERMODELS: re.compile(r'"(?:bus|branch|gen|nw)"\s*+:\s*+\{\s*+(?:"-?\d++"|\})'),
}
# After any comments, `IC, SBASE`, and then only numbers up to the end or a comment.
_RAW = re.compile(
    r"(?:[ \t]*+(?:@!.*+)?\n)*+[ \t]*+[01]?(?:[ \t]*+,[ \t]*+|[ \t]++)\d++(?:\.\d*+)?"
    r"(?:[eE][+-]?\d++)?[-+\d., \t]*+(?:/.*+)?\n"
)
_RAW_SECTION = re.compile(r"^[ \t]*+0[ \t]*+/[ \t]*+END OF", re.MULTILINE | re.IGNORECASE)
_PYPOWER = re.compile(r"^(?:def[ \t]++\w++[ \t]*+\(|ppc[ \t]*+[=\[])", re.MULTILINE)
_MATLAB = re.compile(
    r"^[ \t]*+(?:function\b[^=\n]*+=|(?:\w++\.)?(?:baseMVA|bus|branch)[ \t]*+=|mpc[ \t]*+[.=]"
    r"|# name: )",
    re.MULTILINE,
)
_SUFFIXES = {".m": Format.MATLAB, ".mat": Format.MATLAB, ".raw": Format.RAW, ".py": Format.PYPOWER}


def format_of_text(text: str) -> Format | None:
    """By content alone."""
    if _JSON.match(text):
        return next((kind for kind, key in _JSON_KEYS.items() if key.search(text)), None)
    opening = text[:_OPENING]
    if _RAW.match(opening) and (_RAW_SECTION.search(text) or re.search(r"\n\s*0\s*(/|$)", text)):
        return Format.RAW
    if _PYPOWER.search(opening) and re.search(r"""["']baseMVA["']""", text):
        return Format.PYPOWER
    return Format.MATLAB if _MATLAB.search(opening) else None


def case_format(path: str) -> Format | None:
    """The format of the case in this file, by its content. None if it holds something else."""
    try:
        if not os.path.isfile(path):
            return None
        with open(path, "rb") as file:
            data = file.read(FILE_BYTES)
        return Format.MAT if is_mat(data) else format_of_text(decode_text(path, data))
    except (OSError, CaseError):
        return None
