"""A pandapower network means the problem that `runopp` solves, with its default settings."""

from gopf.formats.pandapower.json_file import read_pandapower_json
from gopf.formats.pandapower.network import is_network, read_network

__all__ = ["is_network", "read_network", "read_pandapower_json"]
