"""Reads and writes the JSON of PowerModels.jl."""

from gopf.io.powermodels.read import read_powermodels
from gopf.io.powermodels.write import lost_in_powermodels, powermodels_json

__all__ = ["lost_in_powermodels", "powermodels_json", "read_powermodels"]
