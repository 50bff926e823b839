"""Finds the global optimum of an AC optimal power flow, and proves it.

The names below are the public interface. Every submodule is internal and may change.
"""

from typing import TYPE_CHECKING

from gopf.errors import CaseError, InputError
from gopf.result import Progress, Result, Solution

__all__ = ["CaseError", "InputError", "Progress", "Result", "Solution", "solve"]

if TYPE_CHECKING:
    from gopf.api import solve
else:

    def __getattr__(name: str) -> object:
        """The solvers take most of a second to import, which `gopf --help` should not pay."""
        if name != "solve":
            raise AttributeError(f"module 'gopf' has no attribute {name!r}")
        from gopf.api import solve

        return solve

    def __dir__() -> list[str]:
        return __all__
