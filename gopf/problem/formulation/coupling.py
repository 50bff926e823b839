"""The options that make a problem of several copies of the network: periods, or outages."""

import os
from typing import TYPE_CHECKING, Any

from gopf.errors import InputError
from gopf.problem.formulation.option import Option
from gopf.problem.formulation.switching import rows_option

if TYPE_CHECKING:
    from gopf.formats.profile_file import Profile
    from gopf.problem.formulation import Formulation

COUPLING = ("profile", "ramp", "storage", "outages", "gen_outages", "redispatch")
"""The names of these options, which only `solve` and `verify` take."""

_SETTINGS = ("taps", "file_taps", "shunts", "file_shunts", "shifts")
_ON_OFF = ("switch", "commit")
_NOT_WITH_OUTAGES = ("profile", "storage", *_SETTINGS, *_ON_OFF)
_NOT_COMBINED = {
    "outages": _NOT_WITH_OUTAGES,
    "gen_outages": _NOT_WITH_OUTAGES,
    "profile": _ON_OFF,
    "storage": _ON_OFF,
}


def _parse_profile(given: Any) -> "Profile | None":
    """From a path, a table, or what `_store_profile` gave."""
    if given is None:
        return None
    from gopf.formats.profile_file import profile_of, read_profile  # It imports NumPy.

    if isinstance(given, str | os.PathLike):
        return read_profile(os.fspath(given))
    if isinstance(given, dict) and given.keys() == {"path", "columns"}:
        return profile_of(given["columns"], str(given["path"]))
    return profile_of(given)


def _store_profile(profile: "Profile | None") -> dict[str, Any] | None:
    if profile is None:
        return None
    columns = {str(column): list(values) for column, values in profile.columns.items()}
    return {"path": profile.path, "columns": columns}


def _share_option(flag: str, help: str, default: float | None) -> Option:
    """A share from 0 to 1, which is None where it is the default."""

    def parse(given: Any) -> float | None:
        if given is None:
            return None
        text = str(given).strip()
        try:
            share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
        except ValueError:
            share = -1
        if not 0 <= share <= 1:
            raise InputError(f"{flag} takes a share from 0 to 1, as 0.1 or 10%, not {text[:40]!r}")
        return None if share == default else share

    return Option(flag, help, parse, float | int, metavar="SHARE", other=f"another {flag}")


PROFILE = Option(
    "--profile",
    "Solve the periods in this CSV file, one to a row, with the columns load, hours, pd[BUS], "
    "qd[BUS] and pmax[ROW].",
    _parse_profile,
    stored_as=dict,
    store=_store_profile,
    metavar="FILE",
    other="another profile",
)
RAMP = _share_option(
    "--ramp", "Let each output change between periods by at most this share of its range.", None
)
OUTAGES = rows_option(
    "--outages",
    "Survive the loss of any one of these rows of the branch table: as 3,7,10-14, or all.",
    ("all",),
)
GEN_OUTAGES = rows_option(
    "--gen-outages", "Likewise, for these rows of the generator table.", ("all",)
)
REDISPATCH = _share_option(
    "--redispatch",
    "After an outage, let each output move by this share of its range. By default, only those at "
    "a reference bus move.",
    0,
)


def check_coupling(given: "Formulation") -> None:
    """Raises `InputError` for options that need another, or that have no meaning together."""
    flags = {name: option.flag for name, option in given.options().items()}
    if given.ramp is not None and given.profile is None:
        raise InputError("--ramp needs --profile, to give the periods")
    if given.redispatch is not None and not given.has_outages:
        raise InputError("--redispatch needs --outages or --gen-outages")
    if given.has_outages and given.objective == "shed":
        raise InputError(
            "outages cannot be combined with --objective shed; --soft rating=PRICE finds the "
            "point that comes nearest to surviving them"
        )
    for name, others in _NOT_COMBINED.items():
        for other in others:
            if getattr(given, name) and getattr(given, other):
                raise InputError(f"{flags[name]} cannot be combined with {flags[other]}")


def refuse_coupling(given: "Formulation") -> None:
    """For the commands that work on a single network."""
    for name in COUPLING:
        if getattr(given, name):
            raise InputError(f"only gopf solve and gopf verify take {given.options()[name].flag}")
