"""The file of a certificate: a seal, a heading, and the records."""

import hashlib
import json
import os
import struct
from collections.abc import Iterator
from io import BufferedReader
from itertools import chain

import numpy as np

from gopf.errors import InputError, located
from gopf.formats import CaseData
from gopf.proof.checker.records import VERSION, Malformed, Record, unpack

MAGIC = b"gopf certificate\n"
SEAL = struct.Struct("<IQ32s")
"""The version, the length of the file, and the SHA-256 of all that follows."""

_LONGEST_HEADING = 2**23


def fingerprint(case: CaseData) -> str:
    """Tells a user who has picked the wrong case. No check relies on it."""
    digest = hashlib.sha256(struct.pack("<d", case.base_mva))
    for table in (case.bus, case.gen, case.branch, case.gencost, case.dcline, case.dclinecost):
        if table is not None:
            digest.update(table.values.astype("<f8").tobytes())
    # Each of these enters only where it matters, so that other cases keep the hash of version 1.
    for numbers in (
        case.end_shunts,
        case.branch["status"] * (case.branch["status"] - 1),
        (case.gen["Pmin"] < 0) & (case.gen["Pmax"] == 0) & case.gen_on & ~case.is_load,
        np.array([x for each in case.shunts for x in (each.admittance, *chain(*each.parts))]),
        case.branch["pq_max"],
        *(case.output_rows or ()),
        np.empty(0) if case.storage is None else np.append(case.storage.values, case.hours),
    ):
        if numbers.any():
            digest.update(numbers.astype("<c16").tobytes())
    return digest.hexdigest()


class File:
    """Raises `InputError` for a file that is not a whole certificate."""

    def __init__(self, path: str, file: BufferedReader) -> None:
        self.path, self._file = path, file
        self._length = os.fstat(file.fileno()).st_size
        if file.read(len(MAGIC)) != MAGIC:
            raise self.fault("this is not a gopf certificate")
        if len(seal := file.read(SEAL.size)) < SEAL.size:
            raise self.fault("the certificate is cut short")
        version, length, digest = SEAL.unpack(seal)
        if not 1 <= version <= VERSION:
            known = f"this gopf reads versions 1 to {VERSION}"
            raise self.fault(f"the certificate has version {version}; {known}")
        if self._length != length:
            how = "cut short" if self._length < length else "too long"
            raise self.fault(f"the certificate is {how}: {self._length:,} bytes, not {length:,}")
        if hashlib.file_digest(file, "sha256").digest() != digest:
            raise self.fault("the certificate is damaged: its checksum does not match")
        file.seek(len(MAGIC) + SEAL.size)
        try:
            self.heading = dict(json.loads(file.readline(_LONGEST_HEADING)))
        except (ValueError, TypeError, RecursionError):
            raise self.fault("the certificate's heading is too long, or not JSON") from None

    @property
    def share_read(self) -> float:
        return self._file.tell() / self._length

    def records(self) -> Iterator[Record]:
        try:
            while self._file.tell() < self._length:
                yield from unpack(self._file.read)
        except Malformed as error:
            raise self.fault(f"the certificate {error}") from None

    def fault(self, cause: str) -> InputError:
        return InputError(located(self.path, None, cause))
