"""Records come back from their blocks as they went in."""

import numpy as np

from gopf.checker.records import MOST_NUMBERS, Record, decode, encode, pack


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
