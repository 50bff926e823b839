"""What a user adds to a case to state the problem. Only `stated.py` imports the readers."""

from gopf.problem.formulation.formulation import AS_WRITTEN, Formulation, ProblemOptions
from gopf.problem.formulation.ranges import SettingRange

__all__ = ["AS_WRITTEN", "Formulation", "ProblemOptions", "SettingRange"]
