"""What a problem may have beyond the plain network, as the checker reads it from the case."""

from collections.abc import Callable

from gopf.proof.checker.draft import Draft
from gopf.proof.checker.features.capability_curves import capability_curves
from gopf.proof.checker.features.dc_lines import dc_lines
from gopf.proof.checker.features.power_factors import power_factors
from gopf.proof.checker.features.shedding import shedding
from gopf.proof.checker.features.shunts import shunts
from gopf.proof.checker.features.taps import tap_changers

FEATURES: list[Callable[[Draft], None]] = [
    power_factors,
    shedding,
    capability_curves,
    dc_lines,
    tap_changers,
    shunts,
]
"""A certificate's numbers go by the order in which these add things. A new one goes last."""
