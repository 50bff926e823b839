"""A user's problem in both of its forms."""

from dataclasses import dataclass

from gopf.formats import Case
from gopf.problem.formulation import Formulation
from gopf.problem.network import Network


@dataclass(frozen=True)
class Problem:
    """The `case` has the user's rows and units, and the `network` is what is solved."""

    case: Case
    network: Network
    formulation: Formulation
