"""Finds the global optimum of an AC optimal power flow, and proves it.

The names in `__all__` are the public interface. Every submodule is internal and may change.
"""

from importlib import import_module

from gopf.errors import CaseError, InputError, OutputError

TYPE_CHECKING = False  # Importing `typing` would delay the handling of Ctrl-C.

__all__ = [
    "AssessedPoint",
    "Assessment",
    "Assessments",
    "Batch",
    "BatchRow",
    "BoundResult",
    "Case",
    "CaseError",
    "Comparison",
    "CrossTable",
    "Depth",
    "Diagnosis",
    "Info",
    "InputError",
    "Island",
    "LocalOptimum",
    "Model",
    "OutputError",
    "Progress",
    "Ranges",
    "RecoveryResult",
    "RecoveryStep",
    "Relaxation",
    "RelaxedSolution",
    "Result",
    "Row",
    "Solution",
    "SolvedNode",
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
    from gopf.bnb.own_rule import SolvedNode
    from gopf.frontend.api.assess import assess
    from gopf.frontend.api.bound import bound
    from gopf.frontend.api.compare import compare
    from gopf.frontend.api.figures import figures
    from gopf.frontend.api.fill_results import fill_results
    from gopf.frontend.api.info import info
    from gopf.frontend.api.read import read
    from gopf.frontend.api.recover import recover
    from gopf.frontend.api.relaxation import relaxation
    from gopf.frontend.api.solve import solve
    from gopf.frontend.api.solve_many import solve_many
    from gopf.frontend.api.tighten import tighten
    from gopf.frontend.api.to_pyomo import to_pyomo
    from gopf.frontend.api.verify import verify
    from gopf.frontend.api.write_report import write_report
    from gopf.frontend.case import Case
    from gopf.relax import Relaxation
    from gopf.relax.model import Model
    from gopf.result import (
        AssessedPoint,
        Assessment,
        Assessments,
        Batch,
        BatchRow,
        BoundResult,
        Comparison,
        CrossTable,
        Depth,
        Diagnosis,
        Info,
        Island,
        LocalOptimum,
        Progress,
        Ranges,
        RecoveryResult,
        RecoveryStep,
        RelaxedSolution,
        Result,
        Row,
        Solution,
        Table,
        TightenResult,
        Verification,
    )
else:
    _HOMES = {
        **{name: f"frontend.api.{name}" if name.islower() else "result" for name in __all__},
        "Case": "frontend.case",
        "Relaxation": "relax",
        "Model": "relax.model",
        "SolvedNode": "bnb.own_rule",
    }

    def __getattr__(name: str) -> object:
        """The solvers take most of a second to import, which `gopf --help` should not pay."""
        if name not in _HOMES:
            raise AttributeError(f"module 'gopf' has no attribute {name!r}")
        return getattr(import_module(f"gopf.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
