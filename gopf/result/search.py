"""What `solve` returns and reports."""

from dataclasses import dataclass, field
from typing import Any, Literal

from gopf.result import summary
from gopf.result.diagnosis import Diagnosis
from gopf.result.table import Shown, Table
from gopf.result.trace import LIST_NAMES, TABLE_NAMES, Tables, Trace, public

Status = Literal["optimal", "stopped", "infeasible"]
Reason = Literal["time", "nodes", "interrupt", "numerics", "cluster", "failure", "relaxation"]
Multipliers = tuple[float, ...] | None

# The fields that the JSON has only with a profile or with outages.
_COUPLED = ("hours", "outage_count", "plain_cost", "plain_lower_bound", "impossible")


@dataclass(frozen=True, kw_only=True)
class Solution:
    """An operating point. Values follow the rows of the file, with 0 for what is out of service."""

    vm: tuple[float, ...]
    """Voltage magnitudes by bus, in p.u."""
    va: tuple[float, ...]
    """Voltage angles by bus, in degrees."""
    pg: tuple[float, ...]
    """Active power by generator, in MW."""
    qg: tuple[float, ...]
    """Reactive power by generator, in MVAr."""
    tap: tuple[float, ...]
    """Turns ratios by branch, 1 for a line."""
    max_violation: float
    """The most by which the point misses any constraint, in p.u. or radians."""
    tap_rows: tuple[int, ...] = ()
    """The rows of the branch table, from 1, whose taps were decisions."""
    dc_pf: tuple[float, ...] = ()
    """By DC line, if they are modelled: the MW that it takes at its from end."""
    dc_pt: tuple[float, ...] = ()
    """The MW that it delivers at its to end."""
    dc_qf: tuple[float, ...] = ()
    """The MVAr that it injects at its from end."""
    dc_qt: tuple[float, ...] = ()
    """The MVAr that it injects at its to end."""
    shed: tuple[float, ...] = ()
    """By bus, under the objective `shed`: the MW of its load that are not served."""
    shunt: tuple[float, ...] = ()
    """By bus, if any shunt is a decision: its whole `Bs`, in MVAr at 1 p.u."""
    shift: tuple[float, ...] = ()
    """By branch, if any phase shift is a decision: its whole shift, in degrees."""
    closed: tuple[bool, ...] = ()
    """By branch, if any may be switched: whether it is in service at this point."""
    running: tuple[bool, ...] = ()
    """By generator, if any may be off: whether it is in service at this point."""
    penalty: float | None = None
    """With soft limits, the part of the objective that is paid for passing them."""
    lam_p: Multipliers = None
    """By bus, the price of one more MW of load, in $/MWh.

    Like every price, it is None unless a local solve converged to the point.
    """
    lam_q: Multipliers = None
    """By bus, the price of one more MVAr of load."""
    mu_vmin: Multipliers = None
    """What each limit costs per p.u., MW, MVAr, MVA or degree, under MATPOWER's names."""
    mu_vmax: Multipliers = None
    mu_pmin: Multipliers = None
    mu_pmax: Multipliers = None
    mu_qmin: Multipliers = None
    mu_qmax: Multipliers = None
    mu_sf: Multipliers = None
    mu_st: Multipliers = None
    mu_angmin: Multipliers = None
    mu_angmax: Multipliers = None
    dc_mu_pmin: Multipliers = None
    dc_mu_pmax: Multipliers = None
    dc_mu_qminf: Multipliers = None
    dc_mu_qmaxf: Multipliers = None
    dc_mu_qmint: Multipliers = None
    dc_mu_qmaxt: Multipliers = None
    buses: Table = field(default_factory=Table, compare=False, repr=False)
    """Like the other tables, it has a row for each of the file's, and is not in the JSON."""
    generators: Table = field(default_factory=Table, compare=False, repr=False)
    branches: Table = field(default_factory=Table, compare=False, repr=False)
    dc_lines: Table = field(default_factory=Table, compare=False, repr=False)
    decisions: Table = field(default_factory=Table, compare=False, repr=False)
    """A row for each shunt, phase shifter, switch and committed generator, with its `value`."""
    constraints: Table = field(default_factory=Table, compare=False, repr=False)
    """A row for each of the user's constraints, with its `value` and its `price`."""
    passed: Table = field(default_factory=Table, compare=False, repr=False)
    """A row for each soft limit that is passed, with its `excess` and its `penalty`."""
    periods: Table = field(default_factory=Table, compare=False, repr=False)
    """A row for each period of a profile. All else then has its rows for each period in turn."""
    storage: Table = field(default_factory=Table, compare=False, repr=False)
    """A row for each storage in service, with its power and the `energy` that it ends with."""
    outages: Table = field(default_factory=Table, compare=False, repr=False)
    """A row for each outage: whether it `binds`, and the worst of the state that survives it."""

    def __str__(self) -> str:
        return "\n\n".join(f"{name}\n{table!r}" for name, table in self._tables())

    def _repr_html_(self) -> str:
        return "".join(f"<h4>{name}</h4>{table._repr_html_()}" for name, table in self._tables())

    def _tables(self) -> list[tuple[str, Table]]:
        return [(title, getattr(self, name)) for name, title in titles_of(self).items()]

    def to_dict(self) -> dict[str, Any]:
        """Without the values and lists of what the problem lacks, such as DC lines."""
        optional = ("tap_rows", "dc_", "closed", "running", *FEATURE_COLUMNS)
        values = {key: v for key, v in public(self).items() if v or not key.startswith(optional)}
        lists = {name: tuple(rows) for name in LIST_NAMES if (rows := getattr(self, name))}
        if self.penalty is None:
            del values["penalty"]
        return values | ({} if self.penalty is None else {"passed": ()}) | lists


