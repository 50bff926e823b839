"""The checkpoint of a batch: a ledger with a line for each case that is finished."""

import base64
import hashlib
import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from gopf.errors import InputError, located
from gopf.formats import CaseData
from gopf.frontend.batch.task import Task
from gopf.frontend.commands.ledger import FINAL_REASONS, Ledger, key_of, open_ledger
from gopf.frontend.outputs.destinations import Kind, opens_with
from gopf.frontend.outputs.writes import Writes
from gopf.frontend.run.choices import changed_shape
from gopf.frontend.run.strategy import identity_of
from gopf.problem.formulation import AS_WRITTEN, Formulation
from gopf.problem.formulation.stated import restated
from gopf.proof.recording.certificate import problem_heading
from gopf.result import BatchRow, Solution, Table
from gopf.result.trace import public

VERSION = 1
_OPENING = b"gopf batch checkpoint, version "

_FIRST_HEADING = (
    "case", "objective", "taps", "dc_lines", "flow_limit", "costs", "file_taps", "full_transformers"
)  # fmt: skip

JOURNAL = Kind("the checkpoint of many cases", opens_with(_OPENING))


@dataclass
class Journal:
    ledger: Ledger

    def finished(self, task: Task, formulation: Formulation) -> BatchRow | None:
        """The task's row, if it need not be solved again. `formulation` is as the user gave it.

        An older checkpoint's row of a RAW file stands, under the reading that it was made with.
        """
        problem = task.problem
        row = self._row(task, _key(task, problem.case, problem.formulation))
        if row is not None or not (self.ledger.offsets and problem.case.is_raw):
            return row
        formulation = replace(formulation, as_psse2mpc=True)
        try:
            case = restated(problem.case, formulation)
            row = self._row(task, _key(task, case, formulation, names_reading=False))
        except InputError:
            return None
        if row is None:
            return None
        cause = "its row in the checkpoint is of the file as psse2mpc reads it (--as-psse2mpc)"
        warnings = (*row.warnings, located(task.name, None, cause))
        return replace(row, warnings=warnings, assumptions=case.assumptions)

    def _row(self, task: Task, key: str) -> BatchRow | None:
        """A row stands if its files are as it left them. One that stopped needs the same limits.

        An older line does not say how it was searched, which was with the default strategy.
        """
        if (entry := self.ledger.get(key)) is None:
            return None
        searched = entry.get("search", changed_shape(task.settings.relaxation))
        notes = {"warnings": tuple(entry["row"]["warnings"])}
        notes["assumptions"] = task.problem.case.assumptions
        row = BatchRow(**entry["row"] | notes | {"resumed": True})
        if task.settings.solutions and row.upper_bound is not None:
            if "solution" not in entry:
                return None
            row = replace(row, solution=_unpacked(entry["solution"]))
        is_final = row.status != "stopped" or entry["limits"] == _limits(task)
        is_same = searched == _search(task) and entry["files"] == _digests(row)
        return row if is_final and is_same else None

    def add(self, task: Task, row: BatchRow) -> None:
        """Keeps a row, unless an error or an interrupt ended it: that case is tried again."""
        if row.error or row.reason not in FINAL_REASONS:
            return
        entry = {"limits": _limits(task), "files": _digests(row), "row": public(row)}
        entry["search"] = _search(task)
        solution = {} if row.solution is None else {"solution": _packed(row.solution)}
        self.ledger.put(_key(task, task.problem.case, task.problem.formulation), entry | solution)


@contextmanager
def open_journal(path: str, writes: Writes) -> Iterator[Journal]:
    with open_ledger(path, _OPENING, VERSION, writes) as ledger:
        yield Journal(ledger)


def _key(
    task: Task, case: CaseData, formulation: Formulation, *, names_reading: bool = True
) -> str:
    """A digest of all that a row is about: the case, the problem, the search and the files.

    An option that came after this format counts only where it is set, so that older keys match.
    """
    gap, choice, unset = task.settings.gap, task.settings.relaxation, AS_WRITTEN.to_json()
    heading = {
        name: value
        for name, value in problem_heading(case, formulation).items()
        if name in _FIRST_HEADING
        or (value != unset.get(name) and (names_reading or name != "as_psse2mpc"))
    }
    about = [
        task.name,
        heading,
        [float(gap.relative), float(gap.absolute)],
        choice if isinstance(choice, str) else choice.name,
        task.files,
    ]
    return key_of(about)


def _search(task: Task) -> dict[str, Any]:
    """The options of the search that are not at their default."""
    options = identity_of(task.settings.strategy) | changed_shape(task.settings.relaxation)
    return dict(json.loads(json.dumps(options, default=float)))


def _packed(solution: Solution) -> str:
    text = json.dumps(vars(solution), default=lambda table: table.columns)
    return base64.b64encode(zlib.compress(text.encode())).decode()


def _unpacked(text: str) -> Solution:
    def restored(value: Any) -> Any:
        if isinstance(value, dict):
            return Table({name: tuple(column) for name, column in value.items()})
        return tuple(value) if isinstance(value, list) else value

    fields = json.loads(zlib.decompress(base64.b64decode(text)))
    return Solution(**{name: restored(value) for name, value in fields.items()})


def _limits(task: Task) -> list[float | None]:
    limits = task.settings.time_limit, task.settings.node_limit
    return [None if limit is None else float(limit) for limit in limits]


def _digests(row: BatchRow) -> list[str | None]:
    return [_digest(path) for path in (row.out, row.certificate) if path]


def _digest(path: str) -> str | None:
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None
