"""Spools a search's steps to a database, and picks from them the proof of its final bound."""

import math
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from gopf.proof.checker.records import VERSION, Malformed, Record, decode
from gopf.proof.recording import steps
from gopf.proof.recording.log import SolvedBox
from gopf.solver.box import Box, Coordinate

VERSIONS = "CREATE TABLE version (step INTEGER PRIMARY KEY, records INTEGER);"
"""The version of the records of the steps from this one on."""

SCHEMA = f"""
    {VERSIONS}
    INSERT INTO version VALUES (0, {VERSION});
    CREATE TABLE step (id INTEGER PRIMARY KEY, box BLOB, first BLOB, second BLOB, bound REAL,
                       work REAL);
    CREATE TABLE text (step INTEGER PRIMARY KEY, cliques INTEGER, records BLOB);
    CREATE TABLE cliques (id INTEGER PRIMARY KEY, record BLOB UNIQUE);
"""
"""A step shows that its box's points cost at least `bound`, or are in `first` or `second`."""

# Stands for the key of an empty box.
_EMPTY = b"empty"

# A step is put into words only once it is needed, or once the later ones hold this many numbers.
_NUMBERS_HELD = 2**23

# The checker's work for a pass of propagation or a split, in leaves.
_LIGHT_WORK = 0.1

Text = Callable[[], tuple[bytes, bytes]]


class Recorder:
    """A `ProofLog`. Its memory does not grow with the length of the search."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self.database = database
        self.reached = -math.inf
        """A bound that the steps so far prove. A weaker step is not worth writing."""
        self._unwritten: dict[int, tuple[Text, int]] = {}
        self._held = 0

    def bounded(self, solves: SolvedBox, part: Box | None = None) -> None:
        bounds = [answer.bound for answer in solves.answers]
        bound = solves.cutoff if math.inf in bounds else bounds[0] * solves.unit
        text = partial(steps.leaf, solves, bounds.index(max(bounds)))
        self._add(part or solves.relaxed.model.box, [], bound, 1, text, _size(solves))

    def narrowed(self, solves: SolvedBox, boxes: Sequence[Box]) -> None:
        text = partial(steps.cuts, solves, tuple(boxes))
        self._add(
            solves.relaxed.model.box, boxes[-1:], solves.cutoff, len(boxes), text, _size(solves)
        )

    def propagated(self, box: Box, boxes: Sequence[Box]) -> None:
        if boxes:
            text, size = partial(steps.passes, box, tuple(boxes)), 6 * box.angle.lower.size + 1000
            self._add(box, boxes[-1:], math.inf, _LIGHT_WORK * len(boxes), text, size * len(boxes))

    def split(self, box: Box, coordinate: Coordinate, at: float) -> None:
        halves = [box.cut(coordinate, side, at) for side in (-1, 1)]
        self._add(
            box, halves, math.inf, _LIGHT_WORK, partial(steps.split, box, coordinate, at), 1000
        )

    def flush(self, keeping: int = -1) -> None:
        """Writes the oldest steps to the database, until the others hold this many numbers."""
        while self._unwritten and self._held > keeping:
            step = next(iter(self._unwritten))
            execute, weak = self.database.execute, "DELETE FROM step WHERE id = ? AND bound < ?"
            if not execute(weak, (step, self.reached)).rowcount:
                cliques, records = self._unwritten[step][0]()
                execute("INSERT OR IGNORE INTO cliques (record) VALUES (?)", (cliques,))
                execute(
                    "INSERT INTO text SELECT ?, id, ? FROM cliques WHERE record = ?",
                    (step, records, cliques),
                )
            self._held -= self._unwritten.pop(step)[1]  # Last, in case the memory runs out.

    def proof(self, root: Box, bound: float) -> Iterator[Record]:
        """The records that show the bound for the root with the least work, depth first."""
        self._choose(bound)
        # Another version or machine may have begun a checkpoint, from a slightly wider root.
        first = self.database.execute("SELECT box FROM step ORDER BY id LIMIT 1").fetchone()
        if (best := self._best(_key(root)) or (first and self._best(first[0]))) is None:
            raise Malformed("lacks a step of the search")
        waiting, current = [best[0]], b""
        while waiting:
            if not (step := waiting.pop()):
                yield from decode(steps.EMPTY)
                continue
            cliques, records = self._text(step)
            if cliques not in (b"", current):
                yield from decode(current := cliques)
            yield from decode(records)
            query = "SELECT second, first FROM sequel WHERE step = ?"
            following = self.database.execute(query, (step,)).fetchone()
            waiting += [each for each in following if each is not None]

    def _add(
        self, box: Box, parts: Sequence[Box], bound: float, work: float, text: Text, size: int
    ) -> None:
        key, keys = _key(box), list(map(_key, parts))
        if key != _EMPTY and keys != [key]:
            row = (key, *(*keys, None, None)[:2], bound, work)
            cursor = self.database.execute("INSERT INTO step VALUES (NULL, ?, ?, ?, ?, ?)", row)
            self._unwritten[cursor.lastrowid or 0] = text, size
            self._held += size
            self.flush(keeping=_NUMBERS_HELD)

    def _choose(self, bound: float) -> None:
        """Going back in time meets a box's own steps before the step that made it."""
        execute = self.database.execute
        execute("CREATE TEMP TABLE best (box BLOB PRIMARY KEY, step, work) WITHOUT ROWID")
        execute("CREATE TEMP TABLE sequel (step INTEGER PRIMARY KEY, first, second)")
        query = """
            SELECT id, box, coalesce(work + 0, 0), first, second FROM step
            WHERE bound >= ? AND box NOT NULL ORDER BY id DESC
        """
        for step, box, work, *keys in execute(query, (bound,)):
            found = [self._best(key) for key in keys if key is not None]
            parts = [each for each in found if each is not None]
            work += sum(each[1] for each in parts)
            if len(parts) == len(found) and work < (self._best(box) or (0, math.inf))[1]:
                following = (*(each[0] for each in parts), None, None)[:2]
                execute("INSERT OR REPLACE INTO best VALUES (?, ?, ?)", (box, step, work))
                execute("INSERT INTO sequel VALUES (?, ?, ?)", (step, *following))

    def _best(self, key: bytes) -> tuple[int, float] | None:
        """The first step of the box's cheapest proof, and that proof's work. Step 0 is `EMPTY`."""
        query = "SELECT step, work FROM best WHERE box = ?"
        return (0, 0.0) if key == _EMPTY else self.database.execute(query, (key,)).fetchone()

    def _text(self, step: int) -> tuple[bytes, bytes]:
        if step in self._unwritten:
            return self._unwritten[step][0]()
        query = "SELECT record, records FROM text JOIN cliques ON cliques = id WHERE step = ?"
        match self.database.execute(query, (step,)).fetchone():
            case bytes(cliques), bytes(records):
                return cliques, records
        raise Malformed("lacks a step of the search")


def temporary_database() -> sqlite3.Connection:
    """SQLite keeps it in memory while it is small, and then in a file that has no name.

    One thread uses it, but any may close it, as the collector of garbage does.
    """
    database = sqlite3.connect("", check_same_thread=False)
    database.executescript(SCHEMA)
    return database


def _key(box: Box) -> bytes:
    ends = steps.ends_of(box)
    return _EMPTY if (ends[0] > ends[1]).any() else steps.key_of(ends)


def _size(solves: SolvedBox) -> int:
    """Roughly the numbers that keeping the solves alive takes. Small objects count too."""
    program = solves.relaxed.program
    return 10_000 + 8 * program.A.nnz + 3 * len(program.b) * len(solves.answers)
