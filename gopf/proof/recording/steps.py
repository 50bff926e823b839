"""The records of a certificate that state each step of a search."""

import hashlib
from collections.abc import Sequence

import numpy as np

from gopf.arrays import Floats
from gopf.problem.network import Network, Point
from gopf.proof.checker.records import Record, encode, pack
from gopf.proof.recording.cuts import cut_records
from gopf.proof.recording.log import SolvedBox
from gopf.proof.recording.multipliers import leaf_multipliers
from gopf.solver.box import Box, Coordinate, Interval, Kind
from gopf.solver.box.root import rated_box

_KINDS: tuple[Kind, ...] = ("vm", "angle", "log_ratio", "pg", "qg", "side")

# A limit in per unit is a rounded quotient, which the root box has to clear by this share.
_QUOTIENT = 4e-15

_HALF_TURN = np.pi + 1e-9  # Surely more than π, also after rounding.

EMPTY = encode(b"E")


def ends_of(box: Box) -> Floats:
    """The box as a certificate has it: a row of lower ends, and one of upper ends."""
    spans = [box[kind] for kind in _KINDS]
    return np.concatenate([each.lower for each in spans] + [each.upper for each in spans]).reshape(
        2, -1
    )


def box_of(network: Network, ends: Floats) -> Box:
    sizes = len(network.buses), *[len(network.pairs)] * 2, *[len(network.generators)] * 2
    return Box(
        *(Interval(*span) for span in np.split(ends.reshape(2, -1), np.cumsum(sizes), axis=1))
    )


def key_of(ends: Floats) -> bytes:
    return hashlib.sha256(ends.astype("<f8").tobytes()).digest()[:16]


def values_of(network: Network, point: Point) -> Floats:
    """The point as a certificate has it."""
    real, taps = slice(len(network.buses) - len(network.taps)), network.taps
    ratios = taps.nearest(taps.ratios(point.vm))
    shifts = taps.shifts(point.va)[taps.is_shifted]
    return np.concatenate([point.vm[real], point.va[real], point.x, ratios, shifts])


def opening(
    network: Network, point: Point | None, fixed: Record | None = None
) -> tuple[bytes, Box]:
    """The records up to the root, and the root box. `fixed` leads to an exact point."""
    pairs, box = network.pairs, rated_box(network)
    buses, (ab, bc, _) = np.array([pairs.first, pairs.second]), pairs.triangles.T
    root = ends_of(box)
    x = root[:, root.shape[1] - network.places.x.stop :]
    x += np.array([[-1], [1]]) * (_QUOTIENT * np.abs(x) + 1e-100)
    records = (
        encode(b"B", [network.base_mva]),
        encode(b"P", buses.T),
        encode(b"T", np.transpose([pairs.first[ab], pairs.second[ab], pairs.second[bc]])),
        encode(b"C", network.forest.cycles()),
        encode(b"X", () if point is None else values_of(network, point)),
        b"" if fixed is None else pack([fixed]),
        encode(b"R", root),
    )
    return b"".join(records), box


def passes(box: Box, boxes: Sequence[Box]) -> tuple[bytes, bytes]:
    """Like the other steps, it returns the records of the cuts that it needs, then its own."""
    records, before = [], ends_of(box)
    for after in map(ends_of, boxes):
        if (changed := after != before).any():
            records.append(encode(b"W", after, changed))
        before = after
    return b"", b"".join(records)


def split(box: Box, coordinate: Coordinate, at: float) -> tuple[bytes, bytes]:
    earlier = _KINDS[: _KINDS.index(coordinate.kind)]
    return b"", encode(
        b"S", [sum(len(box[kind].lower) for kind in earlier) + coordinate.entry, at, 0]
    )


def leaf(solves: SolvedBox, answer: int) -> tuple[bytes, bytes]:
    multipliers = leaf_multipliers(solves, [answer], of_cost=True)
    return cut_records(solves.relaxed), encode(b"L", multipliers)


def cuts(solves: SolvedBox, boxes: Sequence[Box]) -> tuple[bytes, bytes]:
    """Each end that a probe moved is a split, with a leaf on the part that it cut off."""
    ends = np.array([ends_of(box) for box in (solves.relaxed.model.box, *boxes)])
    useful = np.flatnonzero((ends[1:] != ends[:-1]).any(axis=(1, 2))).tolist()
    multipliers, records = leaf_multipliers(solves, useful, of_cost=False), []
    for probe, numbers in zip(useful, multipliers, strict=True):
        box, after = ends[probe].copy(), ends[probe + 1]
        if (moved := (after[0] < box[0]) | (after[1] > box[1])).any():
            # A free angle has gone to another turn. A whole turn round its new place comes first.
            box[:, moved] = after[:, moved].mean(axis=0) + np.array([[-_HALF_TURN], [_HALF_TURN]])
            records.append(encode(b"W", box, np.array([moved, moved])))
        for side, entry in np.argwhere(after != box).tolist():
            box[side, entry] = after[side, entry]
            records += [encode(b"S", [entry, box[side, entry], side]), encode(b"L", numbers)]
            numbers = numbers[:0]  # A leaf without multipliers has those of the one before.
            if box[0, entry] > box[1, entry]:
                return cut_records(solves.relaxed), b"".join(records)
    return cut_records(solves.relaxed), b"".join(records)
