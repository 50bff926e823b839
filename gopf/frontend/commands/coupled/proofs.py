"""Records the steps of each part of a search, and writes one certificate of them all."""

import math
import os
import sqlite3
from collections.abc import Callable
from typing import Any, cast

from gopf.bnb.coupled.outcome import CoupledSearch
from gopf.frontend.commands.recording import lateness
from gopf.frontend.outputs.destinations import Path
from gopf.frontend.run.job import Job
from gopf.problem.network.stacked import Stacked
from gopf.proof.checker.records import Malformed
from gopf.proof.recording.log import ProofLog
from gopf.proof.recording.parts import NO_POINT, PartProof, part_proof, point_proof, write_parts
from gopf.proof.recording.recorder import Recorder, temporary_database
from gopf.solver.runtime.budget import Budget

_FAILURES = (sqlite3.Error, MemoryError, Malformed)


class PartRecord:
    """A `Prover`. If its steps cannot be kept, the search goes on without them."""

    def __init__(self, budget: Budget) -> None:
        self._budget, self._recorder = budget, Recorder(temporary_database())
        self.is_late: Callable[[], bool] | None = None
        """Once the search has ended, the deadline that all the parts share."""
        self.proof: PartProof | None = None
        self.failure = ""

    @property
    def log(self) -> ProofLog:
        return cast(ProofLog, _Guarded(self))

    def tell(self, step: str, *arguments: Any) -> None:
        try:
            if not self.failure:
                getattr(self._recorder, step)(*arguments)
        except _FAILURES as error:
            self.failure = str(error) or "the memory ran out"

    def reached(self, bound: float) -> None:
        self._recorder.reached = bound

    def finish(self, problem: Stacked, bound: float) -> None:
        try:
            if not self.failure:
                is_late = self.is_late or self._budget.should_stop
                self.proof = part_proof(problem, bound, self._recorder, is_late)
        except _FAILURES as error:
            self.failure = str(error) or "the memory ran out"
        self._recorder.database.close()
        del self._recorder

    def __del__(self) -> None:
        """A part that the search drops is never finished."""
        if hasattr(self, "_recorder"):
            self._recorder.database.close()


class _Guarded:
    """A `ProofLog` that passes each step to a record."""

    def __init__(self, record: PartRecord) -> None:
        self._record = record

    def __getattr__(self, step: str) -> Callable[..., None]:
        return lambda *arguments: self._record.tell(step, *arguments)


def write_certificate(job: Job, search: CoupledSearch, certificate: Path) -> None:
    """A file that fails is noted in `job.writes`."""
    path, is_late, proofs = os.fspath(certificate), lateness(job.budget), []
    with job.writes.attempt("certificate", path):
        point = NO_POINT
        if search.states:
            whole = Stacked.of(search.copies, range(len(search.copies)), search.base)
            point = point_proof(
                whole, whole.point_from(each[:2] for each in search.states), is_late
            )
        for part in search.proof.parts if search.proof.bound > -math.inf else ():
            record = cast(PartRecord, part.prover)
            record.is_late = is_late
            part.finish()
            if record.proof is None:
                cause = f"the steps of the search could not be kept in TMPDIR ({record.failure})"
                job.writes.note("certificate", path, cause)
                return
            proofs.append(record.proof)
        write_parts(path, search.copies, point, proofs, search.proof.prices)
