"""The results file, from which an interrupted benchmark resumes."""

import json
import os
import platform
from dataclasses import asdict, dataclass, field, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from benchmarks.cases import CaseFile
from gopf.errors import InputError

_FORMAT = 2  # Format 1 has no options, and fewer fields in an outcome.
_LIBRARIES = ("numpy", "scipy", "clarabel")


@dataclass(frozen=True)
class Outcome:
    status: str
    """`closed`, `open`, `infeasible`, `failed`, or `licence` for a model too large for it."""
    seconds: float | None = None
    """Of the solve call."""
    upper_bound: float | None = None
    lower_bound: float | None = None
    version: str | None = None
    start_accepted: bool | None = None
    process_seconds: float | None = None
    megabytes: float | None = None
    """The peak memory of the process."""
    nodes: int | None = None
    solves: int | None = None
    note: str | None = None
    certificate_bytes: int | None = None
    verify_seconds: float | None = None
    verify_megabytes: float | None = None
    verified_gap: float | None = None
    verdict: str | None = None
    leaves: int | None = None
    exact_excess: float | None = None
    """How far the proved cost of an exactly feasible point is above the upper bound, as a share."""

    @property
    def gap(self) -> float | None:
        if not self.upper_bound or self.lower_bound is None:
            return None
        return (self.upper_bound - self.lower_bound) / abs(self.upper_bound)

    def closed_within(self, seconds: float) -> bool:
        return self.status == "closed" and self.seconds is not None and self.seconds <= seconds


@dataclass(frozen=True)
class Results:
    gap: float
    time_limit: float
    machine: str
    options: dict[str, Any] = field(default_factory=dict)
    outcomes: dict[str, dict[str, Outcome]] = field(default_factory=dict)
    """By the name of the case's file, and then by solver."""

    def of(self, case: CaseFile) -> dict[str, Outcome]:
        return self.outcomes.setdefault(case.path.name, {})

    def lacks(self, case: CaseFile, solver: str) -> bool:
        """A run that failed is tried again."""
        return solver not in self.of(case) or self.of(case)[solver].status == "failed"


def resume(path: Path, fresh: Results) -> Results:
    """The saved results, or `fresh` if there are none. Those of other settings are refused."""
    if not path.exists():
        return fresh
    try:
        saved = {"options": {}} | json.loads(path.read_text(encoding="utf-8"))
        if saved["format"] not in (1, _FORMAT):
            raise ValueError(f"its format is {saved['format']!r}")
        for key in ("gap", "time_limit", "options", "machine"):
            if saved[key] != getattr(fresh, key):
                raise ValueError(f"its {key} is {saved[key]!r}, not {getattr(fresh, key)!r}")
        outcomes = {
            case: {solver: Outcome(**outcome) for solver, outcome in runs.items()}
            for case, runs in saved["outcomes"].items()
        }
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"cannot resume from {path}: {error}; name another folder") from None
    return replace(fresh, outcomes=outcomes)


def save(path: Path, results: Results) -> None:
    """Whole or not at all."""
    draft = path.with_suffix(".part")
    draft.write_text(json.dumps({"format": _FORMAT} | asdict(results), indent=1), encoding="utf-8")
    draft.replace(path)


def this_machine() -> str:
    processor, listing = platform.processor() or platform.machine(), Path("/proc/cpuinfo")
    for line in listing.read_text().splitlines() if listing.exists() else []:
        if line.startswith("model name"):
            processor = line.partition(":")[2].strip()
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    libraries = ", ".join(f"{name} {version(name)}" for name in _LIBRARIES)
    return (
        f"{processor}, {os.cpu_count()} cores, {memory:.0f} GB, {platform.system()}, "
        f"Python {platform.python_version()}, {libraries}"
    )
