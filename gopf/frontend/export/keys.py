"""How the components of an exported model are named and indexed."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gopf.formats import CaseData
from gopf.problem.network import Network
from gopf.problem.tables import Label


class Keys(NamedTuple):
    """Buses go by their numbers, and the rest by their rows, from 1.

    The inner bus of the tap on row 8 is `tap8`. A feature names the generators that it adds.
    """

    bus: list[Any]
    gen: list[Any]
    branch: list[int]


def keys_of(case: CaseData, network: Network) -> Keys:
    branch = (np.flatnonzero(case.branch_on) + 1).tolist()
    inner = [f"tap{branch[k]}" for k in network.taps.branch]
    bus = case.bus["bus_i"][case.bus_on].astype(int).tolist()
    gen = [key for label in network.generators.labels for key in members_of(label)]
    return Keys([*bus, *inner], gen, branch)


def members_of(label: Label) -> Sequence[int | str]:
    return range(1, len(label) + 1) if label.keys is None else label.keys


def add_component(model: Any, name: str, component: Any) -> Any:
    """A name that is taken gets a number."""
    names = (name if k == 1 else f"{name}_{k}" for k in range(1, 10**6))
    model.add_component(next(each for each in names if not hasattr(model, each)), component)
    return component
