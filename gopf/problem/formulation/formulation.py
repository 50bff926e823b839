"""The options that state the problem. A new one is a field here, and the code that models it.

Every command takes its flags from here, every function its keywords, and every certificate and
checkpoint its heading.
"""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, TypedDict

from gopf.errors import InputError
from gopf.problem.formulation.constraints import CONSTRAINT_FILE, CONSTRAINTS, ConstraintFile
from gopf.problem.formulation.costs import CostSheet, parse_costs, store_costs
from gopf.problem.formulation.coupling import (
    GEN_OUTAGES,
    OUTAGES,
    PROFILE,
    RAMP,
    REDISPATCH,
    check_coupling,
)
from gopf.problem.formulation.expressions import Constraint
from gopf.problem.formulation.option import Option, choice, flag, optional
from gopf.problem.formulation.ranges import Ranges, SettingRange
from gopf.problem.formulation.shunts import SHUNT
from gopf.problem.formulation.soft import SOFT, SoftLimit
from gopf.problem.formulation.switching import COMMIT, MAX_OPEN, SWITCH, RowChoice, Rows
from gopf.problem.formulation.taps import SHIFT, TAP, with_file_taps
from gopf.result.numbers import UNITS

if TYPE_CHECKING:
    from gopf.formats import CaseData
    from gopf.formats.profile_file import Profile

FLOW_LIMITS = ("apparent", "current", "active")


class ProblemOptions(TypedDict, total=False):
    """The keywords that state the problem."""

    objective: str
    """`cost`, in $/h; `loss`: generation less load, in MW; or `shed`: load not served, in MW."""
    taps: Ranges
    """The ratios to choose, as `{row: (min, max, step)}` or `["ROW=MIN:MAX:STEP"]`. Rows count the
    branch table from 1. Without a step, a tap is continuous."""
    dc_lines: bool
    """Whether to model the case's DC lines."""
    flow_limit: str | None
    """What a branch's rating limits: `apparent` power, `current`, or `active` power. By default,
    current in a pandapower network, and apparent power in any other case."""
    costs: str | os.PathLike[str] | None
    """A CSV file of generators' costs, with the columns `bus,id,c2,c1,c0`."""
    file_taps: bool
    """Whether to choose each ratio for which the case gives a range. `taps` go before those."""
    full_transformers: bool
    """With `as_psse2mpc`, whether to model magnetising branches and second windings after all."""
    as_psse2mpc: bool
    """Whether to read a RAW file as MATPOWER's `psse2mpc` does, and not as PSS/E means it."""
    shunts: Ranges
    """The buses whose `Bs` to choose, in MVAr at 1 p.u., as `{bus: (min, max, step)}` or
    `["BUS=MIN:MAX:STEP"]`. Without a step, a shunt is continuous."""
    file_shunts: bool
    """Whether to choose the setting of each of the case's switched shunts."""
    shifts: Ranges
    """The branches whose phase shift to choose, in degrees, in the form of `taps`."""
    constraints: str | Iterable[str] | None
    """Linear constraints on outputs and flows, such as `"pf[3] + pf[4] <= 200"`, in MW and MVAr."""
    constraint_file: str | os.PathLike[str] | None
    """A text file with one such constraint on each line."""
    soft: Mapping[str, float] | Iterable[str] | None
    """The prices at which limits may be passed, as `{"rating": 10, "vm": 2000}`, for each MVA or
    p.u."""
    switch: Rows
    """The branches that may be open or closed: `"all"`, rows from 1, or `"switches"` for the lines
    of a pandapower network that have one."""
    max_open: int | None
    """The most of those that may be open."""
    radial: bool
    """With `switch`, whether each bus must be fed from one reference bus, along one path."""
    commit: Rows
    """The generators that may be off: `"all"`, or rows from 1."""
    profile: Any
    """The periods: a CSV file, or a table such as `{"load": [1, 0.9], "hours": [8, 16]}`."""
    ramp: float | str | None
    """The share of its range by which an output may change from one period to the next."""
    storage: bool
    """Whether to model the case's storage."""
    outages: Rows
    """The branches of which any one may be lost: `"all"`, or rows from 1."""
    gen_outages: Rows
    """Likewise, the generators."""
    redispatch: float | str | None
    """The share of its range by which an output may move after an outage."""


def _option(default: Any, option: Option) -> Any:
    return field(default=default, metadata={"option": option})


