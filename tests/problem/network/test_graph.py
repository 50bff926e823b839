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
    assert forest.bus_angles(angles) == pytest.approx(point.va - point.va[0])
    assert forest.round_cycles(angles) == pytest.approx(0 * angles)
    anchored = pairs.anchored[: pairs.lines]
    assert not forest.cycle_lengths(~anchored)[anchored].any()


@pytest.mark.parametrize("seed", range(20))
def test_the_sums_round_the_cycles_are_those_of_their_listed_steps(seed):
    network = network_of(random_case(seed, buses=40)[0])
    forest, lines = network.forest, network.pairs.lines
    values, (cycle, start, end) = np.random.default_rng(seed).random(lines), forest.cycles().T
    terms = values[network.pairs.index(start, end)]
    assert sorted(zip(cycle, start, strict=True)) == sorted(zip(cycle, end, strict=True))
    assert forest.cycle_lengths(values) == pytest.approx(np.bincount(cycle, terms, lines))
    signed = np.bincount(cycle, terms * np.sign(end - start), lines)
    assert forest.round_cycles(values) == pytest.approx(signed)


@pytest.mark.parametrize("seed", range(10))
def test_each_vertex_that_is_eliminated_needs_the_least_fill(seed):
    first, second = np.random.default_rng(seed).integers(30, size=(2, 70))
    first, second = first[first != second], second[first != second]
    edges = set(map(frozenset, zip(first.tolist(), second.tolist(), strict=True)))
    left = set(range(30))

    def rank(vertex):
        around = [other for other in left if {vertex, other} in edges]
        return sum(set(two) not in edges for two in combinations(around, 2)), len(around), vertex

    for vertex, around in eliminate(30, first, second).items():
        assert rank(vertex) == min(map(rank, left))
        edges |= set(map(frozenset, combinations(around, 2)))
        left.remove(vertex)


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
