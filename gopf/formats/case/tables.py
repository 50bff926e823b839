"""A case as its file states it, with MATPOWER's column names."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from gopf.arrays import Complexes, Floats, Indices, Mask, sum_by
from gopf.errors import CaseError, located
from gopf.formats.case.document import Document, Extras
from gopf.formats.case.shunts import SwitchedShunt
from gopf.formats.case.values import Array

COLUMNS = {
    "bus": ("bus_i", "type", "Pd", "Qd", "Gs", "Bs", "area", "Vm", "Va", "baseKV", "zone",
            "Vmax", "Vmin"),
    "gen": ("bus", "Pg", "Qg", "Qmax", "Qmin", "Vg", "mBase", "status", "Pmax", "Pmin",
            "Pc1", "Pc2", "Qc1min", "Qc1max", "Qc2min", "Qc2max"),
    "branch": ("fbus", "tbus", "r", "x", "b", "rateA", "rateB", "rateC", "ratio", "angle",
               "status", "angmin", "angmax"),
    "gencost": ("model", "startup", "shutdown", "ncost"),
    "dcline": ("fbus", "tbus", "status", "Pf", "Pt", "Qf", "Qt", "Vf", "Vt", "Pmin", "Pmax",
               "QminF", "QmaxF", "QminT", "QmaxT", "loss0", "loss1"),
    "dclinecost": ("model", "startup", "shutdown", "ncost"),
    "storage": ("bus", "ps", "qs", "energy", "energy_rating", "charge_rating", "discharge_rating",
                "charge_efficiency", "discharge_efficiency", "thermal_rating", "qmin", "qmax",
                "r", "x", "p_loss", "q_loss", "status"),
}  # fmt: skip
"""The columns that state the problem."""

_LATER_COLUMNS = {
    "bus": ("lam_P", "lam_Q", "mu_Vmax", "mu_Vmin"),
    "gen": ("ramp_agc", "ramp_10", "ramp_30", "ramp_q", "apf",
            "mu_Pmax", "mu_Pmin", "mu_Qmax", "mu_Qmin"),
    "branch": ("Pf", "Qf", "Pt", "Qt", "mu_Sf", "mu_St", "mu_angmin", "mu_angmax"),
    "dcline": ("mu_Pmin", "mu_Pmax", "mu_QminF", "mu_QmaxF", "mu_QminT", "mu_QmaxT"),
}  # fmt: skip
SOLVED_COLUMNS = {name: COLUMNS[name] + _LATER_COLUMNS.get(name, ()) for name in COLUMNS}
"""All the columns of a solved case."""

END_SHUNTS = ("g_fr", "b_fr", "g_to", "b_to")
"""A branch's admittances to ground at its two ends, in p.u., on top of half of `b` at each.

Like `b`, the one at the from end lies behind the ratio. Their power counts in the branch's flow.
"""
TAP_RANGE = ("tap_min", "tap_max", "tap_step")
"""The ratios that the source lets a branch take. All 0 if it has none; step 0 if continuous.

Where `tap_at_to` is 1, they are the ratios of the branch when it is turned round.
"""
LEFT_OUT = ("g_mag", "b_mag", "to_ratio")
"""What `psse2mpc` leaves out of a RAW file's transformers. Each is 0 where there is none."""
SWITCHES = ("switches", "no_switch", "was_open")
"""Of a pandapower network's branch: at how many ends it has a switch, 1 if it is neither a line
nor a transformer of two windings, and 1 if it was open until `--switch` had it read as closed.
"""
EXTRA_COLUMNS = {
    "bus": ("Pd_held", "Qd_held"),
    "gen": ("energy", "energy_min", "energy_max"),
    "branch": (*END_SHUNTS, *TAP_RANGE, "tap_at_to", *LEFT_OUT, *SWITCHES, "pq_max"),
    "storage": ("energy_min", "gen", "current_rating"),
}
"""What other formats hold and MATPOWER has no column for.

Unless it is 0, `pq_max` limits the size of a branch's MW and of its MVAr, at each end. `Pd_held`
and `Qd_held` are the part of a bus's `Pd` and `Qd` that is no load, such as a fixed static
generator. A pandapower storage is a generator with energies, in MWh. In the storage table, `gen` is
its row.
"""

NO_COSTS = "the case has no costs; give them with --costs FILE.csv, or use --objective loss"

REFERENCE_BUS = 3
ISOLATED_BUS = 4


