"""The files that record a search: its certificate and its checkpoint.

Each keeps the search's steps in a database of its own. If the disk under one fills up, the search
and the other go on without it.
"""

import logging
import os
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any, cast

from gopf.bnb.incumbent import Gap
from gopf.bnb.search import Search
from gopf.clock import PHASES
from gopf.errors import OutputError, located
from gopf.formats import Source
from gopf.formats.read import is_raw
from gopf.frontend.outputs.destinations import Path
from gopf.frontend.run.choices import Choice
from gopf.frontend.run.job import Job
from gopf.problem.formulation import Formulation
from gopf.problem.network import Point
from gopf.proof.checker.file import File
from gopf.proof.checker.records import Malformed
from gopf.proof.checker.verdict import judge
from gopf.proof.recording.certificate import Certificate, problem_heading
from gopf.proof.recording.checkpoint import (
    copy_steps,
    load,
    open_checkpoint,
    predates_readings,
    save,
)
from gopf.proof.recording.log import ProofLog, Snapshot
from gopf.proof.recording.recorder import Recorder, temporary_database
from gopf.result import Reason, Status
from gopf.solver.runtime.budget import Budget

# Seconds between two saves of a checkpoint. A large tree waits longer, so that saving takes no
# more than this share of the time.
_SAVE_INTERVAL = 2
_SAVE_SHARE = 0.05

# After the time limit, a certificate may take this share of it to become small. After Ctrl-C or a
# short limit, it may take these seconds.
_OVERTIME_SHARE = 0.02
_OVERTIME = 1


@dataclass
class Recording:
    """Runs a search, and leaves its files up to date. Without files it only runs the search."""

    job: Job
    certificate: Certificate | None
    checkpoint: str | None
    recorders: dict[str, Recorder] = field(default_factory=dict)
    """For `certificate` and `checkpoint`, as long as their databases can be written."""
    saved: Snapshot | None = None
    """The state of the search that the checkpoint held."""
    warnings: tuple[str, ...] = ()
    _spool_failure: str = ""
    _point: Point | None = None
    _due: float = field(default_factory=lambda: time.monotonic() + _SAVE_INTERVAL)

    @property
    def log(self) -> ProofLog | None:
        return cast(ProofLog, _EveryRecorder(self)) if self.recorders else None

    def run(self, search: Search) -> tuple[Status, Reason | None]:
        if self.saved is not None:
            search.resume(self.saved)
        outcome = search.run()
        search.incumbent.try_neighbours()
        self._save(search)
        if self.certificate is not None:
            with self.job.writes.attempt("certificate", self.certificate.path):
                self._write(self.certificate, search)
        return outcome

    def save_if_due(self, search: Search) -> None:
        """Call it between the steps of the search."""
        for recorder in self.recorders.values():
            recorder.reached = search.lower_bound
        if time.monotonic() >= self._due:
            self._save(search)
        budget, point = self.job.budget, search.incumbent.point
        if self.certificate and point and point is not self._point and budget.time_limit:
            self._point = point  # There may be no time for it at the end.
            self.certificate.prepare(point, lateness(self.job.budget))

    @contextmanager
    def dropping_on_failure(self, option: str) -> Iterator[None]:
        """Gives up this option's database if the block cannot write to it."""
        try:
            yield
        except (sqlite3.Error, OutputError, MemoryError) as error:
            self.recorders.pop(option, None)
            cause = "the memory ran out" if isinstance(error, MemoryError) else str(error)
            if option == "certificate":
                self._spool_failure = cause
            elif self.checkpoint is not None:
                if not isinstance(error, OutputError):
                    cause = located(self.checkpoint, None, f"cannot write the file: {cause}")
                self.job.writes.unwritten[option] = cause
                self.warnings += ("the checkpoint cannot be written; the search goes on unsaved",)

    def _save(self, search: Search) -> None:
        if (recorder := self.recorders.get("checkpoint")) is None:
            return
        with self.dropping_on_failure("checkpoint"):
            recorder.flush()
            start = time.monotonic()
            save(recorder.database, search.snapshot())
            self._due = start + max(_SAVE_INTERVAL, (time.monotonic() - start) / _SAVE_SHARE)

    def _write(self, certificate: Certificate, search: Search) -> None:
        recorder = self.recorders.get("certificate") or self.recorders.get("checkpoint")
        point, bound = search.incumbent.point, search.lower_bound
        PHASES.debug("writing the certificate")
        try:
            if recorder is None:
                raise sqlite3.Error(self._spool_failure)
            certificate.write(point, bound, recorder, lateness(self.job.budget))
        except sqlite3.Error as error:
            place = "TMPDIR" if self.checkpoint is None else f"TMPDIR or {self.checkpoint}"
            cause = f"the steps of the search could not be kept in {place} ({error})"
            self.job.writes.note("certificate", certificate.path, cause)
        except Malformed as error:
            source = "record" if self.checkpoint is None else f"checkpoint {self.checkpoint}"
            self.job.writes.note("certificate", certificate.path, f"the {source} {error}")
        else:
            if search.plan.chosen.custom:
                self._check(certificate.path)

    def _check(self, path: str) -> None:
        """Says whether the checker follows a proof that drew on a user's piece, if time allows."""
        is_late = lateness(self.job.budget)

        def unless_late(*_: object) -> None:
            if is_late():
                raise TimeoutError

        with suppress(TimeoutError), open(path, "rb") as stream:
            reason = judge(File(path, stream), self.job.case, progress=unless_late).reason
            if reason is None:
                self.warnings = tuple(each for each in self.warnings if _OWN_PIECE not in each)
            else:
                cause = f"gopf verify rejects this certificate: {reason}"
                self.warnings += (located(path, None, cause),)


