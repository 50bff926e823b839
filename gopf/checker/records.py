"""A certificate is a stream of records, each a tag and a sparse vector. They travel in blocks."""

import struct
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from io import BytesIO
from itertools import pairwise
from typing import Any

import numpy as np

from gopf.arrays import Floats, Indices, Mask

VERSION = 2
_BLOCK = struct.Struct("<III")
_RECORD_OF_VERSION_1 = struct.Struct("<cI")
_SKIP = 255
_ROTATION = 4  # To the left, after which a double's last byte is the low byte of its exponent.

# These bound the memory that a file can ask for. A leaf of 10,000 buses has under 2**20 numbers.
MOST_NUMBERS = 2**23
MOST_RECORDS = 2**16


class Rejected(Exception):
    """The file is a certificate, but does not prove what it claims."""


class Malformed(Exception):
    """The bytes are not records that can be read. The message goes on from "the certificate"."""


def require(condition: Any, cause: str) -> None:
    if condition is not True and not np.all(condition):
        raise Rejected(cause)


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

    @cached_property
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
        values = self.of(tag)
        whole = (values % 1 == 0) & (values >= 0) & (values < MOST_NUMBERS)
        require(whole.all() and not len(values) % columns, f"a record {tag.decode()} is no table")
        return values.astype(np.int64).reshape(-1, columns)


class Reader:
    """Hands out a proof's records one by one, and counts them."""

    def __init__(self, records: Iterable[Record]) -> None:
        self._records, self.count = iter(records), 0

    def next(self) -> Record:
        if (record := next(self._records, None)) is None:
            raise Rejected("the proof ends before it has covered the whole domain")
        self.count += 1
        return record

    def finish(self) -> None:
        require(next(self._records, None) is None, "there are steps after the last box is closed")


def encode(tag: bytes, values: Any = (), given: Mask | None = None) -> bytes:
    """A block of one record. Blocks may be joined end to end."""
    return pack([Record.giving(tag, values, given)])


def decode(blocks: bytes, version: int = VERSION) -> Iterator[Record]:
    stream = BytesIO(blocks)
    while stream.tell() < len(blocks):
        yield from unpack(stream.read, version)


def pack(records: Sequence[Record], *, compress: bool = False) -> bytes:
    """One block. Its numbers are stored byte by byte, with like beside like, so that the digits
    which they lack compress to nothing.
    """
    lengths = np.array([record.length for record in records])
    starts = np.cumsum(lengths) - lengths
    places = np.concatenate([each.places + at for each, at in zip(records, starts, strict=True)])
    gaps = places - np.concatenate([[0], places[:-1] + 1])
    skips = gaps // _SKIP
    moves = np.full(len(gaps) + skips.sum(), _SKIP, np.uint8)
    moves[np.cumsum(skips + 1) - 1] = gaps - _SKIP * skips
    entries = np.concatenate([record.entries for record in records]).astype("<f8")
    by_place = np.argsort(np.concatenate([record.places for record in records]), kind="stable")
    words = _rotated(entries.view("<u8")[by_place], _ROTATION)
    exponents = (words >> 56).astype(np.uint8)
    planes = words[np.argsort(exponents, kind="stable")].view(np.uint8).reshape(-1, 8).T.copy()
    planes[7] = np.diff(exponents, prepend=np.uint8(0))
    table = b"".join(record.tag for record in records) + lengths.astype("<u4").tobytes()
    if compress:  # A small `memLevel` starts a new code often.
        coder = zlib.compressobj(memLevel=6, strategy=zlib.Z_RLE)
        parts = (table, moves.tobytes(), *map(np.ndarray.tobytes, planes))
        body = b"".join(coder.compress(each) + coder.flush(zlib.Z_BLOCK) for each in parts)
        body += coder.flush()
    else:
        body = zlib.compress(table + moves.tobytes() + planes.tobytes(), 0)
    return _BLOCK.pack(len(records), len(moves), len(body)) + body


def unpack(read: Callable[[int], bytes], version: int) -> Iterator[Record]:
    """The records of the next block. In version 1, each record stands by itself."""

    def take(size: int) -> bytes:
        if len(data := read(size)) < size:
            raise Malformed("is cut short")
        return data

    if version == 1:
        tag, length = _RECORD_OF_VERSION_1.unpack(take(_RECORD_OF_VERSION_1.size))
        if length > MOST_NUMBERS:
            raise Malformed("has a record that is too large")
        bits = np.unpackbits(np.frombuffer(take((length + 7) // 8), np.uint8), count=length)
        places = np.flatnonzero(bits)
        yield Record(tag, length, places, np.frombuffer(take(8 * len(places)), "<f8"))
        return

    count, steps, stored = _BLOCK.unpack(take(_BLOCK.size))
    if count > MOST_RECORDS or steps > MOST_NUMBERS or stored > 16 * MOST_NUMBERS:
        raise Malformed("has a block that is too large")
    try:
        decoder = zlib.decompressobj()
        body = decoder.decompress(take(stored), 5 * count + 9 * steps + 1)
        lengths = np.frombuffer(body, "<u4", count, offset=count).astype(np.int64)
        moves = np.frombuffer(body, np.uint8, steps, offset=5 * count).astype(np.int64)
        gives, edges = moves < _SKIP, np.concatenate([[0], np.cumsum(lengths)])
        places = np.cumsum(moves + gives)[gives] - 1
        planes = np.frombuffer(body, np.uint8, offset=5 * count + steps).reshape(8, len(places))
        cuts = np.searchsorted(places, edges).tolist()
        if not (count and decoder.eof) or decoder.unused_data or cuts[-1] < len(places):
            raise ValueError
    except (zlib.error, ValueError):
        raise Malformed("has a block that is damaged") from None
    if lengths.max() > MOST_NUMBERS:
        raise Malformed("has a record that is too large")
    places -= edges[:-1].repeat(np.diff(cuts))
    exponents, entries = np.cumsum(planes[7], dtype=np.uint8), np.empty(len(places))
    order = np.argsort(exponents, kind="stable")
    words = np.column_stack([*planes[:7], exponents[order]]).view("<u8").ravel()
    entries[np.argsort(places, kind="stable")[order]] = _rotated(words, 64 - _ROTATION).view("<f8")
    for k, (start, end) in enumerate(pairwise(cuts)):
        yield Record(body[k : k + 1], int(lengths[k]), places[start:end], entries[start:end])


def _rotated(words: Any, bits: int) -> Any:
    return (words << bits | words >> (64 - bits)).astype("<u8", copy=False)