@dataclass(frozen=True)
class Table:
    """A table of numbers that remembers the line of each row."""

    path: str
    name: str
    values: Floats
    lines: Indices
    """0 where the source has no lines."""
    extras: Extras = field(default_factory=Extras)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, column: str) -> Floats:
        """A column by name. One that the file leaves off reads as zeros, as in MATPOWER."""
        if column in EXTRA_COLUMNS.get(self.name, ()):
            return self.extras.columns.get(column, np.zeros(len(self)))
        index = SOLVED_COLUMNS[self.name].index(column)
        return self.values[:, index] if index < self.values.shape[1] else np.zeros(len(self))

    def with_columns(self, columns: Mapping[str, Floats]) -> "Table":
        """A copy with new values for all rows. Columns skipped on the way are filled with 0."""
        names, old = SOLVED_COLUMNS[self.name], self.values.shape[1]
        values = np.zeros((len(self), max([old, *(names.index(each) + 1 for each in columns)])))
        values[:, :old] = self.values
        for column, new in columns.items():
            values[:, names.index(column)] = new
        return replace(self, values=values)

    def line(self, row: int) -> int | None:
        return int(self.lines[row]) or None

    def title(self, row: int) -> str:
        """The row, counted from 0, as its source names it."""
        return self.extras.titles[row] if self.extras.titles else f"{self.name} row {row + 1}"

    def refuse(self, rows: Mask, cause: str) -> None:
        """Raises for the first of the rows, if any. `cause` may cite columns, as `{Pmin}`."""
        if rows.any():
            raise CaseError(self.path, *self._describe(rows, cause))

    def warning(self, rows: Mask, cause: str) -> list[str]:
        """Like `refuse`, but returns the message."""
        return [located(self.path, *self._describe(rows, cause))] if rows.any() else []

    def _describe(self, rows: Mask, cause: str) -> tuple[int | None, str]:
        row = int(rows.argmax())
        cells = {column: f"{self[column][row]:.12g}" for column in COLUMNS[self.name]}
        return self.line(row), f"{self.title(row)}: {cause.format(**cells)}"


class OutputRows(NamedTuple):
    """`lower ≤ weights · outputs ≤ upper`, with the MW of each generator row and then its MVAr."""

    weights: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class CaseData:
    """The tables of a case, in MW, MVAr, p.u., degrees and $/h."""

    base_mva: float
    bus: Table
    gen: Table
    branch: Table
    gencost: Table | None
    """None if the case has no costs."""
    document: Document
    """All that the source holds, for writing it back."""
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    """What was left out or held fixed, though it might give an operating point or a better one."""
    dcline: Table | None = None
    """None unless DC lines were asked for, and the case has some."""
    dclinecost: Table | None = None
    storage: Table | None = None
    """None unless storage was asked for, and the case has some."""
    hours: float = 1.0
    """How long the storage works, where no profile says."""
    flow_limit: str = "apparent"
    """What a rating limits unless the user says otherwise: `apparent` or `current`."""
    shunts: tuple[SwitchedShunt, ...] = ()
    """The shunts whose settings the user has made decisions."""
    output_rows: OutputRows | None = None
    switched: Mask | None = None
    """The branch rows that the user lets be open. They all count as in service."""
    open_in_file: Mask | None = None
    """Those of them that the source has open."""
    committed: Mask | None = None
    """The generator rows that the user lets be off."""

    @property
    def tables(self) -> dict[str, Table]:
        """Those that the case has, by name."""
        return {name: table for name in COLUMNS if (table := getattr(self, name)) is not None}

    @property
    def is_raw(self) -> bool:
        return bool(self.document.raw)

    def bus_rows(self, numbers: Floats) -> Indices:
        """The rows of the buses that have these numbers."""
        order = np.argsort(self.bus["bus_i"])
        return order[np.searchsorted(self.bus["bus_i"], numbers, sorter=order)]

    def shunts_with(self, numbers: Floats, admittances: Complexes) -> dict[str, Floats]:
        """`Gs` and `Bs` with these admittances added, at the buses that have these numbers."""
        rows, parts = self.bus_rows(numbers), {"Gs": admittances.real, "Bs": admittances.imag}
        return {k: self.bus[k] + sum_by(rows, part, len(self.bus)) for k, part in parts.items()}

    @property
    def bus_names(self) -> tuple[str, ...]:
        """Empty unless `bus_name` has one entry for each bus."""
        names = self.document.fields.get("bus_name")
        if not (isinstance(names, Array) and names.is_cell and names.values.size == len(self.bus)):
            return ()
        return tuple(each if isinstance(each, str) else "" for each in names.values.flat)

    @property
    def bus_on(self) -> Mask:
        return self.bus["type"] != ISOLATED_BUS

    @property
    def gen_on(self) -> Mask:
        return (self.gen["status"] > 0) & self.bus_on[self.bus_rows(self.gen["bus"])]

    @property
    def branch_on(self) -> Mask:
        from_on, to_on = (self.bus_on[self.bus_rows(self.branch[end])] for end in ("fbus", "tbus"))
        return (self.branch["status"] != 0) & from_on & to_on

    @property
    def storage_on(self) -> Mask:
        if self.storage is None:
            return np.zeros(0, bool)
        return (self.storage["status"] != 0) & self.bus_on[self.bus_rows(self.storage["bus"])]

    @property
    def turns_ratio(self) -> Floats:
        return np.where(self.branch["ratio"] == 0, 1, self.branch["ratio"])

    @property
    def end_shunts(self) -> Complexes:
        """The `END_SHUNTS` by branch row: a column for the from end, and one for the to end."""
        branch = self.branch
        return np.column_stack([branch[f"g_{e}"] + 1j * branch[f"b_{e}"] for e in ("fr", "to")])

    @property
    def is_load(self) -> Mask:
        """The generators in service that are dispatchable loads."""
        consumes = (self.gen["Pmin"] < 0) & (self.gen["Pmax"] == 0)
        return self.gen_on & consumes & self.document.dispatchable_loads

    @property
    def holds_power_factor(self) -> Mask:
        return self.is_load & ((self.gen["Qmin"] == 0) != (self.gen["Qmax"] == 0))
