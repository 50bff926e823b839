"""What a user adds to a case to state the problem. It imports nothing heavy."""

from gopf.problem.formulation.formulation import AS_WRITTEN, UNITS, Formulation, ProblemOptions
from gopf.problem.formulation.taps import TapRange

__all__ = ["AS_WRITTEN", "UNITS", "Formulation", "ProblemOptions", "TapRange"]
