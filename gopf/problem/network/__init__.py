"""The per-unit problem: what is in service, as frozen arrays."""

from gopf.problem.network.from_case import build_network
from gopf.problem.network.network import Network, Point

__all__ = ["Network", "Point", "build_network"]
