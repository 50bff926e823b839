"""What `info` returns."""

from dataclasses import asdict, dataclass
from typing import Any

from gopf.errors import printable
from gopf.result import numbers
from gopf.result.table import Shown

_ISLANDS_SHOWN = 10


@dataclass(frozen=True, kw_only=True)
class Island:
    """A connected part of what is in service. Powers are in MW, and None is no limit."""

    first_bus: int
    buses: int
    generators: int
    reference_buses: int
    load_mw: float
    capacity_mw: float | None


@dataclass(frozen=True, kw_only=True)
class Mismatch:
    """What is injected at a bus, less what its load, its shunt and its branches take."""

    bus: int
    mw: float
    mvar: float


@dataclass(frozen=True, kw_only=True)
class StoredPoint:
    """How the voltages and outputs that the file stores fit the network as gopf models it."""

    balanced: bool
    """Whether each bus balances, as nearly as the file's digits and a solver's tolerance allow."""
    flat: bool
    """Whether all angles are the same, as in a file that was never solved."""
    unbalanced_buses: int
    unchecked_buses: int
    """Those for which the file lacks an output or a voltage, their own or a neighbour's."""
    worst: tuple[Mismatch, ...]
    """The unbalanced buses that miss most. If there are none, the one bus that misses most."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Info(Shown):
    """What was read from a case. Counts and loads cover all rows, in service or not."""

    case: str
    buses: int
    generators: int
    branches: int
    base_mva: float
    load_mw: float
    load_mvar: float
    buses_in_service: int
    generators_in_service: int
    branches_in_service: int
    dc_lines: int
    """Those that are modelled and in service."""
    capacity_mw: float | None
    """The sum of `Pmax` over the generators in service. None if there is no limit."""
    transformers: int
    """Branches in service with a ratio or a shift."""
    rated_branches: int
    angle_limited_branches: int
    has_costs: bool
    islands: tuple[Island, ...]
    """The largest first."""
    warnings: tuple[str, ...]
    stored_point: StoredPoint | None = None
    assumptions: tuple[str, ...] = ()
    """What gopf leaves out of the case or holds fixed. A verdict holds only with these."""

    def __str__(self) -> str:
        return _describe(self)

    def to_dict(self) -> dict[str, Any]:
        """The object that the command prints with `--json`."""
        return asdict(self)


def _describe(case: Info) -> str:
    rows = {
        "Case": printable(case.case),
        "Base": f"{case.base_mva:,.8g} MVA",
        "Buses": _in_service(case.buses, case.buses_in_service),
        "Generators": _in_service(case.generators, case.generators_in_service),
        "Branches": _in_service(case.branches, case.branches_in_service),
        "": f"{numbers.count(case.transformers, 'transformer')}, {case.rated_branches:,} rated, "
        f"{case.angle_limited_branches:,} with angle limits",
        **({"DC lines": f"{case.dc_lines:,}"} if case.dc_lines else {}),
        "Load": f"{case.load_mw:,.8g} MW, {case.load_mvar:,.8g} MVAr",
        "Capacity": _capacity(case.capacity_mw),
        "Costs": "given" if case.has_costs else "none",
        "Islands": f"{len(case.islands):,}",
    }
    lines = [f"{label:12}{text}" for label, text in rows.items()]
    if len(case.islands) > 1:
        lines += [_island(island) for island in case.islands[:_ISLANDS_SHOWN]]
    if len(case.islands) > _ISLANDS_SHOWN:
        lines.append(f"  and {len(case.islands) - _ISLANDS_SHOWN:,} more, which --json lists")
    if case.stored_point is not None:
        lines += _stored_point(case.stored_point)
    return "\n".join(lines)


def _stored_point(point: StoredPoint) -> list[str]:
    opening, missed = f"{'Voltages':12}", numbers.count(point.unbalanced_buses, "bus", "buses")
    if not point.worst:
        return [f"{opening}none are stored"]
    if point.flat and not point.balanced:
        return [f"{opening}a flat start, which does not balance at {missed}"]
    unchecked = numbers.count(point.unchecked_buses, "bus", "buses")
    rest = f"; {unchecked} cannot be checked" if point.unchecked_buses else ""
    verdict = "balance to the file's digits" if point.balanced else f"do not balance at {missed}"
    return [
        f"{opening}as stored, they {verdict}{rest}; they miss most",
        *(
            f"  at bus {each.bus}: {each.mw:z,.4g} MW, {each.mvar:z,.4g} MVAr"
            for each in point.worst
        ),
    ]


def _in_service(rows: int, on: int) -> str:
    return f"{rows:,}" if rows == on else f"{rows:,}, of which {on:,} in service"


def _capacity(mw: float | None) -> str:
    return "unlimited" if mw is None else f"{mw:,.8g} MW"


def _island(island: Island) -> str:
    return (
        f"  at bus {island.first_bus}: {island.buses:,} bus{'' if island.buses == 1 else 'es'}, "
        f"load {island.load_mw:,.8g} MW, capacity {_capacity(island.capacity_mw)}"
    )
