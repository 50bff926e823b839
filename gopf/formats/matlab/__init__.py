"""Evaluates the small part of MATLAB that case files use, and refuses the rest with its line.

A case file is a program, and skipping one of its statements could change the network. So none is
skipped, and none is handed to anything that could execute it.
"""

from gopf.formats.matlab.script import read_script

__all__ = ["read_script"]
