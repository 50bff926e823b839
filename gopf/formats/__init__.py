"""Reads MATPOWER cases into checked tables, in the case's own units, and writes them back."""

from gopf.formats.case import Case, Table
from gopf.formats.files import check_destination, write_whole
from gopf.formats.formats import case_format
from gopf.formats.read import read_case
from gopf.formats.source import Source, source_name, source_path
from gopf.formats.stated import read_stated
from gopf.formats.write import write_case

__all__ = [
    "Case",
    "Source",
    "Table",
    "case_format",
    "check_destination",
    "read_case",
    "read_stated",
    "source_name",
    "source_path",
    "write_case",
    "write_whole",
]
