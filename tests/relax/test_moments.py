"""The second moments hold at true points, the checker follows them, and they gain what they
should.
"""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest

import gopf
from gopf.problem.network.cover import Cover
from gopf.proof.checker.cuts.joined import Cuts
from gopf.proof.checker.cuts.moments import Moments
from gopf.proof.checker.problem import read_problem
from gopf.proof.checker.records import Reader, Rejected, decode
from gopf.proof.checker.walk import read_base, read_domain
from gopf.proof.recording.steps import ends_of, opening
from gopf.relax import Plan, published, with_cuts
from gopf.relax.audit import violations
from gopf.relax.surrogate import Surrogate
from tests.boxes import HALF_WIDTHS, random_box
from tests.cases import (
    INSTANCES,
    multistart,
    network_of,
    random_full_case,
    random_networks,
    random_passive_case,
)

SDP, MOMENTS = (with_cuts(published(name)) for name in ("sdp", "sdp+moments"))
FLOW_LIMITS = ["apparent", "current", "active"]


def with_moments(network, rng=None):
    """At every bus, or at a random half of them."""
    stars = np.arange(len(network.buses))
    chosen = stars if rng is None else np.flatnonzero(rng.random(len(stars)) < 0.5)
    cover = Cover.thin(network.pairs, len(stars), stars, 0)
    return replace(MOMENTS, cover=replace(cover, moments=chosen))


def at_full_load(network, point, flow_limit):
    """Half of the branches get a rating that the point meets exactly, and a quarter get none."""
    network = replace(network, flow_limit=flow_limit)
    rate = network.limited_flows(point).reshape(2, -1).max(axis=0) * (1 + 1e-15)
    rate *= np.resize([1, 1, 1.5, np.inf], len(rate))
    return replace(network, branches=replace(network.branches, rate=np.maximum(rate, 1e-3)))


def problems():
    return random_networks(random_passive_case(seed, buses=9) for seed in range(6))


@pytest.mark.parametrize("flow_limit", FLOW_LIMITS)
@pytest.mark.parametrize("widths", HALF_WIDTHS)
def test_the_moments_and_any_surrogate_of_them_hold_at_true_points(widths, flow_limit):
    rng, had_moments = np.random.default_rng(0), 0
    for count, (network, point) in enumerate(problems()):
        network = at_full_load(network, point, flow_limit)
        box = random_box(network, point, rng, widths)
        relaxed = with_moments(network, rng if count % 2 else None)(network, box)
        had_moments += any(block.section == "moments" for block in relaxed.blocks)
        assert max(violations(relaxed.model, point).values()) < 1e-11
        z = rng.normal(size=len(relaxed.program.b)) * (rng.random(len(relaxed.program.b)) < 0.2)
        cheap = replace(SDP, pieces=(*SDP.pieces, Surrogate.of(relaxed, z)))
        assert max(violations(cheap(network, box).model, point).values()) < 1e-11
    assert had_moments >= 8


def checked_problem(write_case, seed, flow_limit):
    """A network of its own making, its true point, and the checker's domain for it."""
    tables, point = random_passive_case(seed, buses=7)
    loaded = at_full_load(network_of(tables), point, flow_limit).branches.rate
    for row, rate in zip(tables["branch"], loaded, strict=True):
        row[5] = 100 * rate * (1 + 1e-9) if rate < np.inf else 0
    formulation = gopf.problem.formulation.Formulation(flow_limit=flow_limit)
    case = gopf.formats.read_case(write_case(tables))
    network = gopf.problem.network.build_network(case, formulation)
    records = Reader(decode(opening(network, None)[0]))
    problem = read_problem(case, formulation, read_base(records))
    return network, point, read_domain(problem, records)


