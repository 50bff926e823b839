"""Writes a file whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from gopf.errors import InputError, located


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
    """Yields a draft, which replaces the destination only if the block ends without an error."""
    draft = Path(destination).parent / f".gopf-{uuid.uuid4().hex}.part"
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(destination)
    except OSError as error:
        cause = f"cannot write the file: {error.strerror}"
        raise InputError(located(destination, None, cause)) from None
    finally:
        if os.path.exists(draft):
            draft.unlink()
