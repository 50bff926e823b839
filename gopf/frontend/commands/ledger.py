"""A file of finished rows, from which a batch or a comparison goes on.

After a heading with the version, each line is a CRC-32 and the JSON that it is of. A line that
fails its check, as one cut short by a kill, only means that its row is made again.
"""

import hashlib
import json
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, BinaryIO

from gopf.errors import InputError, located
from gopf.frontend.outputs.destinations import refusal
from gopf.frontend.outputs.writes import Writes

Entry = dict[str, Any]

FINAL_REASONS = (None, "time", "nodes", "numerics", "relaxation")
"""A row that ended for any other reason, such as Ctrl-C, is not kept, and so is tried again."""


@dataclass
class Ledger:
    path: str
    file: BinaryIO
    offsets: dict[str, int]
    """Where the latest line for each key starts in the file."""
    writes: Writes

    def get(self, key: str) -> Entry | None:
        """The latest entry with this key that the file had when it was opened."""
        if (offset := self.offsets.get(key)) is None:
            return None
        self.file.seek(offset)
        return _entry(self.file.readline())

    def put(self, key: str, entry: Entry) -> None:
        text = json.dumps({"key": key} | entry).encode()
        self.append(b"%08x %s\n" % (zlib.crc32(text), text))

    def append(self, data: bytes) -> None:
        """After one failure it writes no more, and the run goes on without it."""
        if "checkpoint" not in self.writes.unwritten:
            with self.writes.attempt("checkpoint", self.path):
                while data:
                    data = data[os.write(self.file.fileno(), data) :]


@contextmanager
def open_ledger(path: str, opening: bytes, version: int, writes: Writes) -> Iterator[Ledger]:
    """The file's first line is `opening`, followed by the version."""
    try:
        file = open(path, "a+b")  # noqa: SIM115
    except OSError as error:
        raise refusal(path, error.strerror or str(error)) from None
    with file:
        file.seek(0)
        ledger, line = Ledger(path, file, {}, writes), file.readline()
        if line not in (b"", heading := opening + b"%d\n" % version):
            found = line.removeprefix(opening).strip()[:20].decode(errors="replace")
            cause = f"the checkpoint has version {found}; this gopf reads {version}"
            raise InputError(located(path, None, cause))
        offset = len(line)
        for line in file:
            if entry := _entry(line):
                ledger.offsets[entry["key"]] = offset
            offset += len(line)
        if not line.endswith(b"\n"):
            ledger.append(b"\n" if line else heading)
        yield ledger


def key_of(about: object) -> str:
    return hashlib.sha256(json.dumps(about, sort_keys=True).encode()).hexdigest()


def _entry(line: bytes) -> Entry | None:
    check, _, text = line.rstrip(b"\n").partition(b" ")
    return json.loads(text) if text and check == b"%08x" % zlib.crc32(text) else None
