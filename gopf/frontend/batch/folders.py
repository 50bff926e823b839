"""Gives each case of a batch its files in the folders of solved cases and of certificates."""

import mimetypes
import os
import re
from collections import Counter
from collections.abc import Collection, Iterable

from gopf.errors import InputError, located
from gopf.formats import Source, source_name
from gopf.frontend.outputs.destinations import (
    CERTIFICATE,
    WRITTEN_CASE,
    Path,
    check_file,
    file_of,
    name_of,
    refusal,
    suffix_of,
)

_KINDS = {"out": (".m", WRITTEN_CASE), "certificate": (".cert", CERTIFICATE)}

# A name that ends in one of these, or in any suffix that has a media type, is meant as a file.
_FILE_SUFFIXES = (
    "m mat cert xlsx ods md tex log dat raw yaml yml toml jsonl ndjson hdf5 he5 nc4 parquet pq "
    "feather arrow orc avro npy npz pkl pickle joblib pt pth safetensors tfrecord jld2 rds rdata "
    "db sqlite sqlite3 duckdb gz tgz bz2 xz zst rar"
)


class Folders:
    def __init__(self, sources: Iterable[Source], **folders: Path | None) -> None:
        """Makes the folders that are missing. Cases that are made on demand are not looked at."""
        self._folders = {
            field: name_of(path) for field, path in folders.items() if path is not None
        }
        self._taken = Counter[str]()
        known = sources if isinstance(sources, Collection) and self._folders else ()
        self._inputs = {os.path.realpath(path) for path in map(file_of, known) if path}
        for folder in self._folders.values():
            _check_folder(folder)
        for folder in self._folders.values():
            try:
                os.makedirs(folder, exist_ok=True)
            except OSError as error:
                cause = f"cannot make the folder: {error.strerror}"
                raise InputError(located(folder, None, cause)) from None

    def files_of(self, source: Source, position: int) -> dict[str, str]:
        """Call it for every case in turn, as a second case of one name gets a number."""
        if not self._folders:
            return {}
        stem, files = self._free(_stem(source, position)), {}
        for field, folder in self._folders.items():
            suffix, kind = _KINDS[field]
            files[field] = path = os.path.join(folder, stem + suffix)
            check_file(path, kind, [source])
            if os.path.realpath(path) in self._inputs:
                raise refusal(path, "it is one of the cases; choose another folder")
        return files

    def _free(self, stem: str) -> str:
        """Many disks do not tell capitals from small letters."""
        self._taken[stem.casefold()] += 1
        count = self._taken[stem.casefold()]
        return stem if count == 1 else self._free(f"{stem}_{count}")


def names_arrays(out: Path | None) -> bool:
    """Whether `out` is one `.npz` file for all cases, and not a folder."""
    return out is not None and suffix_of(name_of(out)) == ".npz" and not os.path.isdir(out)


def _check_folder(folder: str) -> None:
    if os.path.isdir(folder):
        return
    cause, suffix = "many cases need a folder here, not a file", suffix_of(folder)
    if os.path.lexists(folder):
        raise InputError(located(folder, None, cause))
    if suffix[1:] in _FILE_SUFFIXES.split() or suffix in mimetypes.MimeTypes().types_map[True]:
        cause += f"; gopf writes no {suffix} file of them, and a folder's name may end in /"
        raise InputError(located(folder, None, cause))


def _stem(source: Source, position: int) -> str:
    """A case that is no file goes by its place among the cases, from 1."""
    if not isinstance(source, str | os.PathLike):
        return f"case_{position + 1}"
    name = os.path.basename(source_name(source))
    return re.sub(r"^example:", "", name[: len(name) - len(suffix_of(name))])
