"""Leaves out of a local solve the branches' limits that are far from binding.

Ipopt's time goes by the number of rows, and most rows are such limits.
"""

from dataclasses import replace

import numpy as np

from gopf.arrays import Complexes, Floats, Mask
from gopf.problem.network import Network, Point

# A limit that a guess loads by less than this share is left out.
_NEAR = 0.3

# If more than this share of one kind is near, others would come to bind, and all of it is kept.
_MOST_NEAR = 0.3


def loadings(network: Network, flows: Complexes, angles: Floats) -> Floats:
    """By branch, the share of its rating and of its range of angles that these take up."""
    branches = network.branches
    with np.errstate(all="ignore"):
        span = branches.angle_max - branches.angle_min
        off_centre = np.abs(2 * angles - branches.angle_min - branches.angle_max) / span
    of_angle = np.where(branches.has_angle_limit, np.nan_to_num(off_centre, nan=np.inf), 0)
    return np.array([(np.abs(flows) / network.ends.rate).reshape(2, -1).max(axis=0), of_angle])


def loadings_at(network: Network, point: Point) -> Floats:
    return loadings(network, network.flows(point), network.angles(point))


def near_limits(loading: Floats) -> Mask:
    """Those to keep."""
    near = ~(loading < _NEAR)
    return near | (near.sum(axis=1, keepdims=True) > _MOST_NEAR * near.shape[1])


def with_only(network: Network, kept: Mask) -> Network:
    branches, (rated, limited) = network.branches, kept
    branches = replace(
        branches,
        rate=np.where(rated, branches.rate, np.inf),
        angle_min=np.where(limited, branches.angle_min, -np.inf),
        angle_max=np.where(limited, branches.angle_max, np.inf),
    )
    return replace(network, branches=branches)
