"""Lets a result, and the other files of its run, outlive a file that cannot be written."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TypeVar

from gopf.errors import InputError, OutputError, located

T = TypeVar("T")


@dataclass
class Writes:
    unwritten: dict[str, str] = field(default_factory=dict)
    """By option, such as `out`, the message that says why its file was not written."""
    interrupted: bool = False

    @contextmanager
    def attempt(self, option: str, path: str | os.PathLike[str]) -> Iterator[None]:
        """Notes whatever keeps the block from writing this option's file, and goes on."""
        try:
            yield
        except InputError as error:
            self.unwritten[option] = str(error)
        except KeyboardInterrupt:
            self.interrupted = True
            self.note(option, path, "it was interrupted")
        except MemoryError:
            self.note(option, path, "the memory ran out")
        except Exception as error:
            self.note(option, path, getattr(error, "strerror", None) or repr(error))

    def note(self, option: str, path: str | os.PathLike[str], cause: str) -> None:
        self.unwritten[option] = located(os.fspath(path), None, f"cannot write the file: {cause}")

    def checked(self, result: T) -> T:
        """Returns the result if all was written. Otherwise raises an `OutputError` that has it."""
        if not self.unwritten:
            return result
        error = OutputError("; ".join(self.unwritten.values()))
        error.result, error.unwritten, error.interrupted = result, self.unwritten, self.interrupted
        raise error
