"""Writes the certificate of a finished search."""

import math
from itertools import chain

import numpy as np

from gopf.checker import records
from gopf.formulation import Formulation
from gopf.io import Case, write_whole
from gopf.network import Network, Point
from gopf.proof.recorder import Recorder
from gopf.proof.steps import opening

# The claims leave room for the checker's rounding: a share of the cost, and a share of the price of
# the terms `y |V|²`, of which the flow of a strong line is a small difference.
_OF_COST = 2e-8
_OF_ADMITTANCES = 2e-12


def problem_heading(case: Case, formulation: Formulation) -> dict[str, object]:
    """Says which problem was solved."""
    return {"case": records.fingerprint(case), **formulation.to_json()}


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
        records.write(file, heading | claims, chain([start], recorder.proof(root, bound)))
