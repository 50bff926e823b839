"""Reads a case from any source: a file, a dictionary, a pandapower network or a document."""

from collections.abc import Mapping
from dataclasses import replace

from gopf.formats.case.document import Document
from gopf.formats.case.from_document import case_of
from gopf.formats.case.tables import CaseData
from gopf.formats.detect import Format, case_format, read_file
from gopf.formats.pandapower import is_network, read_network
from gopf.formats.psse import read_raw
from gopf.formats.pypower import read_dictionary
from gopf.formats.source import Source, read_bytes, source_name, source_path


def read_case(
    source: Source,
    *,
    dc_lines: bool = False,
    full_transformers: bool = False,
    as_psse2mpc: bool = False,
    storage: bool = False,
) -> CaseData:
    """Reads and checks a case. Raises `CaseError` with the file, line and cause."""
    name = source_name(source)
    if isinstance(source, Document):
        document = source
    elif isinstance(source, Mapping):
        document = (read_network if is_network(source) else read_dictionary)(name, source)
    else:
        document = read_file(name, read_bytes(source), as_psse2mpc=as_psse2mpc)
    return case_of(_in_reading(document, as_psse2mpc), dc_lines, full_transformers, storage)


def is_raw(source: Source) -> bool:
    if isinstance(source, Document):
        return bool(source.raw)
    path = source_path(source)
    return path is not None and (case_format(path) is Format.RAW or path.lower().endswith(".raw"))


def _in_reading(document: Document, as_psse2mpc: bool) -> Document:
    """A RAW file that is in memory in its other reading is read again, and edited as it was."""
    if not document.raw or document.as_psse2mpc == as_psse2mpc:
        return document
    other = read_raw(document.name, document.raw, as_psse2mpc=as_psse2mpc)
    for edit in document.edits:
        other = edit(other)
    return replace(other, edits=document.edits)


def case_from_bytes(
    name: str,
    data: bytes,
    *,
    dc_lines: bool = False,
    full_transformers: bool = False,
    as_psse2mpc: bool = False,
) -> CaseData:
    """The case in the contents of a file."""
    return case_of(read_file(name, data, as_psse2mpc=as_psse2mpc), dc_lines, full_transformers)
