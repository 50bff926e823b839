"""Writes records to a certificate's file, in compressed blocks and under a seal."""

import hashlib
import json
from collections.abc import Callable
from typing import Any, BinaryIO

from gopf.proof.checker.file import MAGIC, SEAL
from gopf.proof.checker.records import VERSION, Record, pack

# A block ends at this many entries, which is enough for its codes to cost little.
_BLOCK_ENTRIES = 2**17

# Each record also counts as this many entries, and as one more for this many of its length.
_ENTRIES_OF_RECORD = 8
_LENGTH_OF_ENTRY = 128


class Blocks:
    """Gathers records, and passes them on as compressed blocks."""

    def __init__(self, write: Callable[[bytes], object]) -> None:
        self._write, self._entries = write, 0
        self._block: list[Record] = []

    def add(self, record: Record) -> None:
        self._block.append(record)
        self._entries += len(record.places) + _ENTRIES_OF_RECORD + record.length // _LENGTH_OF_ENTRY
        if self._entries >= _BLOCK_ENTRIES:
            self.end_block()

    def end_block(self) -> None:
        if self._block:
            self._write(pack(self._block))
        self._block, self._entries = [], 0


class Writer(Blocks):
    def __init__(self, file: BinaryIO, heading: dict[str, Any]) -> None:
        super().__init__(self.write)
        self._file, self._digest = file, hashlib.sha256()
        file.write(MAGIC + bytes(SEAL.size))
        self.write(json.dumps(heading).encode() + b"\n")

    def write(self, data: bytes) -> None:
        self._digest.update(data)
        self._file.write(data)

    def seal(self) -> None:
        self.end_block()
        length = self._file.tell()
        self._file.seek(len(MAGIC))
        self._file.write(SEAL.pack(VERSION, length, self._digest.digest()))
