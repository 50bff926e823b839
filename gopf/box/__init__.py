"""The domain of a node, and what follows from it without a solver."""

from gopf.box.box import Box, Coordinate, Kind
from gopf.box.interval import TURN, Interval
from gopf.box.propagate import propagate
from gopf.box.root import file_box, root_box

__all__ = ["TURN", "Box", "Coordinate", "Interval", "Kind", "file_box", "propagate", "root_box"]
