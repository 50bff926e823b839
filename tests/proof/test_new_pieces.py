"""Proofs follow pieces that gopf has never seen: a user's envelopes, and a new family of cuts."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import gopf
from gopf.proof.checker.balls import Ball
from gopf.proof.checker.cuts import FAMILIES
from gopf.proof.checker.cuts.family import Expansion, Family
from gopf.relax import published
from gopf.relax.blocks import Block
from gopf.relax.cuts import lifted_nonlinear_cuts, ratio_cuts
from gopf.relax.qc import linked_hulls
from tests.proof.checker.files import SAMPLES, TWO_OPTIMA, read

BUSES = np.array([0, 1, 3])  # The triangle of stars.m.
A, B = np.triu_indices(3, 1)


@dataclass(frozen=True)
class CombinationRows(Block):
    factors: np.ndarray

    section = "combinations"
    in_surrogate = True

    def structure(self):
        return self.factors.view(float).ravel()

    def multipliers(self, z):
        return z[0]


def combinations(model):
    """`|Σ c V|² ≥ 0` over the triangle, for many `c` that nearly cancel its voltages."""
    c = np.random.default_rng(0).normal(size=(300, 6)).view(complex)
    c -= 0.9 * c.mean(axis=1, keepdims=True)
    each = np.ones((len(c), 1), int)
    w, W = model.w[each * BUSES], model.W[each * model.cover.index(BUSES[A], BUSES[B])]
    rows = (w * np.abs(c) ** 2).sum() + (W * (2 * c[:, A] * c[:, B].conj())).real.sum()
    return CombinationRows([model.nonnegative(rows)], c)


class Combinations(Family):
    def __init__(self, domain, structure):
        c = Ball(structure.view(complex).reshape(-1, 3, 1))
        self.size = len(c.mid)
        self.buses = np.tile(BUSES, self.size)
        self.sides = np.tile([BUSES[B], BUSES[A]], self.size)  # Either order will do.
        self._on_w, self._on_W = c.squared(), c[:, B].conj() * c[:, A] * 2

    def expand(self, multipliers):
        def times(factors):
            terms = factors * -np.maximum(multipliers, 0)[:, None]
            return Ball(*(part.reshape(3 * self.size, -1) for part in (terms.mid, terms.radius)))

        return Expansion(on_w=times(self._on_w), on_W=times(self._on_W))


@pytest.mark.slow
def test_a_new_family_needs_only_its_two_classes_and_a_place_in_the_registry(tmp_path, monkeypatch):
    monkeypatch.setitem(FAMILIES, "combinations", Combinations)
    monkeypatch.setattr("gopf.proof.recording.certificate._WORTH_ROUNDING", 0)
    case, proof = SAMPLES / "stars.m", tmp_path / "proof"
    mine = gopf.relaxation("soc").adding(combinations, name="mine")
    result = gopf.solve(case, relaxation=mine, node_limit=1, certificate=proof)
    assert gopf.verify(case, proof).lower_bound >= result.lower_bound * (1 - 1e-7)
    assert [step.values[0] for step in read(proof)[1] if step.tag == b"F"] == [len(FAMILIES) - 1]

    monkeypatch.setattr(Combinations, "expand", lambda *_: Expansion())
    assert "less than it claims" in gopf.verify(case, proof).reason
    monkeypatch.delitem(FAMILIES, "combinations")
    assert "no family" in gopf.verify(case, proof).reason


def undeclared(piece):
    """The piece as a user would write it, who returns no block and gives no variable a role."""

    def own(model):
        known = len(model.variables)
        piece(model)
        model.variables[known:] = [
            each._replace(role=type(each.role)()) for each in model.variables[known:]
        ]

    return own


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "pieces"), [("soc", (ratio_cuts, lifted_nonlinear_cuts)), ("qc-tlm", (linked_hulls,))]
)
def test_envelopes_that_declare_nothing_verify(tmp_path, monkeypatch, name, pieces):
    monkeypatch.setattr("gopf.frontend.run.choices.with_cuts", lambda relaxation: relaxation)
    plain = published(name)
    kept = replace(plain, pieces=tuple(each for each in plain.pieces if each not in pieces))
    mine = kept.adding(*map(undeclared, pieces), name="mine")
    result = gopf.solve(TWO_OPTIMA, relaxation=mine, node_limit=2, certificate=tmp_path / "proof")
    checked = gopf.verify(TWO_OPTIMA, tmp_path / "proof")
    assert checked.valid, checked.reason
    assert checked.lower_bound >= result.lower_bound * (1 - 1e-7)
