from itertools import combinations

import numpy as np
import pytest

from gopf.problem.network.cover import Cover
from gopf.problem.network.graph import eliminate, maximal_cliques
from tests.cases import network_of, random_case


@pytest.mark.parametrize("seed", range(20))
def test_cliques_are_maximal_and_cover_exactly_the_pairs(seed):
    network = network_of(random_case(seed, buses=25)[0])
    pairs, branches = network.pairs, network.branches
    cliques = [set(row) for rows in pairs.cliques.values() for row in rows.tolist()]
    edges = {edge for clique in cliques for edge in combinations(sorted(clique), 2)}
    assert edges == set(zip(pairs.first.tolist(), pairs.second.tolist(), strict=True))
    assert not any(a < b for a in cliques for b in cliques)
    assert set(pairs.index(branches.from_bus, branches.to_bus)) == set(range(pairs.lines))
    corners = {each for clique in cliques for each in combinations(sorted(clique), 3)}
    assert len(pairs.triangles) == len(corners)


def test_a_chordal_graph_gets_no_fill():
    order = eliminate(6, np.array([0, 0, 1, 2, 3, 3, 4]), np.array([1, 2, 2, 3, 4, 5, 5]))
    assert sorted(maximal_cliques(order)) == [[0, 1, 2], [2, 3], [3, 4, 5]]


@pytest.mark.parametrize("seed", range(20))
def test_the_forest_recovers_bus_angles(seed):
    tables, point = random_case(seed, buses=25)
    network = network_of(tables)
    pairs, forest = network.pairs, network.forest
    angles = (point.va[pairs.first] - point.va[pairs.second])[: pairs.lines]
    assert forest.paths @ angles == pytest.approx(point.va - point.va[0])
    assert forest.cycles @ angles == pytest.approx(0 * angles)
    anchored = pairs.anchored[: pairs.lines]
    assert not (forest.on_cycle @ ~anchored)[anchored].any()


@pytest.mark.parametrize("seed", range(5))
def test_a_thin_cover_has_every_line_and_star_and_no_other_wide_clique(seed, monkeypatch):
    monkeypatch.setattr("gopf.problem.network.cover.WIDTHS", [(4, 1)])
    network, stars = network_of(random_case(seed, buses=40)[0]), np.arange(0, 40, 3)
    cover, lines = Cover.thin(network.pairs, 40, stars, 0), network.all_lines
    cliques = [set(row) for rows in cover.cliques.values() for row in rows.tolist()]
    around = [set(network.admittances[[bus]].indices.tolist()) for bus in stars]
    assert cover.width == 0
    assert cover.index(lines.first, lines.second).tolist() == list(range(len(lines)))
    assert all(any(star <= clique for clique in cliques) for star in around)
    assert all(len(clique) <= 4 or clique in around for clique in cliques)
    sides = np.array([side for clique in cliques for side in combinations(clique, 2)])
    assert set(cover.index(*sides.T)) >= set(range(len(lines), len(cover)))
    assert cover.index(*sides.T).min() >= 0
