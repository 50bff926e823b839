"""A source that has been read already."""

from dataclasses import dataclass

from gopf.formats.document import Document


@dataclass(frozen=True, eq=False, repr=False)
class Loaded:
    """What the readers know of `gopf.Case`. Every use checks the document anew."""

    _document: Document
    _path: str | None
    """The file that it was read from, which no output may replace."""
