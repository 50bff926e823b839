"""`gopf.relaxation`."""

from gopf.errors import InputError
from gopf.frontend.run.choices import check_shape
from gopf.options import RELAXATIONS, SHAPE_OPTIONS, check_choice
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
    name = check_choice("relaxation", name, RELAXATIONS[1:])
    shape = check_shape(segments, tangents, rotation)
    for option in shape:
        if name not in SHAPE_OPTIONS[option]:
            raise InputError(f"the relaxation {name} has no option '{option}'")
    return published(name, **shape)
