"""Reads PYPOWER's cases: a dictionary, or a `.py` file, which is never executed."""

from gopf.formats.pypower.dictionary import numbered_from_one, read_dictionary
from gopf.formats.pypower.script import read_pypower

__all__ = ["numbered_from_one", "read_dictionary", "read_pypower"]
