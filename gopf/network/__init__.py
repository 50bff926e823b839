"""The per-unit problem: what is in service, as frozen arrays."""

from gopf.network.from_case import build_network
from gopf.network.network import Network, Point

__all__ = ["Network", "Point", "build_network"]
