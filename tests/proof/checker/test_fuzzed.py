"""No field of a certificate or of a checkpoint gives a traceback, even under a correct checksum."""

import hashlib
import json
import shutil
import sqlite3
import struct
import zlib
from collections import Counter
from contextlib import closing, suppress

import numpy as np
import pytest

import gopf
from gopf.proof.checker.records import Malformed, Record, decode, pack
from tests.proof.checker.files import SAMPLES, read, write
from tests.proof.checker.samples.write import FULL

CASE, OPTIMUM = SAMPLES / "full.m", 3805.143
NUMBERS = [0, -1, 0.5, 1, 2, 7, 2**22, 2**53, 1e300, -1e300, 5e-324, np.inf, -np.inf, np.nan]
ODD = [
    *(
        None,
        True,
        -1,
        1e308,
        10**400,
        float("nan"),
        "",
        "\x1b[2J\ud800",
        "shed",
        [],
        {},
        [[]],
        [None],
    ),
    *([f"{row}=0.9:1.1"] for row in (0, 8, 10**30, 10**400, "9" * 5000)),
    {"path": "\0", "rows": [[10**400, "", [1]]]},
    {"path": 1, "rows": [[1, "", []], [4, "", [1e308] * 50]]},
]
CELLS = [None, -1, 1e300, "text", b"", b"\xff" * 16]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def outcome(path):
    """`refused`, `rejected` or `valid`. A bound is true of the sample, whatever was changed."""
    try:
        checked = gopf.verify(CASE, path, taps=FULL["taps"], dc_lines=True)
    except gopf.InputError:
        return "refused"
    assert not checked.infeasible
    assert (checked.lower_bound or 0) <= OPTIMUM
    assert (checked.exact_upper_bound or np.inf) >= 0.999 * OPTIMUM
    assert str(checked).encode()
    assert json.dumps(checked.to_dict(), allow_nan=False)
    return "valid" if checked.valid else "rejected"


@pytest.fixture(scope="module")
def present(tmp_path_factory):
    """A certificate of today's version, with the steps of the released sample in it."""
    folder = tmp_path_factory.mktemp("present")
    saved = shutil.copy(SAMPLES / "full_2.checkpoint", folder)
    gopf.solve(CASE, checkpoint=saved, certificate=folder / "proof", node_limit=4, **FULL)
    heading, steps = read(folder / "proof")
    assert {b"B", b"F", b"Y"} <= {step.tag for step in steps}
    return heading | {"lower_bound": None}, steps


def test_any_value_in_the_heading_gets_a_verdict_or_one_message(tmp_path):
    (heading, steps), messages = read(SAMPLES / "full_2.certificate"), 0
    for name in heading:
        for value in ODD:
            try:
                checked = gopf.verify(
                    CASE, write(tmp_path / "file", heading | {name: value}, steps[:1])
                )
                assert str(checked).encode().startswith(b"Rejected")
            except gopf.InputError:
                messages += 1
    assert messages > 100


@pytest.mark.parametrize("seed", range(3))
def test_any_number_in_a_record_gets_a_true_verdict(present, tmp_path, seed):
    (heading, steps), rng, outcomes = present, np.random.default_rng(seed), Counter()
    assert outcome(write(tmp_path / "file", heading, steps)) == "valid"
    for tag in sorted({step.tag for step in steps}):
        at, edited = pick(rng, [k for k, step in enumerate(steps) if step.tag == tag]), list(steps)
        changed = rng.random(len(steps[at].values)) < pick(rng, [0.05, 0.5])
        values = np.where(changed, pick(rng, NUMBERS), steps[at].values)
        edited[at] = (
            pick(rng, [tag] * 8 + [b"\xff", b"Y"]),
            values[: pick(rng, [None] * 6 + [0, -3])],
        )
        outcomes[outcome(write(tmp_path / "file", heading, edited))] += 1
    assert outcomes["valid"] >= 1
    assert outcomes["rejected"] >= 3
    assert outcomes["refused"] == 0


