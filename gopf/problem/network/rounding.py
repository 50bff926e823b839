"""Turns shares between 0 and 1 into switches and generators that are set one way or the other."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from gopf.arrays import Floats, Mask
from gopf.problem.formulation.ways import NO_BUS
from gopf.problem.network.network import Network, Point
from gopf.problem.network.switches import Switches

# A generator, or a branch without which the network falls apart, stays in service from this share.
_IN_USE = 1e-3


def rounded(network: Network, point: Point) -> Point:
    """The point with each of these decisions 0 or 1. It keeps a setting that is allowed already."""
    side = point.side.copy()
    if (units := network.commitment) is not None:
        side[units.variable] = side[units.variable] >= _IN_USE
    if (switches := network.switches) is not None:
        side[switches.variable] = ways_for(network, switches, switches.shares(side))
    return point if np.array_equal(side, point.side) else replace(point, side=side)


def ways_for(network: Network, switches: Switches, shares: Floats) -> Mask:
    """The ways of a setting in which the branches with the highest shares are closed."""
    ways, shares = switches.ways, np.where(switches.ways.may_open, shares.clip(0, 1), 2)
    start, end = network.host[network.branches.from_bus], network.branches.to_bus
    size = len(ways.is_root)
    node = np.where(ways.is_root, size, np.arange(size))  # All the roots count as one bus.
    a, b = np.sort([node[start], node[end]], axis=0).astype(np.int32)
    by_share = np.argsort(-shares, kind="stable")
    edges = by_share[np.unique((a * (size + 1.0) + b)[by_share], return_index=True)[1]]
    rank = 1.0 + np.argsort(by_share)
    tree = csgraph.minimum_spanning_tree(
        sparse.csr_array((rank[edges], (a[edges], b[edges])), (size + 1, size + 1))
    )
    in_tree = np.isin(rank, tree.data) & (a != b)

    closed = (shares >= 0.5) | (in_tree & (shares >= _IN_USE))
    if ways.is_root.any():
        parents = csgraph.breadth_first_order(tree, size, directed=False)[1]
        feeds = in_tree[ways.branch] & (parents[node[ways.child]] == node[ways.parent])
        return np.where(ways.child == NO_BUS, closed[ways.branch], feeds[ways.leader])
    if switches.most_open is not None:
        closed[by_share[: max(len(shares) - switches.most_open, 0)]] = True
    return closed[ways.branch]
