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
from gopf.proof.checker.records import Record
from gopf.proof.recording.certificate import Certificate, claims_of, problem_heading
from gopf.proof.recording.recorder import Recorder
from gopf.proof.recording.steps import values_of
from gopf.proof.recording.writer import Blocks, Writer

# The proof of an exact point takes minutes to check beyond this many buses in all.
_MOST_EXACT = 30_000

# The share of the point's cost that its claim leaves for the checker's rounding.
_OF_COST = 2e-8


class PointProof(NamedTuple):
    claim: float | None
    """The cost that the checker is sure not to exceed, or None without a point."""
    records: list[Record]


NO_POINT = PointProof(None, [Record.giving(b"X")])


class PartProof(NamedTuple):
    chosen: list[int]
    claim: float
    """The bound that the checker is sure to reach."""
    blocks: list[bytes]


def point_proof(whole: Stacked, point: Point, is_late: Callable[[], bool]) -> PointProof:
    """Of a point of all the copies."""
    if not (certificate := _certificate_of(whole)).passes(point):
        return NO_POINT
    network, cost = whole.network, whole.network.cost(point)
    records = [
        Record.giving(b"B", [network.base_mva]),
        Record.giving(b"X", values_of(network, point)),
    ]
    if len(network.buses) <= _MOST_EXACT and (fixed := certificate.prepare(point, is_late)):
        records.append(fixed)
    return PointProof(cost + _OF_COST * max(abs(cost), network.cost_of_load), records)


def part_proof(
    problem: Stacked, bound: float, recorder: Recorder, is_late: Callable[[], bool]
) -> PartProof:
    """A part's prices may cancel its costs, so its room for rounding goes by its load's cost."""
    certificate, kept = _certificate_of(problem), list[bytes]()
    margin = certificate.margin(max(abs(bound), problem.network.cost_of_load))
    blocks = Blocks(kept.append)
    certificate.emit(None, bound, margin, recorder, blocks.add, is_late)
    blocks.end_block()
    return PartProof(problem.chosen, bound - margin, kept)


def write_parts(
    path: str, copies: Copies, point: PointProof, parts: Sequence[PartProof], prices: Floats | None
) -> None:
    """Without parts, it proves no bound."""
    bound, owners = (
        math.fsum(each.claim for each in parts) if parts else -math.inf,
        np.zeros(len(copies)),
    )
    for number, part in enumerate(parts, 1):
        owners[part.chosen] = number
    if prices is None:
        prices = np.zeros((len(copies) - 1, len(copies.case.gen) + len(copies.case.storage_on)))
    heading = problem_heading(copies.case, copies.formulation) | claims_of(bound, point.claim)
    with write_whole(path) as file:
        writer = Writer(file, heading)
        for record in (*point.records, Record.giving(b"V", prices), Record.giving(b"N", owners)):
            writer.add(record)
        writer.end_block()
        for block in (each for part in parts for each in part.blocks):
            writer.write(block)
        writer.seal()


def _certificate_of(problem: Stacked) -> Certificate:
    return Certificate("", problem.stack, problem.stack.formulation, problem.network)
