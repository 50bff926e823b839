"""Whatever the multipliers, a leaf's bound and propagation keep a true point of their box."""

import numpy as np
import pytest

from gopf.formats import read_case
from gopf.problem.formulation import Formulation
from gopf.problem.network import build_network
from gopf.proof.checker.cuts import Cliques, Stars
from gopf.proof.checker.cuts.joined import Cuts
from gopf.proof.checker.domain import Domain
from gopf.proof.checker.lagrangian import Lagrangian
from gopf.proof.checker.problem import read_problem
from gopf.proof.checker.propagation import propagate
from gopf.proof.checker.root import root
from gopf.proof.checker.walk import bare_lagrangian
from gopf.proof.recording.steps import opening
from tests.cases import random_full_case
from tests.proof.checker.files import read, write


@pytest.fixture(params=range(8))
def setting(request, write_case, tmp_path):
    """A domain, its cliques, a feasible point as a box of no width, and that point's cost."""
    tables, taps, point = random_full_case(request.param)
    case = read_case(write_case(tables), dc_lines=True)
    objective = "loss" if request.param % 4 == 0 else "cost"
    formulation = Formulation.of({"objective": objective, "taps": taps, "dc_lines": True})
    network = build_network(case, formulation)
    _, (_, *records) = read(write(tmp_path / "opening", {}, [opening(network, None)[0]]))
    first, second = network.pairs.first, network.pairs.second
    angle, ratio = point.va[first] - point.va[second], np.log(point.vm[second] / point.vm[first])
    with np.errstate(all="ignore"):
        tables = (each.table(each.tag, n) for each, n in zip(records, (2, 3, 3), strict=False))
        domain = Domain(read_problem(case, formulation), *tables)
        values = np.concatenate([point.vm, angle, ratio, point.outputs])[:, None]
        yield (
            domain,
            [g for n, g in network.pairs.cliques.items() if n > 1],
            values,
            network.cost(point),
        )


def boxes_round(domain, values, rng, widths):
    """Free angles are on any turn."""
    values = values.repeat(40, axis=1)
    values[domain.angle] += (
        2 * np.pi * rng.integers(-1, 2, (domain.pairs, 40)) * ~domain.anchored[:, None]
    )
    reach = 1e-13 + rng.random((2, *values.shape)) * rng.choice(widths, 40)
    box = np.array([values - reach[0], values + reach[1]])
    box[0, domain.vm] = np.maximum(box[0, domain.vm], 0)
    return box


@pytest.mark.parametrize("chords", ["boxed", "free"])
def test_no_multipliers_bound_a_box_above_the_cost_of_its_point(setting, chords):
    (domain, cliques, values, cost), rng = setting, np.random.default_rng(0)
    stars = np.setdiff1d(
        np.arange(domain.buses), [domain.problem.taps.bus, domain.problem.taps.inner]
    )
    groups = np.concatenate([[], *(np.append(group.shape[::-1], group) for group in cliques)])
    families = [Stars(domain, stars.astype(float)), Cliques(domain, groups)]
    root = boxes_round(domain, values, rng, [0.01])[..., 0]
    cuts = Cuts(domain, root, families, free=True)
    surrogate = cuts.share(rng.normal(size=(cuts.size, 1)) * (rng.random((cuts.size, 1)) < 0.1))
    boxed = Lagrangian(domain, Cuts(domain, root, families[1:]))
    lagrangian = boxed if chords == "boxed" else Lagrangian(domain, cuts, surrogate)
    for share in (0.01, 0.05, 1):  # Few multipliers at once, so that none hides another's fault.
        multipliers = rng.normal(size=(lagrangian.size, 40)) * (
            rng.random((lagrangian.size, 40)) < share
        )
        multipliers[0] = 1e-3
        boxes = boxes_round(domain, values, rng, [0, 0, 0.01, 1, 5])
        bounds = lagrangian.bound(boxes, multipliers).bounds
        has_floor = (boxes[0, domain.vm] > 0).all(axis=0)  # A star divides by `w`.
        assert np.isfinite(bounds[has_floor | (chords == "boxed")]).all()
        assert bounds.max() <= cost + 1e-6


def test_prices_alone_give_the_cost_of_a_lone_point(setting):
    (domain, _, values, cost), rng = setting, np.random.default_rng(0)
    lagrangian = bare_lagrangian(domain)
    multipliers = np.zeros((lagrangian.size, 40))
    multipliers[: 1 + 2 * domain.buses] = rng.uniform(0.5, 2, (1 + 2 * domain.buses, 40))
    bounds = lagrangian.bound(boxes_round(domain, values, rng, [0]), multipliers).bounds
    assert bounds == pytest.approx(cost, abs=1e-6)


def test_the_root_and_propagation_keep_the_point(setting):
    (domain, _, values, _), rng = setting, np.random.default_rng(0)
    box, stated = (boxes_round(domain, values, rng, [0, 0.01, 1, 5, 9]) for _ in range(2))
    for kept in (propagate(domain, box, stated), root(domain, stated[:, :, :1])):
        lower, upper, at = kept[0], kept[1], values + np.zeros(kept.shape[2])
        turns = np.ceil((lower - at)[domain.angle] / (2 * np.pi) - 1e-12)
        at[domain.angle] += (
            2 * np.pi * np.where(~domain.anchored[:, None] & np.isfinite(turns), turns, 0)
        )
        assert ((lower <= at + 1e-12) & (at - 1e-12 <= upper)).all()