@pytest.mark.parametrize("tag", [b"Q", b"U", b"L"])
def test_any_number_among_stars_and_surrogates_gets_a_true_verdict(tmp_path, tag):
    rng, case, verdicts = np.random.default_rng(0), SAMPLES / "stars.m", set()
    heading, steps = read(SAMPLES / "stars_2.certificate")
    assert gopf.verify(case, SAMPLES / "stars_2.certificate").gap < 0.002
    for number in NUMBERS:
        at, edited = pick(rng, [k for k, step in enumerate(steps) if step.tag == tag]), list(steps)
        values = steps[at].values
        edited[at] = tag, np.where(rng.random(len(values)) < 0.1, number, values)
        proof = write(tmp_path / "file", heading | {"lower_bound": None}, edited)
        checked = gopf.verify(case, proof)
        assert (checked.lower_bound or 0) <= 2124.7548
        verdicts.add(checked.valid)
    assert verdicts == {True, False}


def test_any_bytes_in_a_block_give_records_or_one_fault():
    rng, faults = np.random.default_rng(0), 0
    block = pack([Record.giving(b"L", rng.integers(0, 2, 9)) for _ in range(3)])
    for _ in range(300):
        body = bytearray(block[:9] + zlib.decompress(block[13:]))
        body[rng.integers(1, 40)] = pick(rng, [0, 1, 2, 254, 255])
        stored = zlib.compress(body[9:])
        try:
            for record in decode(body[:9] + struct.pack("<I", len(stored)) + stored):
                assert (np.diff(record.places, prepend=-1, append=record.length) > 0).all()
        except Malformed:
            faults += 1
    assert 50 < faults < 300


def damage(database, rng):
    """Changes some cells of any column, or any field of the JSON under a correct checksum."""
    tables = [
        name for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
    ]
    table = pick(rng, [*tables, "snapshot", "snapshot", "problem"])
    if table in ("problem", "snapshot") and rng.random() < 0.8:
        owner = fields = json.loads(database.execute(f"SELECT json FROM {table}").fetchone()[0])
        key = pick(rng, list(fields))
        while owner[key] and isinstance(owner[key], list | dict) and rng.random() < 0.7:
            owner = owner[key]
            key = pick(rng, list(owner) if isinstance(owner, dict) else range(len(owner)))
        owner[key] = pick(rng, ODD)
        text = json.dumps(fields)
        database.execute(f"UPDATE {table} SET json = ?", (text,))
        if table == "snapshot":
            database.execute(
                "UPDATE snapshot SET sha256 = ?", (hashlib.sha256(text.encode()).hexdigest(),)
            )
    else:
        column = pick(rng, [row[1] for row in database.execute(f"PRAGMA table_info({table})")])
        rows = pick(rng, ["1", "rowid % 3 = 0"])
        with suppress(sqlite3.IntegrityError):
            database.execute(f"UPDATE {table} SET {column} = ? WHERE {rows}", (pick(rng, CELLS),))
    database.commit()


@pytest.mark.parametrize("seed", range(3))
def test_any_field_of_a_checkpoint_gets_a_result_or_one_message(tmp_path, seed):
    rng, outcomes = np.random.default_rng(seed), Counter()
    for trial in range(10):
        saved, proof = tmp_path / f"saved{trial}", tmp_path / f"proof{trial}"
        shutil.copy(SAMPLES / f"full_{1 + trial % 2}.checkpoint", saved)
        with closing(sqlite3.connect(saved)) as database:
            damage(database, rng)
        try:
            result = gopf.solve(CASE, checkpoint=saved, certificate=proof, time_limit=0, **FULL)
        except gopf.InputError as error:
            outcomes["named" if str(tmp_path) in str(error) else "unnamed"] += 1
        else:
            assert json.dumps(result.to_dict(), allow_nan=False)
            outcomes[outcome(proof)] += 1
    assert outcomes["named"] >= 1
    assert outcomes["valid"] >= 1
    assert outcomes["unnamed"] == outcomes["refused"] == 0
