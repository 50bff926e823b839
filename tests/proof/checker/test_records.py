"""Records come back from their blocks as they went in."""

import struct
import zlib
from itertools import accumulate

import numpy as np

from gopf.proof.checker.records import MOST_NUMBERS, Record, decode, encode, pack


def test_records_of_every_density_survive_a_block():
    rng, records = np.random.default_rng(0), [Record.giving(b"E")]
    for share in (1, 0, 0.5, 1 / 255, 1e-3):
        values = rng.choice([0.0, -0.0, np.inf, 5e-324, 1, np.pi], 5000)
        records.append(Record.giving(b"W", values, rng.random(5000) < share))
    records.append(Record(b"L", 2000, np.cumsum([254, 255, 256, 510, 511]), np.ones(5)))
    blocks = pack(records) + b"".join(encode(b"W", each.values) for each in records[-2:])
    for found, sent in zip(
        decode(blocks),
        [*records, *(Record.giving(b"W", each.values) for each in records[-2:])],
        strict=True,
    ):
        assert (found.tag, found.length) == (sent.tag, sent.length)
        assert found.places.tolist() == sent.places.tolist()
        assert found.entries.tobytes() == sent.entries.tobytes()


def test_a_long_vector_with_few_entries_takes_little_room():
    record = Record(b"L", MOST_NUMBERS, np.array([7, MOST_NUMBERS - 1]), np.array([np.e, np.pi]))
    assert len(pack([record])) == len(encode(b"L", record.values)) < 200


def test_a_block_reads_as_the_manual_says():
    vectors = np.random.default_rng(1).choice([0, 0, 0.75, -3, 1e-5, np.pi], (3, 7))
    block = pack([Record.giving(b"L", each) for each in vectors])
    tag, count, moves, stored = struct.unpack("<cIII", block[:13])
    body = zlib.decompress(block[13:])
    assert (tag, stored, body[: 5 * count]) == (b"#", len(block) - 13, b"LLL" + b"\7\0\0\0" * 3)
    places = [place - 1 for place in accumulate(move + 1 for move in body[15 : 15 + moves])]
    places.sort(key=lambda place: place % 7)
    planes = [body[15 + moves :][k * moves :][:moves] for k in range(8)]
    highest, found = [total % 256 for total in accumulate(planes[7])], np.zeros(21)
    for rank, k in enumerate(sorted(range(moves), key=highest.__getitem__)):
        word = int.from_bytes([*(plane[rank] for plane in planes[:7]), highest[k]], "little")
        (found[places[k]],) = struct.unpack("<d", struct.pack("<Q", word >> 4 | word % 16 << 60))
    assert found.tolist() == vectors.ravel().tolist()
