"""Writes the certificate of a finished search."""

import math
from itertools import chain

import numpy as np

from gopf.checker.file import fingerprint
from gopf.checker.records import decode
from gopf.formulation import Formulation
from gopf.io import Case, write_whole
from gopf.network import Network, Point
from gopf.proof.recorder import Recorder
from gopf.proof.steps import opening
from gopf.proof.writer import Writer

# The claims leave room for the checker's rounding: a share of the cost, and a share of the price of
# the terms `y |V|²`, of which the flow of a strong line is a small difference.
_OF_COST = 2e-8
_OF_ADMITTANCES = 2e-12


def problem_heading(case: Case, formulation: Formulation) -> dict[str, object]:
    """Says which problem was solved."""
    return {"case": fingerprint(case), **formulation.for_case(case).to_json()}


def write_certificate(
    path: str,
    heading: dict[str, object],
    network: Network,
    point: Point | None,
    bound: float,
    recorder: Recorder,
) -> None:
    """The file is written whole or not at all."""
    claims: dict[str, object] = {
        "lower_bound": None,
        "upper_bound": None,
        "infeasible": bound == math.inf,
    }
    size = abs(bound) if math.isfinite(bound) else 0
    price = max(size, network.cost_of_load) / max(np.abs(network.buses.load).sum(), 1e-3)
    margin = _OF_COST * size + _OF_ADMITTANCES * price * (1 + network.pairs.admittance.sum())
    if math.isfinite(bound):
        claims["lower_bound"] = bound - margin
    if point is not None:
        claims["upper_bound"] = network.cost(point) + margin
    start, root = opening(network, point)
    with write_whole(path) as file:
        writer = Writer(file, heading | claims)
        for record in chain(decode(start), recorder.proof(root, bound)):
            writer.add(record)
        writer.seal()
