"""Turns a cone solver's multipliers into those of a certificate's leaf.

A block with a section gives its own. All other rows are envelopes, which `envelopes.py` sums up.
"""

import numpy as np

from gopf.arrays import Floats
from gopf.problem.network import Network
from gopf.proof.checker.cuts import FAMILIES
from gopf.proof.checker.leaf import Layout
from gopf.proof.recording.cuts import cleaned
from gopf.proof.recording.envelopes import pair_sections
from gopf.proof.recording.log import SolvedBox
from gopf.solver.conic.cones import into_dual


def leaf_multipliers(solves: SolvedBox, chosen: list[int], *, of_cost: bool) -> Floats:
    """A row for each chosen answer."""
    relaxed, (weight, q, z) = solves.relaxed, _duals(solves, chosen, of_cost)
    known = [
        (block, block.multipliers(relaxed.multipliers(block, z)))
        for block in relaxed.blocks
        if block.section
    ]
    cuts = np.hstack([z[:, :0], *(own for block, own in known if block.section in FAMILIES)])
    has_surrogate = any(block.summands() for block in relaxed.blocks)
    layout = _layout(relaxed.model.network, has_surrogate, cuts.shape[1])

    leaves = np.zeros((len(z), layout.size))
    whole = {"weight": weight[:, None] / solves.unit, "cuts": cuts, **pair_sections(relaxed, z, q)}
    for name, own in whole.items():
        leaves[:, layout.sections[name]] = own
    for block, own in known:
        if block.section not in FAMILIES:
            leaves[:, layout.sections[str(block.section)]][:, block.places()] += own
    return cleaned(leaves)


def _layout(network: Network, surrogate: bool, cuts: int) -> Layout:
    tables = network.tables
    return Layout(
        buses=len(network.buses),
        ends=len(network.ends.near),
        rows=len(tables.all_rows[0]),
        norms=len(tables.all_norms),
        products=len(tables.all_products[0]),
        switches=int(network.switches.is_switched.sum()) if network.switches else 0,
        pairs=len(network.pairs),
        surrogate=surrogate,
        cuts=cuts,
    )


def _duals(solves: SolvedBox, chosen: list[int], of_cost: bool) -> tuple[Floats, Floats, Floats]:
    """By answer: the weight of the cost, the objective, and the multipliers of the rows."""
    program, answers = solves.relaxed.program, [solves.answers[k] for k in chosen]
    q = np.array([solves.objectives[k].weights for k in chosen])
    z, rows = np.array([answer.z for answer in answers]), len(program.b)
    is_ray = np.array([answer.bound == np.inf for answer in answers])
    weight = np.maximum(z[:, rows], 0) if solves.cutoff < np.inf else np.zeros(len(z))
    z = into_dual(program.cones, z[:, :rows])
    q[is_ray] = 0
    if of_cost and not is_ray[0]:
        weight[0], objective = 1, solves.objectives[0]
        unaided = np.minimum(q * program.lower, q * program.upper).sum() + objective.constant
        z *= answers[0].bound > unaided  # A failed solve leaves the bound of the cost by itself.
    return weight, q, z
