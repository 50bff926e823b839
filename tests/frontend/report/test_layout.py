import numpy as np
import pytest
from scipy.spatial import KDTree

from gopf.frontend.report.layout import place
from gopf.frontend.report.search import tree_positions
from gopf.result.trace import TreeNode


def grid(side):
    at = np.arange(side * side).reshape(side, side)
    return side * side, np.append(at[:-1], at[:, :-1]), np.append(at[1:], at[:, 1:])


def nearest(position):
    points = np.column_stack([position.real, position.imag])
    return KDTree(points).query(points, 2)[0][:, 1]


@pytest.mark.parametrize(
    "graph",
    [
        grid(55),
        (3, [0, 1], [1, 2]),
        (3, [0, 1, 2, 0], [1, 2, 0, 1]),
        (200, range(199), range(1, 200)),
        (9, [0] * 8, range(1, 9)),
        (40, [0, 1, 2, 10, 20, 21], [1, 2, 0, 11, 21, 22]),
    ],
    ids=["3,025 buses", "path", "parallel", "feeder", "star", "islands"],
)
def test_branches_are_about_one_long_and_buses_stand_apart(graph):
    size, start, end = graph[0], np.array(graph[1]), np.array(graph[2])
    position = place(size, start, end)
    assert np.abs(position[start] - position[end]) == pytest.approx(1, abs=0.5)
    assert nearest(position).min() > 0.4
    assert (position == place(size, start, end)).all()


def test_a_hub_of_thousands_has_a_place_for_each_bus():
    position = place(3000, np.zeros(2999, int), np.arange(1, 3000))
    assert len(np.unique(position[np.isfinite(position)])) == 3000


def test_a_node_stands_over_its_leaves_even_with_several_roots():
    across, depth = tree_positions(
        [TreeNode(parent, "open") for parent in (None, None, 0, 0, 2, 2)]
    )
    assert across.tolist() == [1.5, 3.5, 1, 2.5, 0.5, 1.5]
    assert depth.tolist() == [0, 0, 1, 1, 2, 2]
