"""Values as MATLAB text. Numbers read back exactly, and text cannot become code."""

import re
from collections.abc import Iterator

from gopf.errors import printable
from gopf.formats.case.tables import SOLVED_COLUMNS
from gopf.formats.case.values import Array, Opaque, Struct, Value
from gopf.formats.matlab.tokens import KEYWORDS

_NAME = re.compile(r"[A-Za-z]\w*", re.ASCII)
_CONTROL = re.compile(r"([\x00-\x08\x0a-\x1f\x7f])")
# The surrogates that stand for no byte of a file, and so cannot be encoded.
_STRAY = re.compile("[\ud800-\udc7f\udd00-\udfff]")


def is_name(text: str) -> bool:
    return bool(_NAME.fullmatch(text)) and text not in KEYWORDS


def number(value: float) -> str:
    return repr(float(value)).removesuffix(".0").replace("inf", "Inf").replace("nan", "NaN")


def assignments(owner: str, fields: Struct) -> Iterator[str]:
    """A statement for each field, or a comment for one that text cannot hold."""
    for name, value in fields.items():
        if not (_NAME.fullmatch(name) and can_be_written(value)):
            yield f"% The field '{printable(name)}' cannot be written as text, and is left out.\n"
        elif isinstance(value, dict) and value:
            yield from assignments(f"{owner}.{name}", value)
        elif isinstance(value, Array) and value.values.size > 1:
            heading = "\t".join(SOLVED_COLUMNS.get(name, ())[: value.values.shape[1]])
            yield f"\n%\t{heading}\n" if heading else "\n"
            yield f"{owner}.{name} = {literal(value)};\n"
        else:
            yield f"{owner}.{name} = {literal(value)};\n"


def can_be_written(value: Value) -> bool:
    if isinstance(value, Array) and value.is_cell:
        return all(
            isinstance(item, str) or (isinstance(item, Array) and not item.is_cell)
            for item in value.values.flat
        )
    return not isinstance(value, Opaque)


def literal(value: Value) -> str:
    if isinstance(value, str):
        return _string(value)
    if not isinstance(value, Array):
        return "struct()"
    opener, closer = "{}" if value.is_cell else "[]"
    if not value.values.size:
        return opener + closer
    if value.values.size == 1 and not value.is_cell:
        return number(value.values.item())
    spell = literal if value.is_cell else number
    rows = ("\t" + "\t".join(map(spell, row.tolist())) + ";\n" for row in value.values)
    return f"{opener}\n{''.join(rows)}{closer}"


def _string(text: str) -> str:
    pieces = _CONTROL.split(_STRAY.sub("\ufffd", text).replace("'", "''"))
    parts = [f"char({ord(piece)})" if k % 2 else f"'{piece}'" for k, piece in enumerate(pieces)]
    return parts[0] if len(parts) == 1 else f"[{' '.join(parts)}]"
