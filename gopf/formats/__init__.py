"""Reads a case of any format into checked tables in MATPOWER's units, and writes them back."""

from gopf.formats.case.tables import CaseData, Table
from gopf.formats.detect import case_format
from gopf.formats.files import check_destination, write_whole
from gopf.formats.read import read_case
from gopf.formats.source import Source, source_name, source_path
from gopf.formats.write import write_case

__all__ = [
    "CaseData",
    "Source",
    "Table",
    "case_format",
    "check_destination",
    "read_case",
    "source_name",
    "source_path",
    "write_case",
    "write_whole",
]
