"""What the public functions return and report, in the case's own units."""

from gopf.result.assessment import Assessment
from gopf.result.batch import Batch, BatchRow
from gopf.result.bound import BoundResult, Ranges, TightenResult
from gopf.result.comparison import Comparison, Row
from gopf.result.diagnosis import Diagnosis
from gopf.result.info import Info, Island
from gopf.result.recovery import RecoveryResult, RecoveryStep
from gopf.result.search import LocalOptimum, Progress, Reason, Result, Solution, Status
from gopf.result.table import Table
from gopf.result.verification import Verification

__all__ = [
    "Assessment",
    "Batch",
    "BatchRow",
    "BoundResult",
    "Comparison",
    "Diagnosis",
    "Info",
    "Island",
    "LocalOptimum",
    "Progress",
    "Ranges",
    "Reason",
    "RecoveryResult",
    "RecoveryStep",
    "Result",
    "Row",
    "Solution",
    "Status",
    "Table",
    "TightenResult",
    "Verification",
]