def term_at(cuts, multipliers, box, network, point):
    """By leaf, a lower bound on the checker's whole term at a point of the box."""
    share, pairs, x = cuts.share(multipliers), network.pairs, point.x
    W = point.voltage[pairs.first] * point.voltage[pairs.second].conj()
    total = point.vm**2 @ share.square.mid + (W @ share.h.mid.conj()).real
    rest = share.least_rest(box[:, :, None]).lower
    return total + x @ share.slope.mid + x**2 @ share.bend.mid + rest


@pytest.mark.parametrize("flow_limit", FLOW_LIMITS)
@pytest.mark.parametrize("seed", range(4))
def test_the_checkers_term_is_never_positive_at_a_true_point(write_case, seed, flow_limit):
    """One multiplier at a time, of either sign, so that none hides another's fault. The box is
    narrow, so that the ranges of what is left over hide little too.
    """
    rng = np.random.default_rng(seed)
    with np.errstate(all="ignore"):
        network, point, domain = checked_problem(write_case, seed, flow_limit)
        for widths in ("point", "mixed"):
            box = random_box(network, point, rng, widths)
            relaxed = with_moments(network)(network, box)
            (block,) = (each for each in relaxed.blocks if each.section == "moments")
            family, ends = Moments(domain, block.structure()), ends_of(box)
            cuts = Cuts(domain, ends, [family], free=True)
            some = np.eye(family.size)[:, rng.permutation(family.size)[:150]]
            multipliers = np.hstack([some, -some, rng.normal(size=(family.size, 10))])
            assert (term_at(cuts, multipliers, ends, network, point) <= 1e-9).all()


def test_the_moments_prove_nothing_outside_their_own_intervals(write_case):
    with np.errstate(all="ignore"):
        network, point, domain = checked_problem(write_case, 0, "apparent")
        box = random_box(network, point, np.random.default_rng(0), "point")
        blocks = with_moments(network)(network, box).blocks
        structure = next(each for each in blocks if each.section == "moments").structure()
        family, ends = Moments(domain, structure), ends_of(box)
        rest = family.expand(np.ones((family.size, 1))).least_rest
        assert np.isfinite(rest(ends[:, :, None]).mid).all()
        lines = np.arange(network.pairs.lines)
        places = [
            *range(domain.buses),
            *(domain.angle.start + lines),
            *(domain.log_ratio.start + lines),
        ]
        for place in [*places, *range(domain.outputs.start, domain.outputs.stop)]:
            for side, move in enumerate((-1e-6, 1e-6)):
                wider = ends.copy()
                wider[side, place] += move
                assert (rest(wider[:, :, None]).mid == -np.inf).all()

        structure[9] *= 0.99  # The longest drop of the first line.
        with pytest.raises(Rejected, match="longer drop"):
            Moments(domain, structure)


def test_compare_shows_what_the_moments_add():
    case = INSTANCES / "two_optima.m"
    currents, moments = gopf.compare(case, relaxations=["sdp+currents", "sdp+moments"]).rows
    assert currents.lower_bound + 1 < moments.lower_bound <= moments.upper_bound


@pytest.mark.parametrize("seed", range(1, 9))
def test_with_moments_at_every_bus_no_bound_passes_a_multistart(write_case, tmp_path, seed):
    """From the first solve on, on awkward networks, and to a gap that takes probes or splits."""
    tables, taps, point = random_full_case(seed)
    network, case, proof = network_of(tables, taps=taps), write_case(tables), tmp_path / "proof"
    best = min(map(network.cost, multistart(network, point, seed, starts=4)))
    options = {"taps": taps, "dc_lines": True, "gap": 1e-5, "node_limit": 2, "certificate": proof}
    with patch(
        "gopf.frontend.run.job.plan_for", lambda _, own, *__, **___: Plan(with_moments(own))
    ):
        result = gopf.solve(case, **options)
    checked = gopf.verify(case, proof)
    assert checked.valid, checked.reason
    assert max(result.lower_bound, checked.lower_bound) <= best + 1e-6 * (1 + abs(best))
