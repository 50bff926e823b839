"""`gopf.relaxation`."""

import math
from numbers import Real

from gopf.errors import InputError
from gopf.options import RELAXATIONS, SHAPE_OPTIONS, check_choice, check_count
from gopf.relax import Relaxation, published
from gopf.relax.rotation import Rotation


def relaxation(
    name: str,
    *,
    segments: int | None = None,
    tangents: int | None = None,
    rotation: Rotation | None = None,
) -> Relaxation:
    """A published relaxation, to configure or to extend. It is accepted wherever a name is.

    Args:
        name: Any relaxation but `auto`.
        segments: Of each arc's polygon, in `lrqc` and `sdp+lrqc`. 5 by default.
        tangents: Of each rotated sine and cosine. 5 by default, and 25 in `rqc`.
        rotation: In degrees, −85 by default, or `"least-volume"` to choose for each bus.
    """
    check_choice("relaxation", name, RELAXATIONS[1:])
    _check_shape(segments, tangents, rotation)
    given = {"segments": segments, "tangents": tangents, "rotation": rotation}
    for option, value in given.items():
        if value is not None and name not in SHAPE_OPTIONS[option]:
            raise InputError(f"the relaxation {name} has no option '{option}'")
    return published(name, segments, tangents, rotation)


def _check_shape(segments: int | None, tangents: int | None, rotation: Rotation | None) -> None:
    if segments is not None:
        check_count("the number of segments", segments, least=3)
    if tangents is not None:
        check_count("the number of tangents", tangents)
    is_angle = isinstance(rotation, Real) and math.isfinite(rotation)
    if not is_angle and rotation not in (None, "least-volume"):
        raise InputError(f"the rotation must be in degrees, or least-volume, not {rotation!r}")
