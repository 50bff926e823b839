"""What the public functions return and report, in the case's own units."""

from gopf.result.assessment import Assessment
from gopf.result.assessments import AssessedPoint, Assessments
from gopf.result.batch import Batch, BatchRow
from gopf.result.bound import BoundResult, Ranges, TightenResult
from gopf.result.comparison import Comparison, Depth, Row
from gopf.result.cross_table import CrossTable
from gopf.result.diagnosis import Diagnosis
from gopf.result.info import Info, Island
from gopf.result.recovery import RecoveryResult, RecoveryStep
from gopf.result.relaxed import RelaxedSolution
from gopf.result.search import LocalOptimum, Progress, Reason, Result, Solution, Status
from gopf.result.table import Table
from gopf.result.verification import Verification

__all__ = [
    "AssessedPoint",
    "Assessment",
    "Assessments",
    "Batch",
    "BatchRow",
    "BoundResult",
    "Comparison",
    "CrossTable",
    "Depth",
    "Diagnosis",
    "Info",
    "Island",
    "LocalOptimum",
    "Progress",
    "Ranges",
    "Reason",
    "RecoveryResult",
    "RecoveryStep",
    "RelaxedSolution",
    "Result",
    "Row",
    "Solution",
    "Status",
    "Table",
    "TightenResult",
    "Verification",
]
