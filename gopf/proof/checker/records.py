"""A certificate is a stream of records, each a tag and a sparse vector. Blocks compress many."""

import struct
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from io import BytesIO
from itertools import pairwise
from typing import Any

import numpy as np

from gopf.arrays import Floats, Indices, Mask

VERSION = 3
_START = struct.Struct("<cI")
_BLOCK, _SIZES = b"#", struct.Struct("<II")
_SKIP = 255
_ROTATION = 4  # To the left, after which a double's last byte is the low byte of its exponent.

# A vector with this many places for each entry is smaller in a block of its own.
_LONG = 1024

# These bound the memory that a file can ask for. A leaf of 10,000 buses has under 2**20 numbers.
MOST_NUMBERS = 2**23
MOST_RECORDS = 2**16


class Rejected(Exception):
    """The file is a certificate, but does not prove what it claims."""


class Malformed(Exception):
    """The bytes are not records that can be read. The message goes on from "the certificate"."""


def require(condition: Any, cause: str) -> None:
    if not (condition if isinstance(condition, bool) else np.asarray(condition).all()):
        raise Rejected(cause)


def whole(numbers: Floats, cause: str) -> Indices:
    """Numbers of a record that must be indices or counts."""
    require((numbers % 1 == 0) & (numbers >= 0) & (numbers < MOST_NUMBERS), cause)
    return numbers.astype(np.int64)


@dataclass(frozen=True)
class Record:
    """A vector of `length` numbers, which gives the `entries` at some ascending `places`."""

    tag: bytes
    length: int
    places: Indices
    entries: Floats

    @staticmethod
    def giving(tag: bytes, values: Any = (), given: Mask | None = None) -> "Record":
        """By default, it gives the values that are not 0."""
        values = np.asarray(values, float).ravel()
        places = np.flatnonzero(values != 0 if given is None else given)
        return Record(tag, len(values), places, values[places])

    @property
    def values(self) -> Floats:
        """0 where not given."""
        values = np.zeros(self.length)
        values[self.places] = self.entries
        return values

    def of(self, tag: bytes, count: int | None = None) -> Floats:
        require(self.tag == tag, f"expected a record {tag.decode()}, and found another")
        require(count in (None, self.length), f"a record {tag.decode()} has the wrong length")
        require(np.isfinite(self.entries), f"a record {tag.decode()} holds NaN or infinity")
        return self.values

    def table(self, tag: bytes, columns: int) -> Indices:
        values, cause = self.of(tag), f"a record {tag.decode()} is no table"
        require(not len(values) % columns, cause)
        return whole(values, cause).reshape(-1, columns)


class Reader:
    """Hands out a proof's records one by one, and counts them."""

    def __init__(self, records: Iterable[Record]) -> None:
        self._records, self.count = iter(records), 0
        self._ahead: Record | None = None

    def peek(self) -> Record:
        """The record that `next` will give."""
        self._ahead = self._ahead or next(self._records, None)
        if self._ahead is None:
            raise Rejected("the proof ends before it has covered the whole domain")
        return self._ahead

    def next(self) -> Record:
        record, self._ahead = self.peek(), None
        self.count += 1
        return record

    def finish(self) -> None:
        left = self._ahead or next(self._records, None)
        require(left is None, "there are steps after the last box is closed")


def encode(tag: bytes, values: Any = (), given: Mask | None = None) -> bytes:
    """One record by itself, which is quick. Records and blocks may be joined end to end."""
    values = np.asarray(values, "<f8").ravel()
    given = values != 0 if given is None else given.ravel()
    if len(values) > _LONG * (1 + np.count_nonzero(given)):
        return pack([Record.giving(tag, values, given)])
    return _START.pack(tag, len(values)) + np.packbits(given).tobytes() + values[given].tobytes()


def decode(data: bytes) -> Iterator[Record]:
    stream = BytesIO(data)
    while stream.tell() < len(data):
        yield from unpack(stream.read)


