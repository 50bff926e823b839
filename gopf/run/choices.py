"""From the names that a user gives to relaxations, plans and backends."""

from importlib import import_module

from gopf.conic.backend import Backend
from gopf.errors import InputError
from gopf.network import Network
from gopf.options import BACKENDS, RELAXATIONS, check_choice
from gopf.relax import Plan, Relaxation, auto_plan, published, with_cuts


def check_relaxation(choice: str | Relaxation) -> None:
    if not isinstance(choice, Relaxation):
        check_choice("relaxation", choice, RELAXATIONS)


def plan_for(choice: str | Relaxation, network: Network, backend: Backend, *, cuts: bool) -> Plan:
    """`auto` always has gopf's cuts."""
    if choice == "auto":
        return auto_plan(network, semidefinite=backend.semidefinite)
    chosen = choice if isinstance(choice, Relaxation) else published(choice)
    if chosen.semidefinite and not backend.semidefinite:
        raise InputError(
            f"the relaxation {chosen.name} has semidefinite cones, which the {backend.name} "
            "backend lacks; use another backend or relaxation"
        )
    return Plan(with_cuts(chosen) if cuts else chosen)


def load_backend(name: str) -> Backend:
    check_choice("backend", name, BACKENDS)
    try:
        backend: Backend = import_module(f"gopf.conic.{name}").BACKEND
    except ImportError as error:
        raise missing_extra(f"the {name} backend", name, str(error.name)) from None
    return backend


def missing_extra(feature: str, extra: str, package: str) -> InputError:
    return InputError(
        f"{feature} needs the package {package}; install it, or gopf with the extra '{extra}'"
    )
