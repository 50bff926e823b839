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
from dataclasses import dataclass, replace
from typing import Any, BinaryIO

from gopf.errors import InputError, located
from gopf.formats import CaseData
from gopf.frontend.batch.task import Task
from gopf.frontend.outputs.destinations import Kind, opens_with, refusal
from gopf.frontend.outputs.writes import Writes
from gopf.problem.formulation import AS_WRITTEN, Formulation
from gopf.problem.formulation.stated import restated
from gopf.proof.recording.certificate import problem_heading
from gopf.result import BatchRow
from gopf.result.trace import public

VERSION = 1
_OPENING = b"gopf batch checkpoint, version "
_HEADING = _OPENING + b"%d\n" % VERSION

_FIRST_HEADING = (
    "case", "objective", "taps", "dc_lines", "flow_limit", "costs", "file_taps", "full_transformers"
)  # fmt: skip

JOURNAL = Kind("the checkpoint of many cases", opens_with(_OPENING))


@dataclass
class Journal:
    path: str
    file: BinaryIO
    offsets: dict[str, int]
    """Where the latest line for each key starts in the file."""
    writes: Writes

    def finished(self, task: Task, formulation: Formulation) -> BatchRow | None:
        """The task's row, if it need not be solved again. `formulation` is as the user gave it.

        An older checkpoint's row of a RAW file stands, under the reading that it was made with.
        """
        problem = task.problem
        row = self._row(task, _key(task, problem.case, problem.formulation))
        if row is not None or not (self.offsets and problem.case.is_raw):
            return row
        formulation = replace(formulation, as_psse2mpc=True)
        try:
            case = restated(problem.case, formulation)
            row = self._row(task, _key(task, case, formulation, names_reading=False))
        except InputError:
            return None
        if row is None:
            return None
        cause = "its row in the checkpoint is of the file as psse2mpc reads it (--as-psse2mpc)"
        warnings = (*row.warnings, located(task.name, None, cause))
        return replace(row, warnings=warnings, assumptions=case.assumptions)

    def _row(self, task: Task, key: str) -> BatchRow | None:
        """A row stands if its files are as it left them. One that stopped needs the same limits."""
        if (offset := self.offsets.get(key)) is None:
            return None
        self.file.seek(offset)
        if (entry := _entry(self.file.readline())) is None:
            return None
        notes = {"warnings": tuple(entry["row"]["warnings"])}
        notes["assumptions"] = task.problem.case.assumptions
        row = BatchRow(**entry["row"] | notes | {"resumed": True})
        is_final = row.status != "stopped" or entry["limits"] == _limits(task)
        return row if is_final and entry["files"] == _digests(row) else None

    def add(self, task: Task, row: BatchRow) -> None:
        """Keeps a row, unless an error or an interrupt ended it: that case is tried again."""
        if row.error or row.reason not in (None, "time", "nodes", "numerics", "relaxation"):
            return
        key = _key(task, task.problem.case, task.problem.formulation)
        entry = {"key": key, "limits": _limits(task), "files": _digests(row)}
        text = json.dumps(entry | {"row": public(row)}).encode()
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


def _key(
    task: Task, case: CaseData, formulation: Formulation, *, names_reading: bool = True
) -> str:
    """A digest of all that a row is about: the case, the problem, the search and the files.

    An option that came after this format counts only where it is set, so that older keys match.
    """
    gap, choice, unset = task.settings.gap, task.settings.relaxation, AS_WRITTEN.to_json()
    heading = {
        name: value
        for name, value in problem_heading(case, formulation).items()
        if name in _FIRST_HEADING
        or (value != unset.get(name) and (names_reading or name != "as_psse2mpc"))
    }
    about = [
        task.name,
        heading,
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
