"""What an option may ask of a case, whose own type is in a higher layer."""

from typing import Any, Protocol


class Case(Protocol):
    @property
    def flow_limit(self) -> str: ...

    @property
    def is_raw(self) -> bool: ...

    @property
    def branch(self) -> Any:
        """The branch table."""

    @property
    def branch_on(self) -> Any:
        """A mask of its rows in service."""
