"""A certificate of several copies proves nothing more when it is tampered with."""

import numpy as np
import pytest

import gopf
from tests.coupled import BATTERY, RING
from tests.proof.checker.files import read, write

PERIODS = {"profile": [0.5, 1.2], "ramp": 0.36, "storage": True}


@pytest.fixture(scope="module", params=["periods", "outages"])
def proof(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("parts") / "proof"
    case, options = (BATTERY, PERIODS) if request.param == "periods" else (RING, {"outages": "1,5"})
    result = gopf.solve(case, certificate=path, **options)
    return case, options, result, *read(path)


def verdict_of(case, heading, steps, tmp_path):
    return gopf.verify(case, write(tmp_path / "edited", heading, steps))


def with_values(steps, tag, change):
    place = next(k for k, step in enumerate(steps) if step.tag == tag)
    values = change(steps[place].values.copy())
    return [
        *steps[:place],
        steps[place]._replace(values=values, given=values != 0),
        *steps[place + 1 :],
    ]


@pytest.mark.parametrize("seed", range(4))
def test_no_prices_give_a_bound_above_the_optimum(proof, seed, tmp_path):
    case, _, result, heading, steps = proof
    noise = np.random.default_rng(seed).uniform(-3, 3, 20)
    edited = with_values(steps, b"V", lambda prices: prices * noise[: len(prices)])
    assert not verdict_of(case, heading, edited, tmp_path).valid
    modest = verdict_of(case, heading | {"lower_bound": None}, edited, tmp_path)
    assert modest.lower_bound < result.upper_bound


def test_a_copy_whose_cost_or_price_counts_cannot_be_left_out(proof, tmp_path):
    case, _, _, heading, steps = proof
    last = max(k for k, step in enumerate(steps) if step.tag == b"B")
    edited = with_values(steps[:last], b"N", lambda owners: owners * (owners < owners.max()))
    verdict = verdict_of(case, heading | {"lower_bound": None}, edited, tmp_path)
    assert (verdict.valid, verdict.lower_bound) == (True, None)


def test_the_point_must_meet_the_ties_that_the_heading_states(proof, tmp_path):
    case, options, _, heading, steps = proof
    stricter = {"ramp": 0.3} if "ramp" in options else {"outages": ["1,6"]}
    verdict = verdict_of(case, heading | stricter | {"lower_bound": None}, steps, tmp_path)
    assert not verdict.valid


def test_the_problem_can_be_pinned(proof, tmp_path):
    case, options, _, heading, steps = proof
    path = write(tmp_path / "same", heading, steps)
    other = {"profile": [0.5, 1.1]} if "ramp" in options else {"redispatch": 0.1}
    assert gopf.verify(case, path, **options).valid
    assert not gopf.verify(case, path, **options | other).valid
    assert not gopf.verify(case, path, as_written=True).valid
