"""Writes a file whole or not at all."""

import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, cast

from gopf.errors import InputError, OutputError, located


def check_destination(source: str | None, destination: str) -> None:
    """Refuses, before any long work, what could not or must not be written."""
    target, cause = Path(destination), None
    if os.path.isdir(target):
        cause = "it is a folder"
    elif not os.path.isdir(target.parent):
        cause = "its folder does not exist"
    elif source and os.path.exists(target) and os.path.exists(source) and target.samefile(source):
        cause = "it is the case itself; choose another name"
    if cause:
        raise InputError(located(destination, None, f"cannot write the file: {cause}"))


@contextmanager
def write_whole(destination: str) -> Iterator[BinaryIO]:
    """Yields a draft, which replaces the destination only if the block ends without an error.

    The draft has no name until it is whole, so a process that is killed leaves nothing behind.
    """
    folder = Path(destination).parent
    named = folder / f".gopf-{uuid.uuid4().hex}.part"
    try:
        with _nameless_file(folder) as draft:
            yield draft
            draft.flush()
            _give_name(draft, named)
            named.replace(destination)
    except OSError as error:
        raise cannot_write(destination, error) from None
    finally:
        if os.path.exists(named):
            named.unlink()


def cannot_write(path: str, error: OSError) -> OutputError:
    return OutputError(located(path, None, f"cannot write the file: {error.strerror or error}"))


def _nameless_file(folder: Path) -> BinaryIO:
    """Only Linux's own kind can be given a name later, and not on every file system."""
    if flag := getattr(os, "O_TMPFILE", 0):
        with suppress(OSError):
            return open(os.open(folder, flag | os.O_RDWR, 0o666), "w+b")
    return cast(BinaryIO, tempfile.TemporaryFile(dir=folder))


def _give_name(draft: BinaryIO, name: Path) -> None:
    """Links the file into its folder, or else copies it there. Either way it is then on disk."""
    descriptor = draft.fileno()
    os.fsync(descriptor)
    try:
        os.link(f"/proc/self/fd/{descriptor}", name, src_dir_fd=descriptor)
    except (OSError, NotImplementedError):
        draft.seek(0)
        with name.open("xb") as copy:
            shutil.copyfileobj(draft, copy)
            copy.flush()
            os.fsync(copy.fileno())
