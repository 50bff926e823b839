"""The checkpoint of a comparison: a ledger with each case's best point, and its finished rows.

Rows are compared with each other, so one stands only if all that it depends on is unchanged: the
case, the problem, the shared point, the entrant, the gap, the limits and the means.
"""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from gopf.frontend.commands.compare.entrants import Entrant
from gopf.frontend.commands.compare.rows import Rules
from gopf.frontend.commands.ledger import FINAL_REASONS, Ledger, key_of, open_ledger
from gopf.frontend.outputs.destinations import Kind, opens_with
from gopf.frontend.outputs.writes import Writes
from gopf.frontend.run.choices import changed_shape
from gopf.frontend.run.strategy import identity_of
from gopf.frontend.tables.problem import Problem
from gopf.problem.formulation import AS_WRITTEN
from gopf.problem.network import Network, Point
from gopf.proof.recording.certificate import problem_heading
from gopf.result import Depth, Row
from gopf.result.trace import Moment
from gopf.solver.box import file_box

VERSION = 1
_OPENING = b"gopf comparison checkpoint, version "

JOURNAL = Kind("the checkpoint of a comparison", opens_with(_OPENING))


@dataclass(frozen=True)
class Journal:
    ledger: Ledger | None
    """Without one, nothing is kept."""
    rules: Rules
    means: dict[str, float | None]
    """The limits, and the number of workers."""

    def page_of(self, problem: Problem, name: str) -> "Page":
        if self.ledger is None:
            return Page(self, problem.network, [])
        rules, unset = self.rules, AS_WRITTEN.to_json()
        heading = problem_heading(problem.case, problem.formulation).items()
        stated = {option: value for option, value in heading if value != unset.get(option)}
        means = {option: value and float(value) for option, value in self.means.items()}
        about = [name, stated, rules.searches, float(rules.gap.relative), rules.backend, means]
        page = Page(self, problem.network, about)
        if entry := self.ledger.get(key_of(about)):
            page.has_point = True
            page.point = entry["point"] and Point(*map(np.array, entry["point"]))
        return page


@dataclass
class Page:
    """What a journal has of one case."""

    journal: Journal
    network: Network
    about: list[Any]
    has_point: bool = False
    """Whether the best point has been looked for."""
    point: Point | None = None

    def keep_point(self, point: Point | None, *, is_final: bool = True) -> None:
        self.has_point, self.point = True, point
        if self.journal.ledger is not None and is_final:
            self.journal.ledger.put(key_of(self.about), {"point": self._numbers()})

    def rows(self, heat: range, blanks: list[Row]) -> list[Row] | None:
        """The heat's rows under today's labels, or None if it has to run."""
        ledger = self.journal.ledger
        if ledger is None or (entry := ledger.get(self._key(heat))) is None:
            return None
        return [
            replace(_restored(row), label=blank.label, resumed=True)
            for row, blank in zip(entry["rows"], blanks, strict=True)
        ]

    def keep_rows(self, heat: range, rows: list[Row]) -> None:
        ledger = self.journal.ledger
        if ledger is not None and all(not r.error and r.reason in FINAL_REASONS for r in rows):
            ledger.put(self._key(heat), {"rows": list(map(asdict, rows))})

    def _numbers(self) -> list[list[float]] | None:
        return None if self.point is None else [x.tolist() for x in vars(self.point).values()]

    def _key(self, heat: range) -> str:
        rules = self.journal.rules
        entrants = [rules.guide, *(rules.entrants[k] for k in heat)]
        identities = [each and _identity(each, self.network) for each in entrants]
        return key_of([self.about, self._numbers(), identities])


@contextmanager
def open_journal(
    path: str | None, rules: Rules, means: dict[str, float | None], writes: Writes
) -> Iterator[Journal]:
    if path is None:
        yield Journal(None, rules, means)
        return
    with open_ledger(path, _OPENING, VERSION, writes) as ledger:
        yield Journal(ledger, rules, means)


def _identity(entrant: Entrant, network: Network) -> list[Any]:
    """A user's relaxation counts as the same while it builds the same program at the root."""
    choice, digest = entrant.choice, hashlib.sha256()
    if not isinstance(choice, str) and choice.custom:
        try:
            program = choice(network, file_box(network)).program
            for numbers in (program.A.data, program.A.indices, program.A.indptr, program.b):
                digest.update(numbers.tobytes())
        except Exception as error:  # Its own row reports that, and is not kept.
            digest.update(repr(error).encode())
    shape = {option: str(value) for option, value in changed_shape(choice).items()}
    return [entrant.name, shape, identity_of(entrant.strategy), digest.hexdigest()]


def _restored(fields: dict[str, Any]) -> Row:
    nested: dict[str, Any] = {
        "assumptions": tuple(fields["assumptions"]),
        "depths": tuple(Depth(**each) for each in fields["depths"]),
    }
    for name in ("history", "node_history"):
        nested[name] = tuple(Moment(*each) for each in fields[name])
    return Row(**fields | nested)