@dataclass(frozen=True)
class Formulation:
    objective: str = _option(
        "cost",
        choice(
            "--objective", "cost in $/h, loss in MW, or shed: load not served, in MW.", tuple(UNITS)
        ),
    )
    taps: tuple[SettingRange, ...] = _option(
        (), TAP.option("Choose the ratio of this row of the branch table")
    )
    dc_lines: bool = _option(False, flag("--dc-lines", "Model the case's DC lines."))
    flow_limit: str | None = _option(
        None,
        optional(
            choice(
                "--flow-limit",
                "What a rating limits: apparent, current or active. By default, current for "
                "pandapower and otherwise apparent.",
                FLOW_LIMITS,
            ),
            formerly="apparent",
        ),
    )
    costs: CostSheet | None = _option(  # noqa: RUF009
        None,
        Option(
            "--costs",
            "Take generators' costs from this CSV file, with the columns bus,id,c2,c1,c0.",
            parse_costs,
            stored_as=dict,
            store=store_costs,
            metavar="FILE",
            other="other costs",
        ),
    )
    file_taps: bool = _option(
        False, flag("--file-taps", "Choose each ratio for which the case gives a tap range.")
    )
    full_transformers: bool = _option(
        False,
        flag(
            "--full-transformers",
            "With --as-psse2mpc, still model magnetising branches and the ratios of second "
            "windings. Without it they always are.",
        ),
    )
    as_psse2mpc: bool = _option(
        False,
        flag(
            "--as-psse2mpc",
            "Read a RAW file as MATPOWER's psse2mpc does, and not as PSS/E means it.",
            formerly=True,
        ),
    )
    shunts: tuple[SettingRange, ...] = _option((), SHUNT.option("Choose this bus's Bs, in MVAr"))
    file_shunts: bool = _option(
        False, flag("--file-shunts", "Choose the setting of each of the case's switched shunts.")
    )
    shifts: tuple[SettingRange, ...] = _option(
        (), SHIFT.option("Choose the phase shift of this row of the branch table, in degrees")
    )
    constraints: tuple[Constraint, ...] = _option((), CONSTRAINTS)
    constraint_file: ConstraintFile | None = _option(None, CONSTRAINT_FILE)  # noqa: RUF009
    soft: tuple[SoftLimit, ...] = _option((), SOFT)
    switch: tuple[RowChoice, ...] = _option((), SWITCH)
    max_open: int | None = _option(None, MAX_OPEN)
    radial: bool = _option(
        False,
        flag("--radial", "With --switch, feed each bus from one reference bus along one path."),
    )
    commit: tuple[RowChoice, ...] = _option((), COMMIT)
    profile: "Profile | None" = _option(None, PROFILE)  # noqa: RUF009
    ramp: float | None = _option(None, RAMP)
    storage: bool = _option(False, flag("--storage", "Model the case's storage."))
    outages: tuple[RowChoice, ...] = _option((), OUTAGES)
    gen_outages: tuple[RowChoice, ...] = _option((), GEN_OUTAGES)
    redispatch: float | None = _option(None, REDISPATCH)

    def __post_init__(self) -> None:
        check_coupling(self)
        if not self.switch and (self.radial or self.max_open is not None):
            given = "--radial" if self.radial else "--max-open"
            raise InputError(f"{given} needs --switch, to say which branches may be open")

    @classmethod
    def options(cls) -> dict[str, Option]:
        return {each.name: each.metadata["option"] for each in fields(cls)}

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Formulation":
        """The problem that the keywords of a call state."""
        options = cls.options()
        for name in given.keys() - options.keys():
            raise TypeError(f"got an unexpected keyword argument {name!r}")
        return cls(**{name: options[name].parse(value) for name, value in given.items()})

    def for_case(self, case: "CaseData") -> "Formulation":
        """Sets what is unset as the case's own tool has it, and clears what changes nothing."""
        taps = with_file_taps(self.taps, case) if self.file_taps else self.taps
        return replace(
            self,
            flow_limit=self.flow_limit or case.flow_limit,
            taps=taps,
            file_taps=self.file_taps and bool(case.branch["tap_at_to"].any()),  # It turns them.
            full_transformers=self.full_transformers and (self.as_psse2mpc or not case.is_raw),
            as_psse2mpc=self.as_psse2mpc and case.is_raw,
            constraints=self.all_constraints,
            constraint_file=None,
        )

    @property
    def has_outages(self) -> bool:
        return bool(self.outages or self.gen_outages)

    @property
    def has_copies(self) -> bool:
        """Whether the problem has the network once for each period, or for each outage."""
        return self.has_outages or self.profile is not None

    @property
    def all_constraints(self) -> tuple[Constraint, ...]:
        """Those that are given one by one, and then those of the file."""
        return (*self.constraints, *(self.constraint_file.rows if self.constraint_file else ()))

    def to_json(self) -> dict[str, Any]:
        return {name: option.store(getattr(self, name)) for name, option in self.options().items()}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Formulation":
        """The problem that a stored heading states. One from before an option existed lacks it."""
        given = {name: each.formerly for name, each in cls.options().items() if each.formerly}
        given |= {name: stored[name] for name in cls.options() if stored.get(name) is not None}
        for name, value in given.items():
            if not isinstance(value, cls.options()[name].stored_as):
                raise InputError(f"'{name}' is not valid")
        return cls.of(given)

    def differences(self, other: "Formulation") -> list[str]:
        """The names of the options that the two set differently."""
        return [name for name in self.options() if getattr(self, name) != getattr(other, name)]

    def words(self, names: list[str] | None = None) -> list[str]:
        """These options as words of a command line. By default, those that are set."""
        options, names = self.options(), self.differences(AS_WRITTEN) if names is None else names
        return [word for name in names for word in options[name].words(getattr(self, name))]

    def __str__(self) -> str:
        return " ".join(self.words(list(self.options())))


AS_WRITTEN = Formulation()
