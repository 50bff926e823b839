"""Finds the global optimum of an AC optimal power flow, and proves it.

The names in `__all__` are the public interface. Every submodule is internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from gopf.errors import CaseError, InputError
from gopf.result import (
    Assessment,
    Batch,
    BatchRow,
    BoundResult,
    Comparison,
    Diagnosis,
    Info,
    Island,
    Progress,
    Ranges,
    RecoveryResult,
    RecoveryStep,
    Result,
    Row,
    Solution,
    Table,
    TightenResult,
    Verification,
)

__all__ = [
    "Assessment",
    "Batch",
    "BatchRow",
    "BoundResult",
    "Case",
    "CaseError",
    "Comparison",
    "Diagnosis",
    "Info",
    "InputError",
    "Island",
    "Model",
    "Progress",
    "Ranges",
    "RecoveryResult",
    "RecoveryStep",
    "Relaxation",
    "Result",
    "Row",
    "Solution",
    "Table",
    "TightenResult",
    "Verification",
    "assess",
    "bound",
    "compare",
    "figures",
    "fill_results",
    "info",
    "read",
    "recover",
    "relaxation",
    "solve",
    "solve_many",
    "tighten",
    "to_pyomo",
    "verify",
    "write_report",
]

if TYPE_CHECKING:
    from gopf.api.assess import assess
    from gopf.api.bound import bound
    from gopf.api.compare import compare
    from gopf.api.figures import figures
    from gopf.api.fill_results import fill_results
    from gopf.api.info import info
    from gopf.api.read import read
    from gopf.api.recover import recover
    from gopf.api.relaxation import relaxation
    from gopf.api.solve import solve
    from gopf.api.solve_many import solve_many
    from gopf.api.tighten import tighten
    from gopf.api.to_pyomo import to_pyomo
    from gopf.api.verify import verify
    from gopf.api.write_report import write_report
    from gopf.relax import Relaxation
    from gopf.relax.model import Model
    from gopf.run.case import Case
else:
    _HOMES = {
        **{name: f"api.{name}" for name in __all__ if name.islower()},
        "Case": "run.case",
        "Relaxation": "relax",
        "Model": "relax.model",
    }

    def __getattr__(name: str) -> object:
        """The solvers take most of a second to import, which `gopf --help` should not pay."""
        if name not in _HOMES:
            raise AttributeError(f"module 'gopf' has no attribute {name!r}")
        return getattr(import_module(f"gopf.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
