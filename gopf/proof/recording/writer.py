"""Writes records to a certificate's file, in compressed blocks and under a seal."""

import hashlib
import json
from typing import Any, BinaryIO

from gopf.proof.checker.file import MAGIC, SEAL
from gopf.proof.checker.records import VERSION, Record, pack

# A block ends at this many entries, which is enough for its codes to cost little.
_BLOCK_ENTRIES = 2**17

# Each record also counts as this many entries, and as one more for this many of its length.
_ENTRIES_OF_RECORD = 8
_LENGTH_OF_ENTRY = 128


class Writer:
    def __init__(self, file: BinaryIO, heading: dict[str, Any]) -> None:
        self._file, self._digest = file, hashlib.sha256()
        self._block: list[Record] = []
        self._entries = 0
        file.write(MAGIC + bytes(SEAL.size))
        self.write(json.dumps(heading).encode() + b"\n")

    def add(self, record: Record) -> None:
        self._block.append(record)
        self._entries += len(record.places) + _ENTRIES_OF_RECORD + record.length // _LENGTH_OF_ENTRY
        if self._entries >= _BLOCK_ENTRIES:
            self._end_block()

    def write(self, data: bytes) -> None:
        self._digest.update(data)
        self._file.write(data)

    def seal(self) -> None:
        self._end_block()
        length = self._file.tell()
        self._file.seek(len(MAGIC))
        self._file.write(SEAL.pack(VERSION, length, self._digest.digest()))

    def _end_block(self) -> None:
        if self._block:
            self.write(pack(self._block))
        self._block, self._entries = [], 0
