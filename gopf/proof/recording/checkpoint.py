"""A checkpoint: the recorder's database at the user's path, with a snapshot of the search.

SQLite commits all of a save or none of it, so the file is sound whenever the process is killed.
"""

import hashlib
import json
import math
import operator
import os
import sqlite3
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from gopf.arrays import Floats
from gopf.errors import InputError, located
from gopf.formats import write_whole
from gopf.problem.formulation import Formulation
from gopf.problem.network import Network, Point
from gopf.proof.checker import records
from gopf.proof.recording import recorder
from gopf.proof.recording.log import Snapshot
from gopf.proof.recording.steps import box_of, ends_of, key_of
from gopf.solver.box import Box

VERSION = 3
_APPLICATION = int.from_bytes(b"gopf")
_SCHEMA = f"""
    PRAGMA application_id = {_APPLICATION};
    PRAGMA user_version = {VERSION};
    CREATE TABLE problem (json TEXT);
    CREATE TABLE snapshot (json TEXT, sha256 TEXT);
    CREATE TABLE box (key BLOB PRIMARY KEY, ends BLOB);
    {recorder.SCHEMA}
"""
_LOCK_TRIES, _SECONDS_BETWEEN_TRIES = 100, 0.02
_DIFFERENCES = {
    "case": "of another case",
    "gap": "for another gap",
    "pairs": "from a version of gopf that lays out its boxes differently",
    "base": "from a version of gopf that works on another base",
}


def open_checkpoint(path: str, problem: dict[str, Any], network: Network) -> sqlite3.Connection:
    """Makes the file if there is none. One for another problem is refused, and left untouched."""
    with _one_at_a_time(Path(path).parent):
        return _open(path, problem, network)


def began_before_version_3(path: str) -> bool:
    """Such a checkpoint names no base. It goes on with the boxes that it began with."""
    try:
        return "base" not in _problem_of(path)
    except InputError:
        return False


@contextmanager
def _one_at_a_time(folder: Path) -> Iterator[None]:
    """Keeps two runs from both making a new checkpoint, where a folder can be locked."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                stack.callback(os.close, descriptor := os.open(folder, os.O_RDONLY))
                for _ in range(_LOCK_TRIES):  # Some other program may hold the lock for good.
                    with suppress(BlockingIOError):
                        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                        break
                    time.sleep(_SECONDS_BETWEEN_TRIES)
        yield


def _open(path: str, problem: dict[str, Any], network: Network) -> sqlite3.Connection:
    layout = _digest(json.dumps([network.pairs.first.tolist(), network.pairs.second.tolist()]))
    problem = problem | {"pairs": layout, "base": network.base_mva}
    if not os.path.exists(path) or (os.path.isfile(path) and not os.path.getsize(path)):
        with closing(sqlite3.connect(":memory:")) as empty, write_whole(path) as file:
            empty.executescript(_SCHEMA)
            empty.execute("INSERT INTO problem VALUES (?)", (json.dumps(problem),))
            empty.commit()
            file.write(empty.serialize())
            Path(f"{path}-journal").unlink(missing_ok=True)  # That of a deleted checkpoint.
    for difference in _differences(path, _problem_of(path), problem):
        raise _refusal(path, f"this is a checkpoint {difference}")
    database = sqlite3.connect(os.path.abspath(path), timeout=0)
    try:
        database.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT")
        _upgrade(database, path)
    except InputError:
        database.close()
        raise
    except sqlite3.Error as error:
        database.close()
        if error.sqlite_errorcode & 0xFF in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
            raise
        busy = error.sqlite_errorcode == sqlite3.SQLITE_BUSY
        raise _refusal(
            path,
            "another run is using this checkpoint"
            if busy
            else f"the checkpoint is damaged ({error})",
        ) from None
    return database


def predates_readings(path: str) -> bool:
    """Whether this is a checkpoint from when RAW files were always read as by `psse2mpc`."""
    try:
        return "as_psse2mpc" not in _problem_of(path)
    except InputError:  # There is none yet, or opening it will say what is wrong.
        return False


def save(database: sqlite3.Connection, snapshot: Snapshot) -> None:
    """Commits the snapshot, along with the steps that the recorder has written."""
    stale, boxes = {key for (key,) in database.execute("SELECT key FROM box")}, []
    for box, bound in snapshot.boxes:
        ends = ends_of(box).astype("<f8")
        key = key_of(ends)
        if key not in stale:
            database.execute("INSERT OR IGNORE INTO box VALUES (?, ?)", (key, ends.tobytes()))
        stale.discard(key)
        boxes.append((key.hex(), bound))
    database.executemany("DELETE FROM box WHERE key = ?", [(key,) for key in stale])
    point = snapshot.point and {name: each.tolist() for name, each in vars(snapshot.point).items()}
    text = json.dumps(vars(snapshot) | {"boxes": boxes, "point": point})
    database.execute("DELETE FROM snapshot")
    database.execute("INSERT INTO snapshot VALUES (?, ?)", (text, _digest(text)))
    database.commit()


def copy_steps(checkpoint: sqlite3.Connection, spool: sqlite3.Connection) -> None:
    """Gives a new recorder's database the steps that the checkpoint holds."""
    tables = spool.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
    for (table,) in tables:
        rows = checkpoint.execute(f"SELECT * FROM {table}")
        places = ", ".join("?" * len(rows.description))
        spool.executemany(f"INSERT OR REPLACE INTO {table} VALUES ({places})", rows)


