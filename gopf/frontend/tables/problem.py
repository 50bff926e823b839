"""A user's problem in both of its forms."""

from dataclasses import dataclass, replace
from typing import Self

from gopf.formats import CaseData
from gopf.problem.formulation import Formulation
from gopf.problem.network import Network, build_network


@dataclass(frozen=True)
class Problem:
    """The `case` has the user's rows and units, and the `network` is what is solved."""

    case: CaseData
    network: Network
    formulation: Formulation

    def on_file_base(self) -> Self:
        """The same problem in p.u. of the file's own base, whether or not that suits it."""
        if self.network.base_mva == self.case.base_mva:
            return self
        return replace(self, network=build_network(self.case, self.formulation, self.case.base_mva))

    def as_in_version_2(self) -> Self:
        """As checkpoints up to that version hold it: on the file's base, and with their root
        box.
        """
        network = replace(self.on_file_base().network, has_chords=True, limits_losses=False)
        return replace(self, network=network)
