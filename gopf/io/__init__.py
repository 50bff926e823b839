"""Reads MATPOWER cases into checked tables, in the case's own units, and writes them back."""

from gopf.io.case import Case, Table
from gopf.io.files import check_destination, write_whole
from gopf.io.formats import case_format
from gopf.io.read import read_case
from gopf.io.source import Source, source_name, source_path
from gopf.io.stated import read_stated
from gopf.io.write import write_case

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
