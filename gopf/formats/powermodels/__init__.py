"""Reads and writes the JSON of PowerModels.jl."""

from gopf.formats.powermodels.read import read_powermodels
from gopf.formats.powermodels.write import lost_in_powermodels, powermodels_json

__all__ = ["lost_in_powermodels", "powermodels_json", "read_powermodels"]
