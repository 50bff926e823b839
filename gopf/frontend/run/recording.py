"""The files that record a search: its certificate and its checkpoint."""

import logging
import os
import signal
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field

from gopf.bnb.incumbent import Gap
from gopf.bnb.search import Search
from gopf.errors import InputError, located
from gopf.frontend.run.choices import Choice
from gopf.frontend.run.job import Job, Path
from gopf.problem.network import Point
from gopf.proof.checker.file import File
from gopf.proof.checker.records import Malformed
from gopf.proof.checker.verdict import judge
from gopf.proof.recording.certificate import Certificate, problem_heading
from gopf.proof.recording.checkpoint import load, open_checkpoint, save
from gopf.proof.recording.recorder import Recorder, temporary_database
from gopf.result import Reason, Status

# Seconds between two saves of a checkpoint. A large tree waits longer, so that saving takes no
# more than this share of the time.
_SAVE_INTERVAL = 2
_SAVE_SHARE = 0.05

# After the time limit, a certificate may take this share of it to become small. After Ctrl-C or a
# short limit, it may take these seconds.
_OVERTIME_SHARE = 0.2
_OVERTIME = 1


@dataclass
class Recording:
    """Without files it has no log, and only runs the search."""

    job: Job
    certificate: Certificate | None = None
    checkpoint: str | None = None
    log: Recorder | None = None
    warnings: tuple[str, ...] = ()
    _point: Point | None = None
    _due: float = field(default_factory=lambda: time.monotonic() + _SAVE_INTERVAL)

    def run(self, search: Search) -> tuple[Status, Reason | None]:
        """Goes on from the checkpoint, if there is one, and leaves both files up to date."""
        job, recorder, path = self.job, self.log, self.checkpoint
        if recorder and path and (saved := load(recorder.database, path, job.network)):
            search.resume(saved)
        outcome = search.run()
        search.incumbent.step_taps()
        with self._unless_out_of_memory("checkpoint"):
            self._save(search)
        if recorder and self.certificate:
            with self._unless_out_of_memory("certificate"):
                point, bound = search.incumbent.point, search.lower_bound
                self.certificate.write(point, bound, recorder, self._lateness())
                if search.plan.main.custom:
                    self._check(self.certificate.path)
        return outcome

    def save_if_due(self, search: Search) -> None:
        """For the search's `report`."""
        if self.log:
            self.log.reached = search.lower_bound
        if self.checkpoint and time.monotonic() >= self._due:
            self._save(search)
        budget, point = self.job.budget, search.incumbent.point
        if self.certificate and point and point is not self._point and budget.time_limit:
            self._point = point  # There may be no time for it at the end.
            self.certificate.prepare(point, self._lateness())

    def _check(self, path: str) -> None:
        """Says whether the checker follows a proof that drew on a user's piece, if time allows."""
        is_late = self._lateness()

        def unless_late(*_: object) -> None:
            if is_late():
                raise TimeoutError

        with suppress(TimeoutError), open(path, "rb") as stream:
            reason = judge(File(path, stream), self.job.case, progress=unless_late).reason
            cause = f"gopf verify rejects this certificate: {reason}"
            self.warnings = () if reason is None else (*self.warnings, located(path, None, cause))

    def _lateness(self) -> Callable[[], bool]:
        """Tells when the time for writing is up."""
        budget, now = self.job.budget, time.monotonic()
        overtime = max(_OVERTIME, _OVERTIME_SHARE * (budget.time_limit or 0))
        deadline = now + max(budget.seconds_left, 0) + overtime
        return lambda: time.monotonic() > (now + _OVERTIME if budget.interrupted else deadline)

    @contextmanager
    def _unless_out_of_memory(self, name: str) -> Iterator[None]:
        """The result outlives a file that cannot be written."""
        try:
            yield
        except MemoryError:
            self.job.budget.failure = f"the {name} was not written, as the memory ran out"

    def _save(self, search: Search) -> None:
        if self.checkpoint and self.log:
            self.log.flush()
            start = time.monotonic()
            save(self.log.database, search.snapshot())
            self._due = start + max(_SAVE_INTERVAL, (time.monotonic() - start) / _SAVE_SHARE)


@contextmanager
def recording(
    job: Job, gap: Gap, certificate: Path | None, checkpoint: Path | None
) -> Iterator[Recording]:
    """With a checkpoint, SIGTERM stops the search as Ctrl-C does."""
    name, path = (None if file is None else os.fspath(file) for file in (certificate, checkpoint))
    proof = None if name is None else Certificate(name, job.case, job.formulation, job.network)
    try:
        if path is not None:
            problem = problem_heading(job.case, job.formulation) | {
                "gap": [gap.relative, gap.absolute]
            }
            with (
                closing(open_checkpoint(path, problem, job.network)) as database,
                job.budget.catching(signal.SIGTERM, signal.SIG_DFL),
            ):
                yield Recording(job, proof, path, Recorder(database))
        elif proof is not None:
            with closing(temporary_database()) as database:
                yield Recording(job, proof, None, Recorder(database))
        else:
            yield Recording(job)
    except sqlite3.Error as error:
        cause = f"cannot keep the steps of the search: {error}"
        raise InputError(located(path or name or "", None, cause)) from None
    except Malformed as error:
        if path is None:
            raise
        cause = f"the checkpoint {error}, so no certificate can be made from it"
        raise InputError(located(path, None, cause)) from None


def unproved_pieces(relaxation: Choice, record: Path | None) -> tuple[str, ...]:
    """Warns of a search that records its proof, and has a piece that the checker does not know.

    It logs the warning too, as a caller would otherwise see it only after the search.
    """
    if record is None or isinstance(relaxation, str) or not relaxation.custom:
        return ()
    cause = (
        f"the relaxation {relaxation.name} has a piece of your own, which gopf verify does not "
        "know, so it may reject the certificate of this search; for one that verifies, use a "
        "built-in relaxation"
    )
    warning = located(os.fspath(record), None, cause)
    logging.getLogger("gopf").warning(warning)
    return (warning,)
