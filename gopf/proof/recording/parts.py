"""Writes the certificate of a problem with several copies, from the proofs of its parts."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gopf.arrays import Floats
from gopf.formats import write_whole
from gopf.problem.formulation.copies import Copies
from gopf.problem.network import Point
from gopf.problem.network.stacked import Stacked
from gopf.proof.checker.records import Record, decode, pack
from gopf.proof.recording.certificate import Certificate, claims_of, problem_heading
from gopf.proof.recording.recorder import Recorder
from gopf.proof.recording.steps import values_of
from gopf.proof.recording.writer import Writer

# The proof of an exact point takes minutes to check beyond this many buses in all.
_MOST_EXACT = 30_000

# The share of the point's cost that its claim leaves for the checker's rounding.
_OF_COST = 2e-8


class PartProof(NamedTuple):
    chosen: list[int]
    claim: float
    """The bound that the checker is sure to reach."""
    records: list[bytes]


def part_proof(
    problem: Stacked, bound: float, recorder: Recorder, is_late: Callable[[], bool]
) -> PartProof:
    """A part's prices may cancel its costs, so its room for rounding goes by its load's cost."""
    certificate, records = _certificate_of(problem), list[bytes]()
    margin = certificate.margin(max(abs(bound), problem.network.cost_of_load))
    certificate.emit(
        None, bound, margin, recorder, lambda each: records.append(pack([each])), is_late
    )
    return PartProof(problem.chosen, bound - margin, records)


def write_parts(
    path: str,
    copies: Copies,
    best: tuple[Stacked, Point] | None,
    parts: Sequence[PartProof],
    prices: Floats | None,
    is_late: Callable[[], bool],
) -> None:
    """`best` is a point of all the copies. Without parts, it proves no bound."""
    bound = math.fsum(each.claim for each in parts) if parts else -math.inf
    opening, cost = [Record.giving(b"X")], None
    if best is not None and (certificate := _certificate_of(best[0])).passes(best[1]):
        network, point = best[0].network, best[1]
        opening = [
            Record.giving(b"B", [network.base_mva]),
            Record.giving(b"X", values_of(network, point)),
        ]
        if len(network.buses) <= _MOST_EXACT and (fixed := certificate.prepare(point, is_late)):
            opening.append(fixed)
        cost = network.cost(point)
        cost += _OF_COST * max(abs(cost), network.cost_of_load)
    owners = np.zeros(len(copies))
    for number, part in enumerate(parts, 1):
        owners[part.chosen] = number
    links = (len(copies) - 1) * (len(copies.case.gen) + len(copies.case.storage_on))
    opening += [
        Record.giving(b"V", np.zeros(links) if prices is None else prices),
        Record.giving(b"N", owners),
    ]
    with write_whole(path) as file:
        writer = Writer(
            file, problem_heading(copies.case, copies.formulation) | claims_of(bound, cost)
        )
        for record in opening:
            writer.add(record)
        for record in (each for part in parts for data in part.records for each in decode(data)):
            writer.add(record)
        writer.seal()


def _certificate_of(problem: Stacked) -> Certificate:
    return Certificate("", problem.stack, problem.stack.formulation, problem.network)