def pack(records: Sequence[Record]) -> bytes:
    """One block. Its numbers are stored byte by byte, with like beside like, so that the digits
    which they lack compress to nothing.
    """
    lengths = np.array([record.length for record in records])
    places = np.concatenate([record.places for record in records])
    starts = np.repeat(np.cumsum(lengths) - lengths, [len(record.places) for record in records])
    gaps = np.diff(starts + places, prepend=-1) - 1
    skips = gaps // _SKIP
    moves = np.full(len(gaps) + skips.sum(), _SKIP, np.uint8)
    moves[np.cumsum(skips + 1) - 1] = gaps - _SKIP * skips

    entries = np.concatenate([record.entries for record in records]).astype("<f8")
    words = _rotated(entries.view("<u8")[_order(places)], _ROTATION)
    exponents = (words >> 56).astype(np.uint8)
    planes = words[_order(exponents)].view(np.uint8).reshape(-1, 8).T.copy()
    planes[7] = np.diff(exponents, prepend=np.uint8(0))

    table = b"".join(record.tag for record in records) + lengths.astype("<u4").tobytes()
    coder = zlib.compressobj(memLevel=6, strategy=zlib.Z_RLE)  # It starts a new code often.
    parts = (table, moves.tobytes(), *(plane.tobytes() for plane in planes))
    body = b"".join(coder.compress(each) + coder.flush(zlib.Z_BLOCK) for each in parts)
    body += coder.flush()
    return _START.pack(_BLOCK, len(records)) + _SIZES.pack(len(moves), len(body)) + body


def unpack(read: Callable[[int], bytes]) -> list[Record]:
    """The next record, or those of the next block."""

    def take(size: int) -> bytes:
        if len(data := read(size)) < size:
            raise Malformed("is cut short")
        return data

    tag, count = _START.unpack(take(_START.size))
    if count > (MOST_RECORDS if tag == _BLOCK else MOST_NUMBERS):
        raise Malformed("has a record that is too large")
    if tag != _BLOCK:
        bits = np.unpackbits(np.frombuffer(take((count + 7) // 8), np.uint8), count=count)
        (places,) = bits.view(bool).nonzero()
        return [Record(tag, count, places, np.frombuffer(take(8 * len(places)), "<f8"))]

    moves, stored = _SIZES.unpack(take(_SIZES.size))
    if moves > MOST_NUMBERS or stored > 16 * MOST_NUMBERS:
        raise Malformed("has a block that is too large")
    try:
        decoder = zlib.decompressobj()
        body = decoder.decompress(take(stored), 5 * count + 9 * moves + 1)
        if count and decoder.eof and not decoder.unused_data:
            return _records_of(body, count, moves)
    except (zlib.error, ValueError):
        pass
    raise Malformed("has a block that is damaged")


def _records_of(body: bytes, count: int, move_count: int) -> list[Record]:
    lengths = np.frombuffer(body, "<u4", count, offset=count).astype(np.int64)
    moves = np.frombuffer(body, np.uint8, move_count, offset=5 * count).astype(np.int64)
    gives, edges = moves < _SKIP, np.concatenate([[0], np.cumsum(lengths)])
    places = np.cumsum(moves + gives)[gives] - 1
    cuts = np.searchsorted(places, edges).tolist()
    if lengths.max() > MOST_NUMBERS or cuts[-1] < len(places):
        raise ValueError
    places -= edges[:-1].repeat(np.diff(cuts))

    planes = np.frombuffer(body, np.uint8, offset=5 * count + move_count).reshape(8, len(places))
    exponents, entries = np.cumsum(planes[7], dtype=np.uint8), np.empty(len(places))
    order = _order(exponents)
    words = np.column_stack([*planes[:7], exponents[order]]).view("<u8").ravel()
    entries[_order(places)[order]] = _rotated(words, 64 - _ROTATION).view("<f8")
    return [
        Record(body[k : k + 1], int(lengths[k]), places[start:end], entries[start:end])
        for k, (start, end) in enumerate(pairwise(cuts))
    ]


def _order(keys: Any) -> Indices:
    """A stable one. Narrow keys sort fastest."""
    return np.argsort(keys.astype(np.min_scalar_type(keys.max(initial=0))), kind="stable")


def _rotated(words: Any, bits: int) -> Any:
    return (words << bits | words >> (64 - bits)).astype("<u8", copy=False)
