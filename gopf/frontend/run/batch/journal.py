"""The checkpoint of a batch: a line of text for each case that is finished.

After a heading with the version, each line is a CRC-32 and the JSON that it is of. A line that
fails its check, as one cut short by a kill, only means that its case is solved again.
"""

import hashlib
import json
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import Any, BinaryIO

from gopf.errors import InputError, located
from gopf.frontend.run.batch.task import Task
from gopf.frontend.run.destinations import Kind, opens_with, refusal
from gopf.frontend.run.writes import Writes
from gopf.proof.recording.certificate import problem_heading
from gopf.result import BatchRow

VERSION = 1
_OPENING = b"gopf batch checkpoint, version "
_HEADING = _OPENING + b"%d\n" % VERSION

JOURNAL = Kind("the checkpoint of many cases", opens_with(_OPENING))


@dataclass
class Journal:
    path: str
    file: BinaryIO
    offsets: dict[str, int]
    """Of the latest line for each key."""
    writes: Writes

    def finished(self, task: Task) -> BatchRow | None:
        """A row stands if its files are as it left them. One that stopped needs the same limits."""
        if (offset := self.offsets.get(_key(task))) is None:
            return None
        self.file.seek(offset)
        if (entry := _entry(self.file.readline())) is None:
            return None
        row = BatchRow(**entry["row"] | {"warnings": (*entry["row"]["warnings"],), "resumed": True})
        is_final = row.status != "stopped" or entry["limits"] == _limits(task)
        return row if is_final and entry["files"] == _digests(row) else None

    def add(self, task: Task, row: BatchRow) -> None:
        """An error or an interrupt says nothing of the case, so it is tried again."""
        if row.error or row.reason not in (None, "time", "nodes", "numerics"):
            return
        entry = {"key": _key(task), "limits": _limits(task), "files": _digests(row)}
        text = json.dumps(entry | {"row": asdict(row)}).encode()
        self.append(b"%08x %s\n" % (zlib.crc32(text), text))

    def append(self, data: bytes) -> None:
        """After one failure it writes no more, and the batch goes on without it."""
        if not self.writes.unwritten:
            with self.writes.attempt("checkpoint", self.path):
                while data:
                    data = data[os.write(self.file.fileno(), data) :]


@contextmanager
def open_journal(path: str, writes: Writes) -> Iterator[Journal]:
    try:
        file = open(path, "a+b")  # noqa: SIM115
    except OSError as error:
        raise refusal(path, error.strerror or str(error)) from None
    with file:
        file.seek(0)
        journal, line = Journal(path, file, {}, writes), file.readline()
        if line not in (b"", _HEADING):
            version = line.removeprefix(_OPENING).strip()[:20].decode(errors="replace")
            cause = f"the checkpoint has version {version}; this gopf reads {VERSION}"
            raise InputError(located(path, None, cause))
        offset = len(line)
        for line in file:
            if entry := _entry(line):
                journal.offsets[entry["key"]] = offset
            offset += len(line)
        if not line.endswith(b"\n"):
            journal.append(b"\n" if line else _HEADING)
        yield journal


def _entry(line: bytes) -> dict[str, Any] | None:
    check, _, text = line.rstrip(b"\n").partition(b" ")
    return json.loads(text) if text and check == b"%08x" % zlib.crc32(text) else None


def _key(task: Task) -> str:
    """Of all that a row is about: the case's numbers, the problem, the search and the files."""
    problem, gap, choice = task.problem, task.settings.gap, task.settings.relaxation
    about = [
        task.name,
        problem_heading(problem.case, problem.formulation),
        [float(gap.relative), float(gap.absolute)],
        choice if isinstance(choice, str) else choice.name,
        task.files,
    ]
    return hashlib.sha256(json.dumps(about, sort_keys=True).encode()).hexdigest()


def _limits(task: Task) -> list[float | None]:
    limits = task.settings.time_limit, task.settings.node_limit
    return [None if limit is None else float(limit) for limit in limits]


def _digests(row: BatchRow) -> list[str | None]:
    return [_digest(path) for path in (row.out, row.certificate) if path]


def _digest(path: str) -> str | None:
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None