def load(database: sqlite3.Connection, path: str, network: Network) -> Snapshot | None:
    """The last snapshot, if one was saved. Damage must not turn into a false bound."""
    damaged = _refusal(path, "the checkpoint is damaged")
    try:
        if (row := database.execute("SELECT json, sha256 FROM snapshot").fetchone()) is None:
            return None
        if _digest(str(row[0])) != row[1]:
            raise damaged
        fields = json.loads(row[0])
        first_cost, point = fields["first_cost"], fields["point"]
        return Snapshot(
            boxes=[(_box(database, network, key), _bound(bound)) for key, bound in fields["boxes"]],
            floor=_bound(fields["floor"]),
            at_root=bool(fields["at_root"]),
            point=None if point is None else _point(network, point),
            first_cost=None if first_cost is None else float(_finite(first_cost, ())),
            nodes=_count(fields["nodes"]),
            solves=_count(fields["solves"]),
        )
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError, sqlite3.Error):
        raise damaged from None


def _box(database: sqlite3.Connection, network: Network, key: str) -> Box:
    (data,) = database.execute(
        "SELECT ends FROM box WHERE key = ?", (bytes.fromhex(key),)
    ).fetchone()
    ends = np.frombuffer(data, "<f8").astype(float)
    size = len(network.buses) + 2 * len(network.pairs) + network.places.x.stop
    if key_of(ends).hex() != key or len(ends) != 2 * size or not (ends[:size] <= ends[size:]).all():
        raise ValueError
    return box_of(network, ends)


def _point(network: Network, stored: dict[str, Any]) -> Point:
    stored = {"side": [], **stored}  # An earlier version had no side variables.
    return Point(**{k: _finite(stored[k], each.shape) for k, each in vars(network.start).items()})


def _finite(stored: Any, shape: tuple[int, ...]) -> Floats:
    numbers = np.array(stored, float)
    if numbers.shape != shape or not np.isfinite(numbers).all():
        raise ValueError
    return numbers


def _bound(stored: Any) -> float:
    if math.isnan(stored):
        raise ValueError
    return float(stored)


def _count(stored: Any) -> int:
    return range(2**62).index(operator.index(stored))


def _upgrade(database: sqlite3.Connection, path: str) -> None:
    """Records of every earlier version are valid today, and stay. Nothing is committed before a
    save.
    """
    (before,) = database.execute("PRAGMA user_version").fetchone()
    if before < VERSION:
        missing = f"{recorder.VERSIONS} INSERT INTO version VALUES (0, 1);" if before == 1 else ""
        database.executescript(f"BEGIN; PRAGMA user_version = {VERSION}; {missing}")
    found = [each for (each,) in database.execute("SELECT records FROM version ORDER BY step")]
    for version in found:
        if version not in range(1, records.VERSION + 1):
            known = f"this gopf reads versions 1 to {records.VERSION}"
            raise _refusal(path, f"the checkpoint's records have version {version}, and {known}")
    if not found:
        raise _refusal(path, "the checkpoint is damaged")
    if found[-1] < records.VERSION:
        query = "INSERT OR REPLACE INTO version SELECT coalesce(max(id), 0) + 1, ? FROM step"
        database.execute(query, (records.VERSION,))


def _differences(path: str, stated: dict[str, Any], problem: dict[str, Any]) -> Iterator[str]:
    # A heading from before the option is of psse2mpc's reading only if its case is a RAW file.
    stated = {"as_psse2mpc": problem["as_psse2mpc"]} | stated
    try:
        names = Formulation.from_json(stated).differences(Formulation.from_json(problem))
    except (InputError, ValueError, OverflowError) as error:
        raise _refusal(path, f"the checkpoint is damaged ({error})") from None
    for option in map(Formulation.options().__getitem__, names):
        yield f"for {option.other or f'another setting of {option.flag}'}"
    stated = {"base": problem["base"]} | stated
    yield from (text for name, text in _DIFFERENCES.items() if stated.get(name) != problem[name])


def _problem_of(path: str) -> dict[str, Any]:
    """Reads without locks or recovery, which could change the file. This row is never rewritten."""
    try:
        if not os.path.isfile(path):
            raise ValueError
        address = f"{Path(path).absolute().as_uri()}?immutable=1"
        with closing(sqlite3.connect(address, uri=True)) as database:
            database.execute("PRAGMA writable_schema = ON")  # A killed save leaves a wrong length.
            application, version = (
                database.execute(f"PRAGMA {name}").fetchone()[0]
                for name in ("application_id", "user_version")
            )
            if application != _APPLICATION:
                raise ValueError
            if 1 <= version <= VERSION:
                return dict(json.loads(database.execute("SELECT json FROM problem").fetchone()[0]))
    except (sqlite3.Error, ValueError, TypeError, RecursionError):
        raise _refusal(path, "this is not a gopf checkpoint that can be read") from None
    known = f"this gopf reads versions 1 to {VERSION}"
    raise _refusal(path, f"the checkpoint has version {version}, and {known}")


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _refusal(path: str, cause: str) -> InputError:
    return InputError(located(path, None, f"{cause}; it was left as it is, so name another file"))
