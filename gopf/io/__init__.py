"""Reads MATPOWER case files into checked tables, in the file's own units."""

from gopf.io.case import Case, Table
from gopf.io.read import read_case

__all__ = ["Case", "Table", "read_case"]
