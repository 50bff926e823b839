"""`gopf.to_pyomo`."""

import logging
from importlib.util import find_spec
from typing import Any, Unpack

from gopf.errors import InputError
from gopf.frontend.api.keywords import problem_keywords
from gopf.frontend.api.relaxation import relaxation as named
from gopf.frontend.case import AnyCase, source_of
from gopf.frontend.run.choices import choose_relaxations, missing_extra
from gopf.frontend.run.problem import load_problem
from gopf.frontend.tables.problem import Problem
from gopf.problem.formulation import Formulation, ProblemOptions
from gopf.relax import Relaxation, with_cuts
from gopf.relax.rotation import Rotation
from gopf.solver.box import file_box, root_box


@problem_keywords
def to_pyomo(
    case: AnyCase,
    *,
    relaxation: str | Relaxation | None = None,
    segments: int | None = None,
    tangents: int | None = None,
    rotation: Rotation | None = None,
    cuts: bool = False,
    **problem: Unpack[ProblemOptions],
) -> Any:
    """The AC model, or a relaxation without semidefinite cones, as a Pyomo `ConcreteModel`.

    The arguments are as in `bound`. The objective is named `cost`, and is in $/h or MW.
    Warnings go to the logger `gopf`.
    """
    case = source_of(case)
    if find_spec("pyomo") is None:
        raise missing_extra("to_pyomo", "pyomo", "pyomo")
    from gopf.frontend.export.pyomo_ac import ac_model
    from gopf.frontend.export.pyomo_relaxation import relaxation_model

    given = [] if relaxation is None else [relaxation]
    choices = choose_relaxations(given, segments, tangents, rotation)
    formulation = Formulation.of(problem)
    tables, network = load_problem(case, formulation)
    network = Problem(tables, network, formulation).on_file_base().network
    unused = ["cuts are added only to a relaxation, so cuts changes nothing"] * bool(
        cuts and not given
    )
    for warning in (*unused, *tables.warnings):  # A model has no place for them.
        logging.getLogger("gopf").warning(warning)
    if not choices:
        return ac_model(tables, network)
    chosen = choices[0] if isinstance(choices[0], Relaxation) else named(choices[0])
    if chosen.semidefinite:
        raise InputError(f"the relaxation {chosen.name} has semidefinite cones, which Pyomo lacks")
    box = root_box(network) if cuts else file_box(network)
    if box is None or box.is_empty():
        raise InputError(f"{tables.bus.path}: the limits leave no operating point to relax")
    relaxed = (with_cuts(chosen) if cuts else chosen)(network, box)
    return relaxation_model(tables, relaxed, chosen.name)
