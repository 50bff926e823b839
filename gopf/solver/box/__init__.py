"""The domain of a node, and what follows from it without a solver."""

from gopf.solver.box.box import Box, Coordinate, Kind
from gopf.solver.box.interval import TURN, Interval
from gopf.solver.box.propagate import propagate
from gopf.solver.box.root import file_box, root_box

__all__ = ["TURN", "Box", "Coordinate", "Interval", "Kind", "file_box", "propagate", "root_box"]
