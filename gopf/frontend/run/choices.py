"""From the names that a user gives to relaxations, plans and backends."""

import math
from collections.abc import Iterable
from importlib import import_module
from numbers import Real
from typing import Any

from gopf.errors import InputError
from gopf.options import BACKENDS, RELAXATIONS, SHAPE_OPTIONS, check_choice, check_count
from gopf.problem.network import Network
from gopf.relax import Plan, Relaxation, auto_plan, plan_of, published, with_cuts
from gopf.relax.declared_limits import with_declared_limits
from gopf.relax.rotation import Rotation
from gopf.solver.conic.backend import Backend

Choice = str | Relaxation


def choose_relaxations(
    choices: Iterable[Choice],
    segments: int | None = None,
    tangents: int | None = None,
    rotation: Rotation | None = None,
) -> list[Choice]:
    """Checks the names, and gives each option to the named relaxations that have it."""
    checked = [
        each if isinstance(each, Relaxation) else check_choice("relaxation", each, RELAXATIONS)
        for each in choices
    ]
    shape = check_shape(segments, tangents, rotation)
    for option in shape:
        if not any(each in SHAPE_OPTIONS[option] for each in checked):
            takers = ", ".join(SHAPE_OPTIONS[option])
            raise InputError(f"the option '{option}' applies only to {takers}, given by name")

    def shaped(name: str) -> Choice:
        own = {option: value for option, value in shape.items() if name in SHAPE_OPTIONS[option]}
        return published(name, **own) if own else name

    return [shaped(each) if isinstance(each, str) else each for each in checked]


def check_shape(segments: int | None, tangents: int | None, rotation: object) -> dict[str, Any]:
    """The options of RQC and LRQC that are given."""
    if segments is not None:
        check_count("the number of segments", segments, least=3)
    if tangents is not None:
        check_count("the number of tangents", tangents)
    if isinstance(rotation, str) and rotation.lower() == "least-volume":
        rotation = "least-volume"
    elif not (rotation is None or (isinstance(rotation, Real) and math.isfinite(rotation))):
        raise InputError(f"the rotation must be in degrees, or least-volume, not {rotation!r}")
    shape = {"segments": segments, "tangents": tangents, "rotation": rotation}
    return {option: value for option, value in shape.items() if value is not None}


def shape_of(choice: Choice) -> dict[str, Any]:
    """The options of RQC and LRQC that a relaxation was made with. A name has none."""
    if isinstance(choice, str):
        return {}
    return {
        option: getattr(piece, option)
        for option, takers in SHAPE_OPTIONS.items()
        for piece in choice.pieces
        if choice.name in takers and hasattr(piece, option)
    }


def changed_shape(choice: Choice) -> dict[str, Any]:
    """Those of its options that are not at their default."""
    if isinstance(choice, str) or not (shape := shape_of(choice)):
        return {}
    usual = shape_of(published(choice.name))
    return {option: value for option, value in shape.items() if value != usual[option]}


def plan_for(choice: Choice, network: Network, backend: Backend, *, cuts: bool) -> Plan:
    """The relaxations that a search uses. Without cuts, `auto` is the plain SDP or SOC."""
    if choice == "auto" and cuts:
        return auto_plan(network, semidefinite=backend.semidefinite)
    if choice == "auto":
        choice = "sdp" if backend.semidefinite else "soc"
    chosen = choice if isinstance(choice, Relaxation) else published(choice)
    if chosen.semidefinite and not backend.semidefinite:
        raise InputError(
            f"the relaxation {chosen.name} has semidefinite cones, which the {backend.name} "
            "backend lacks; use another backend or relaxation"
        )
    return plan_of(with_cuts(chosen) if cuts else with_declared_limits(chosen), network)


def load_backend(name: str) -> Backend:
    name = check_choice("backend", name, BACKENDS)
    try:
        backend: Backend = import_module(f"gopf.solver.conic.{name}").BACKEND
    except ImportError as error:
        raise missing_extra(f"the {name} backend", name, str(error.name)) from None
    return backend


def missing_extra(feature: str, extra: str, package: str) -> InputError:
    return InputError(
        f"{feature} needs the package {package}; install it, or gopf with the extra '{extra}'"
    )
