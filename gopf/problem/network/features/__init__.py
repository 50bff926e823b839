"""What a problem may have beyond the plain network. Each feature is one file here."""

from gopf.problem.network.features.capability_curves import CapabilityCurves
from gopf.problem.network.features.commitment import UnitCommitment
from gopf.problem.network.features.constraints import Constraints
from gopf.problem.network.features.dc_lines import DcLines
from gopf.problem.network.features.feature import Feature
from gopf.problem.network.features.flow_boxes import FlowBoxes
from gopf.problem.network.features.power_factors import PowerFactors
from gopf.problem.network.features.shedding import Shedding
from gopf.problem.network.features.shifters import Shifters
from gopf.problem.network.features.shunts import Shunts
from gopf.problem.network.features.soft_limits import SoftRatings, SoftVoltages
from gopf.problem.network.features.storage import Storage
from gopf.problem.network.features.switching import Switching
from gopf.problem.network.features.taps import TapChangers
from gopf.problem.network.features.ties import Ties

FEATURES: list[type[Feature]] = [
    UnitCommitment,
    PowerFactors,
    Shedding,
    CapabilityCurves,
    DcLines,
    TapChangers,
    Shunts,
    FlowBoxes,
    Shifters,
    Constraints,
    SoftVoltages,
    SoftRatings,
    Storage,
    Ties,
    Switching,
]
"""In the order of the checker's own list, which certificates rely on. Switching comes last, as it
takes over the limits that the others leave, and reads what they inject.
"""
