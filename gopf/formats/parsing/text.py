"""From a file's bytes to its text."""

import codecs
import contextlib
import re

from gopf.errors import CaseError

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Without a mark, wide text shows in the zero bytes of its first character, which is ASCII.
_UNMARKED = (
    (rb"[\t-~]\0\0\0", "utf-32-le"),
    (rb"\0\0\0[\t-~]", "utf-32-be"),
    (rb"[\t-~]\0", "utf-16-le"),
    (rb"\0[\t-~]", "utf-16-be"),
)
_OTHER_FORMATS = {
    b"\x1f\x8b": "this is a gzip archive; unpack it first",
    b"PK\x03\x04": "this is a zip archive or a spreadsheet, not a case",
    b"Octave-1-": "this is Octave's own binary format; save it with save -v7",
    b"{\\rtf": "this is rich text; save it as plain text",
}
_DOS_END_OF_FILE = "\x1a"


def decode_text(path: str, data: bytes) -> str:
    """The file's text, with every line ended by a line feed."""
    for start, cause in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise CaseError(path, None, cause)
    text = _decode(path, data).replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise CaseError(path, line, "this is binary data, not the text of a case")
    if not text or text.isspace():
        raise CaseError(path, None, "the file is empty")
    return text.removesuffix(_DOS_END_OF_FILE)


def _decode(path: str, data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            try:
                return data.decode(encoding)
            except UnicodeDecodeError:
                cause = f"the file starts as {encoding.upper()} text, but is cut short or binary"
                raise CaseError(path, None, cause) from None
    for pattern, encoding in _UNMARKED:
        if re.match(pattern, data):
            with contextlib.suppress(UnicodeDecodeError):
                return data.decode(encoding)
    # Other code pages only matter to comments and names, which change no number. Their bytes
    # are kept, so that a case can be written back.
    return data.decode("utf-8", errors="surrogateescape")
