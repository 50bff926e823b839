"""The container of a certificate: a sealed stream of records, each a tag and a vector."""

import hashlib
import json
import os
import struct
from collections.abc import Iterable
from io import BufferedReader
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from gopf.arrays import Floats, Indices, Mask
from gopf.errors import InputError, located
from gopf.io import Case

VERSION = 1
MAGIC = b"gopf certificate\n"
_SEAL = struct.Struct("<IQ32s")
_RECORD = struct.Struct("<cI")

# These bound the memory that a file can ask for. A leaf of 10,000 buses has under 2**20 numbers.
MOST_NUMBERS = 2**23
_LONGEST_HEADING = 2**20


class Rejected(Exception):
    """The file is a certificate, but does not prove what it claims."""


def require(condition: Any, cause: str) -> None:
    if not np.all(condition):
        raise Rejected(cause)


class Record(NamedTuple):
    tag: bytes
    values: Floats
    """0 where not given."""
    given: Mask

    def of(self, tag: bytes, count: int | None = None) -> Floats:
        require(self.tag == tag, f"expected a record {tag.decode()}, and found another")
        require(count in (None, len(self.values)), f"a record {tag.decode()} has the wrong length")
        require(np.isfinite(self.values), f"a record {tag.decode()} holds NaN or infinity")
        return self.values

    def table(self, tag: bytes, columns: int) -> Indices:
        values = self.of(tag)
        whole = (values % 1 == 0) & (values >= 0) & (values < MOST_NUMBERS)
        require(whole.all() and not len(values) % columns, f"a record {tag.decode()} is no table")
        return values.astype(np.int64).reshape(-1, columns)


def encode(tag: bytes, values: Any = (), given: Mask | None = None) -> bytes:
    values = np.asarray(values, "<f8").ravel()
    given = values != 0 if given is None else given.ravel()
    return _RECORD.pack(tag, len(values)) + np.packbits(given).tobytes() + values[given].tobytes()


def write(file: BinaryIO, heading: dict[str, Any], records: Iterable[bytes]) -> None:
    file.write(MAGIC + bytes(_SEAL.size))
    digest, line = hashlib.sha256(), json.dumps(heading).encode() + b"\n"
    for part in (each for parts in ([line], records) for each in parts):
        digest.update(part)
        file.write(part)
    length = file.tell()
    file.seek(len(MAGIC))
    file.write(_SEAL.pack(VERSION, length, digest.digest()))


def fingerprint(case: Case) -> str:
    """Tells a user who has picked the wrong case. No check relies on it."""
    digest = hashlib.sha256(struct.pack("<d", case.base_mva))
    for table in (case.bus, case.gen, case.branch, case.gencost, case.dcline, case.dclinecost):
        if table is not None:
            digest.update(table.values.astype("<f8").tobytes())
    return digest.hexdigest()


class Reader:
    """Raises `InputError` for a file that is not a whole certificate."""

    def __init__(self, path: str, file: BufferedReader) -> None:
        self.path, self._file, self.count = path, file, 0
        self._length = os.fstat(file.fileno()).st_size
        if file.read(len(MAGIC)) != MAGIC:
            raise self.fault("this is not a gopf certificate")
        version, length, digest = _SEAL.unpack(self._read(_SEAL.size))
        if version != VERSION:
            raise self.fault(f"the certificate has version {version}; this gopf reads {VERSION}")
        if self._length != length:
            how = "cut short" if self._length < length else "too long"
            raise self.fault(f"the certificate is {how}: {self._length:,} bytes, not {length:,}")
        if hashlib.file_digest(file, "sha256").digest() != digest:
            raise self.fault("the certificate is damaged: its checksum does not match")
        file.seek(len(MAGIC) + _SEAL.size)
        try:
            self.heading = dict(json.loads(file.readline(_LONGEST_HEADING)))
        except (ValueError, TypeError, RecursionError):
            raise self.fault("the certificate's heading is too long, or not JSON") from None

    @property
    def at_end(self) -> bool:
        return self._file.tell() == self._length

    def next(self) -> Record:
        require(not self.at_end, "the proof ends before it has covered the whole domain")
        tag, count = _RECORD.unpack(self._read(_RECORD.size))
        self.count += 1
        if count > MOST_NUMBERS:
            raise self.fault(f"record {self.count} of the certificate is too large")
        bitmap = np.frombuffer(self._read((count + 7) // 8), np.uint8)
        values, given = np.zeros(count), np.unpackbits(bitmap, count=count).astype(bool)
        values[given] = np.frombuffer(self._read(8 * int(given.sum())), "<f8")
        return Record(tag, values, given)

    def fault(self, cause: str) -> InputError:
        return InputError(located(self.path, None, cause))

    def _read(self, size: int) -> bytes:
        data = self._file.read(size)
        if len(data) < size:
            raise self.fault("the certificate is cut short")
        return data