def lateness(budget: Budget) -> Callable[[], bool]:
    """Returns a function that tells when the time for writing is up."""
    now, overtime = time.monotonic(), max(_OVERTIME, _OVERTIME_SHARE * (budget.time_limit or 0))
    deadline = now + max(budget.seconds_left, 0) + overtime
    return lambda: time.monotonic() > (now + _OVERTIME if budget.interrupted else deadline)


@dataclass(frozen=True)
class _EveryRecorder:
    """A `ProofLog` that passes each step on to the recorders that still work."""

    recording: Recording

    def __getattr__(self, step: str) -> Callable[..., None]:
        def tell(*arguments: Any) -> None:
            for option, recorder in list(self.recording.recorders.items()):
                with self.recording.dropping_on_failure(option):
                    getattr(recorder, step)(*arguments)

        return tell


@contextmanager
def recording(
    job: Job, gap: Gap, certificate: Path | None, checkpoint: Path | None
) -> Iterator[Recording]:
    """Opens the databases. Raises `InputError` for a checkpoint that is not this search's."""
    name, path = (None if file is None else os.fspath(file) for file in (certificate, checkpoint))
    proof = None if name is None else Certificate(name, job.case, job.formulation, job.network)
    record = Recording(job, proof, path)
    with ExitStack() as stack:
        if path is not None:
            job.budget.outlives_sigterm = True
            problem = problem_heading(job.case, job.formulation)
            problem |= {"gap": [gap.relative, gap.absolute]}
            with record.dropping_on_failure("checkpoint"):
                database = stack.enter_context(closing(open_checkpoint(path, problem, job.network)))
                record.saved = load(database, path, job.network)
                record.recorders["checkpoint"] = Recorder(database)
        if proof is not None:
            with record.dropping_on_failure("certificate"):
                spool = stack.enter_context(closing(temporary_database()))
                if earlier := record.recorders.get("checkpoint"):
                    copy_steps(earlier.database, spool)
                record.recorders["certificate"] = Recorder(spool)
        yield record


_OWN_PIECE = "has a piece of your own, which gopf verify does not know"


def unproved_pieces(relaxation: Choice, record: Path | None) -> tuple[str, ...]:
    """Warns of a search that records its proof, and has a piece that the checker does not know.

    It logs the warning too, as a caller would otherwise see it only after the search.
    """
    if record is None or isinstance(relaxation, str) or not relaxation.custom:
        return ()
    cause = (
        f"the relaxation {relaxation.name} {_OWN_PIECE}, so it may reject the certificate of this "
        "search; for one that verifies, use a built-in relaxation"
    )
    warning = located(os.fspath(record), None, cause)
    logging.getLogger("gopf").warning(warning)
    return (warning,)


def as_checkpointed(formulation: Formulation, case: Source, checkpoint: Path | None) -> Formulation:
    """An older checkpoint of a RAW file goes on under the reading that it was made with."""
    if checkpoint is not None and predates_readings(os.fspath(checkpoint)) and is_raw(case):
        return replace(formulation, as_psse2mpc=True)
    return formulation
