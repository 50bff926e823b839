"""The files that record a search: its certificate and its checkpoint."""

import os
import signal
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from itertools import combinations

from gopf.bnb.incumbent import Gap
from gopf.bnb.search import Search
from gopf.errors import InputError, located
from gopf.io import check_destination
from gopf.proof.certificate import problem_heading, write_certificate
from gopf.proof.checkpoint import load, open_checkpoint, save
from gopf.proof.recorder import Recorder, temporary_database
from gopf.result import Reason, Status
from gopf.run.job import Job, Path

# Seconds between two saves of a checkpoint. A large tree waits longer, so that saving takes no
# more than this share of the time.
_SAVE_INTERVAL = 2
_SAVE_SHARE = 0.05


@dataclass
class Recording:
    """Without files it has no log, and only runs the search."""

    job: Job
    certificate: str | None = None
    checkpoint: str | None = None
    log: Recorder | None = None
    _due: float = field(default_factory=lambda: time.monotonic() + _SAVE_INTERVAL)

    def run(self, search: Search) -> tuple[Status, Reason | None]:
        """Goes on from the checkpoint, if there is one, and leaves both files up to date."""
        job, recorder, path = self.job, self.log, self.checkpoint
        if recorder and path and (saved := load(recorder.database, path, job.network)):
            search.resume(saved)
        outcome = search.run()
        search.incumbent.step_taps()
        self._save(search)
        if recorder and self.certificate:
            heading, point = problem_heading(job.case, job.formulation), search.incumbent.point
            write_certificate(
                self.certificate, heading, job.network, point, search.lower_bound, recorder
            )
        return outcome

    def save_if_due(self, search: Search) -> None:
        """For the search's `report`."""
        if self.log:
            self.log.reached = search.lower_bound
        if self.checkpoint and time.monotonic() >= self._due:
            self._save(search)

    def _save(self, search: Search) -> None:
        if self.checkpoint and self.log:
            self.log.flush()
            start = time.monotonic()
            save(self.log.database, search.snapshot())
            self._due = start + max(_SAVE_INTERVAL, (time.monotonic() - start) / _SAVE_SHARE)


def check_files(case: str | None, *files: Path | None) -> None:
    """Refuses, before any long work, files that cannot be written or would overwrite each other."""
    paths = [os.fspath(file) for file in files if file is not None]
    for path in paths:
        check_destination(case, path)
    for one, other in combinations(paths, 2):
        if os.path.realpath(one) == os.path.realpath(other):
            raise InputError(located(one, None, "two of the files to write have this one name"))


@contextmanager
def recording(
    job: Job, gap: Gap, certificate: Path | None, checkpoint: Path | None
) -> Iterator[Recording]:
    """With a checkpoint, SIGTERM stops the search as Ctrl-C does."""
    proof, path = (None if file is None else os.fspath(file) for file in (certificate, checkpoint))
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
        raise InputError(located(path or proof or "", None, cause)) from None
