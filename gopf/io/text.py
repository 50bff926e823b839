"""From a file's bytes to its text."""

import codecs
from pathlib import Path

from gopf.errors import CaseError

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: str) -> str:
    """The file's text, with every line ended by a line feed."""
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise CaseError(path, None, f"cannot read the file: {error.strerror}") from None
    if data.startswith(b"MATLAB "):
        raise CaseError(path, None, ".mat files are not supported; save the case as a .m file")
    text = _decode(path, data).replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise CaseError(path, line, "this is binary data, not the text of a MATPOWER case")
    if not text.strip():
        raise CaseError(path, None, "the file is empty")
    return text


def _decode(path: str, data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            try:
                return data.decode(encoding)
            except UnicodeDecodeError:
                cause = f"the file starts as {encoding.upper()} text, but is cut short or binary"
                raise CaseError(path, None, cause) from None
    # Other code pages only matter to comments and names, which change no number. Their bytes
    # are kept, so that a case can be written back.
    return data.decode("utf-8-sig", errors="surrogateescape")