FEATURE_COLUMNS = {"shed": "buses", "shunt": "buses", "shift": "branches"}
"""The fields of a solution that repeat a column which only some problems have, and its table."""


def titles_of(solution: Solution) -> dict[str, str]:
    """The solution's tables and lists that have rows, by field."""
    titles = dict(zip(Tables._fields, TABLE_NAMES, strict=True)) | LIST_NAMES
    return {name: title for name, title in titles.items() if getattr(solution, name)}


@dataclass(frozen=True, kw_only=True)
class LocalOptimum(Solution):
    """An operating point that a local solve converged to, with its prices."""

    cost: float
    """In the objective's unit."""


@dataclass(frozen=True, kw_only=True)
class Progress:
    """The state of a search. A value that does not exist is None."""

    upper_bound: float | None
    """The cost of the best operating point found."""
    lower_bound: float | None
    """No operating point costs less."""
    gap: float | None
    """`(upper_bound − lower_bound) / |upper_bound|`."""
    nodes: int
    seconds: float
    warnings: tuple[str, ...]
    """What to know about how the case was read."""
    objective: str = "cost"
    """What the bounds and every other cost measure: `cost` in $/h, or `loss` or `shed` in MW."""
    hours: float | None = None
    """With a profile, the length of all its periods. Costs are then totals, in $ or MWh."""

    def __str__(self) -> str:
        return summary.summarise_progress(self)


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Shown, Progress):
    """The end of a search. Both bounds are true whatever the status."""

    status: Status
    reason: Reason | None
    """Why the search stopped with the gap open."""
    absolute_gap: float | None
    """`upper_bound − lower_bound`."""
    first_local_cost: float | None
    """The cost of the first operating point found, which a local solver alone would report."""
    relaxation: str
    """The relaxation that the search ended with."""
    conic_solves: int
    solution: Solution | None
    flow_limit: str = "apparent"
    """What the ratings limit: `apparent`, `current` or `active`."""
    assumptions: tuple[str, ...] = ()
    """What gopf left out of the case or held fixed. The verdict holds only with these."""
    out: str | None = None
    """The solved case that was written. None unless one was asked for and a point found."""
    diagnosis: Diagnosis | None = None
    """Why there is no operating point, if none was found."""
    local_optima: tuple[LocalOptimum, ...] = ()
    """The local optima of distinct costs that the search met, cheapest first. Others may exist."""
    outage_count: int | None = None
    """With outages, how many of them a point has to survive."""
    plain_cost: float | None = None
    """With outages, the cost of the best point that was found without them."""
    plain_lower_bound: float | None = None
    """Even without the outages, no operating point costs less."""
    impossible: tuple[str, ...] = ()
    """If there is no operating point, periods or outages that are enough to prove it."""
    trace: Trace | None = field(default=None, compare=False, repr=False)
    """Internal, for the report."""

    def __str__(self) -> str:
        return summary.summarise(self)

    def to_dict(self) -> dict[str, Any]:
        """The object that `gopf solve --json` prints."""
        head = {"status": self.status, "reason": self.reason}
        parts = {"solution": self.solution, "diagnosis": self.diagnosis}
        nested = {key: part and part.to_dict() for key, part in parts.items()}
        optima = {"local_optima": tuple(each.to_dict() for each in self.local_optima)}
        own = {
            key: v for key, v in public(self).items() if key not in _COUPLED or v not in (None, ())
        }
        return head | own | nested | optima
