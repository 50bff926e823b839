"""What gopf raises when it is given something that it cannot use."""

TYPE_CHECKING = False  # The module `typing` would delay the handling of Ctrl-C.
if TYPE_CHECKING:
    from typing import Any


class InputError(ValueError):
    """A bad argument or a bad case. The message is meant for the user."""


class CaseError(InputError):
    """A case file that cannot be read, or that asks for something gopf does not model."""

    def __init__(self, path: str, line: int | None, cause: str) -> None:
        super().__init__(path, line, cause)
        self.path = path
        self.line = line
        self.cause = cause

    def __str__(self) -> str:
        return located(self.path, self.line, self.cause)


class OutputError(InputError):
    """A file that could not be written. All other files of the run were.

    Attributes:
        result: What the function would have returned. None if it has no result.
        unwritten: By keyword, such as `out`, the message that says why its file was not written.
        interrupted: Whether Ctrl-C broke off a file.
    """

    def __init__(self, message: str) -> None:
        super().__init__(message)
        self.result: Any = None
        self.unwritten: dict[str, str] = {}
        self.interrupted = False


def located(path: str, line: int | None, text: str) -> str:
    """`path:line: text`, safe to show on a terminal."""
    return printable(f"{path}: {text}" if line is None else f"{path}:{line}: {text}")


def printable(text: str) -> str:
    """The text with control characters spelled out, so that a file cannot drive a terminal."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)
