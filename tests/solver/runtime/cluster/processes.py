"""A real `dask scheduler` and its workers, as processes that listen on loopback only."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import gopf

SOURCE = Path(gopf.__file__).parent
WITHOUT_GOPF = ["--preload", "import sys; sys.modules['gopf'] = None"]

# Dask serves HTTP even without a dashboard, and by default on every interface.
_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def wait_until(condition, seconds=60):
    end = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < end, "waited in vain"
        time.sleep(0.05)
    return value


def midway(action):
    """A listener that acts once, as the search reaches its third node."""
    actions = [action]
    return lambda progress: progress.nodes >= 3 and actions and actions.pop()()


class Processes:
    """They run in a folder of their own, and the scheduler cannot import gopf."""

    def __init__(self, folder):
        self.folder, self.workers = folder, {}
        self._file = folder / "scheduler.json"
        where = ["--port", "0", "--scheduler-file", self._file]
        self.scheduler = self._start("scheduler", *where, *WITHOUT_GOPF)

    @property
    def address(self):
        wait_until(lambda: self._file.exists() and self._file.read_text().endswith("}"))
        return json.loads(self._file.read_text())["address"]

    def add_workers(self, number, *options, source=SOURCE):
        """Returns once they have joined."""
        logs = [self.folder / f"{len(self.workers) + k}.log" for k in range(number)]
        for log in logs:
            own = ["--no-nanny", "--nthreads", "1", "--local-directory", self.folder, *options]
            self.workers[log] = self._start("worker", self.address, *own, log=log, source=source)
        wait_until(lambda: all("Registered to" in log.read_text() for log in logs))
        return [self.workers[log] for log in logs]

    def _start(self, *arguments, log=None, source=SOURCE):
        command = [sys.executable, "-m", "dask", *arguments, *_LOOPBACK]
        path = os.environ | {"PYTHONPATH": str(source.parent)}
        with open(log or self.folder / "scheduler.log", "w") as file:
            return subprocess.Popen(command, cwd=self.folder, env=path, stdout=file, stderr=file)


def kill(*processes):
    for process in processes:
        process.kill()
        process.wait()


@contextmanager
def running(folder):
    processes = Processes(folder)
    try:
        yield processes
    finally:
        kill(*processes.workers.values(), processes.scheduler)
