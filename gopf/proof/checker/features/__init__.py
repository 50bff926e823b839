"""What a problem may have beyond the plain network, as the checker reads it from the case."""

from collections.abc import Callable

from gopf.proof.checker.draft import Draft
from gopf.proof.checker.features.capability_curves import capability_curves
from gopf.proof.checker.features.commitment import commitment
from gopf.proof.checker.features.constraints import constraints
from gopf.proof.checker.features.dc_lines import dc_lines
from gopf.proof.checker.features.flow_boxes import flow_boxes
from gopf.proof.checker.features.power_factors import power_factors
from gopf.proof.checker.features.shedding import shedding
from gopf.proof.checker.features.shifters import shifters
from gopf.proof.checker.features.shunts import shunts
from gopf.proof.checker.features.soft_limits import soft_ratings, soft_voltages
from gopf.proof.checker.features.storage import storage
from gopf.proof.checker.features.switching import switching
from gopf.proof.checker.features.taps import tap_changers
from gopf.proof.checker.features.ties import ties

FEATURES: list[Callable[[Draft], None]] = [
    commitment,
    power_factors,
    shedding,
    capability_curves,
    dc_lines,
    tap_changers,
    shunts,
    flow_boxes,
    shifters,
    constraints,
    soft_voltages,
    soft_ratings,
    storage,
    ties,
    switching,
]
"""A certificate's numbers go by the order in which these add things. A new one must add nothing
to a problem that lacks it.
"""
