"""`python -m benchmarks scaling`: two workers as measured, and many as replayed."""

import heapq
import statistics
import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import click

import gopf
from benchmarks.cases import CaseFile
from benchmarks.markdown import Table, print_table
from benchmarks.options import case_options, gap_option, time_limit_option
from gopf.bnb.incumbent import Gap
from gopf.bnb.node import Node, Step, take_step
from gopf.bnb.search import Search
from gopf.frontend.run.job import Job, make_budget, open_cluster, open_job, relative_gap
from gopf.solver.conic.backend import Answer, Backend, Effort, minimise
from gopf.solver.conic.program import ConeProgram
from gopf.solver.runtime.workers import Share, Workers

_TOO_LONG = "a search did not end; give a --node-limit, or a longer --time-limit"


class Options(NamedTuple):
    gap: float
    time_limit: float
    node_limit: int | None
    workers: Sequence[int]
    scheduler: str | None


class Call(NamedTuple):
    """Seconds of the client's own work, and then of the tasks that it waits for."""

    client: float
    tasks: list[float]


@dataclass
class Recorded:
    """A step of the search, and those that could start once it was done."""

    calls: list[Call] = field(default_factory=list)
    then: list["Recorded"] = field(default_factory=list)

    def all_calls(self) -> Iterator[Call]:
        steps = [self]
        for step in steps:
            steps += step.then
            yield from step.calls


class Overhead(NamedTuple):
    """What sending one task costs, in seconds: of the client's core, and of waiting besides."""

    client: float = 0
    delay: float = 0


class Recorder:
    """A pool that claims many workers, so that the search plans for them, and times each task."""

    def __init__(self, count: int) -> None:
        self.count, self.start = count, Recorded()
        self.shares_memory = False
        self.sample: tuple[ConeProgram, Share, Effort] | None = None
        self._makers: dict[int, tuple[Recorded, Node]] = {}
        self._own = threading.local()
        self._own.step, self._own.since = self.start, time.thread_time()

    def solve(
        self, backend: Backend, program: ConeProgram, shares: Sequence[Share], effort: Effort
    ) -> list[list[Answer]]:
        call, answers = Call(self._lap(), []), []
        for share in shares:
            answers.append(minimise(backend, program, share, effort))
            call.tasks.append(self._lap())
        self._own.step.calls.append(call)
        if self.sample is None or len(shares[0]) > len(self.sample[1]):
            self.sample = program, shares[0], effort
        return answers

    def take_step(
        self, strategy: Any, rule: Any, bounder: Any, node: Node, cutoff: float, decider: Any
    ) -> Step:
        recorded = self._own.step = Recorded()
        maker = self._makers.get(id(node.evaluation))
        (maker[0] if maker else self.start).then.append(recorded)
        self._lap()
        step = take_step(strategy, rule, bounder, node, cutoff, decider)
        self.finish()
        self._makers |= {id(made.evaluation): (recorded, made) for made in step.nodes}
        return step

    def finish(self) -> None:
        self._own.step.calls.append(Call(self._lap(), []))

    def _lap(self) -> float:
        before, self._own.since = getattr(self._own, "since", 0), time.thread_time()
        return self._own.since - before


def replay(start: Recorded, workers: int, overhead: Overhead) -> float:
    """Seconds on one core for the client and one for each worker. First come is first served."""
    client, free, end = 0.0, [0.0] * workers, 0.0
    ready = [(0.0, id(start), start, 0)]
    while ready:
        now, _, step, position = heapq.heappop(ready)
        end = max(end, now)
        if position == len(step.calls):
            for later in step.then:
                heapq.heappush(ready, (now, id(later), later, 0))
            continue
        done = client = max(client, now) + step.calls[position].client
        for seconds in step.calls[position].tasks:
            client += overhead.client
            finished = max(free[0], client) + seconds
            heapq.heapreplace(free, finished)
            done = max(done, finished + overhead.delay)
        heapq.heappush(ready, (done, id(step), step, position + 1))
    return end


def search(job: Job, workers: Workers, gap: float) -> Search:
    incumbent = job.incumbent(Gap(gap))
    found = Search(incumbent, job.plan("auto", cuts=True), job.budget, workers)
    job.budget.restart()
    if found.run()[1] == "time":
        raise SystemExit(_TOO_LONG)
    return found


def reached(found: Search) -> str:
    return f"{found.nodes}, {relative_gap(found.incumbent.cost, found.lower_bound) or 0:.2%}"


def measure_overhead(scheduler: str, recorder: Recorder, backend: Backend) -> Overhead:
    """Sends the largest recorded share, with no time to solve it, and takes off what is left."""
    from gopf.solver.runtime.cluster.pool import _solve

    assert recorder.sample is not None
    program, share, effort = recorder.sample
    task = 0, backend, program, share, replace(effort, should_stop=lambda: False)
    busy, waits = [], []
    with open_cluster(scheduler, make_budget(None)) as cluster:
        for _ in range(21):
            start = time.process_time()
            _solve(lambda: False, *task)
            before, clock = time.process_time(), time.perf_counter()
            cluster.submit(_solve, *task).result()
            busy.append(time.process_time() - before)
            waits.append(time.perf_counter() - clock - busy[-1] - (before - start))
    return Overhead(statistics.median(busy), max(statistics.median(waits), 0))


def many(case: Path, options: Options) -> Iterator[list[object]]:
    with open_job(case, "native", 1, make_budget(options.time_limit, options.node_limit)) as job:
        start, backend = time.process_time(), job.workers.backend
        first = reached(search(job, job.workers, options.gap))
        alone = time.process_time() - start
        for count in options.workers:
            recorder = Recorder(count)
            with patch("gopf.bnb.search.take_step", recorder.take_step):
                last = reached(search(job, Workers(backend, recorder), options.gap))
            recorder.finish()
            overhead = Overhead()
            if options.scheduler:
                overhead = measure_overhead(options.scheduler, recorder, backend)
            calls = list(recorder.start.all_calls())
            tasks = [seconds for call in calls for seconds in call.tasks]
            seconds = replay(recorder.start, count, overhead)
            work = [len(tasks), sum(tasks), sum(call.client for call in calls)]
            sending = f"{1000 * overhead.client:.0f} + {1000 * overhead.delay:.0f}"
            yield [alone, first, count, last, *work, sending, seconds, alone / seconds]


def two(case: Path, options: Options) -> Iterator[list[object]]:
    """The root lasts until the second node begins."""
    phases = []
    for workers in (1, 2):
        seen: list[gopf.Progress] = []
        limits = {name: getattr(options, name) for name in ("gap", "time_limit", "node_limit")}
        result = gopf.solve(case, workers=workers, progress=seen.append, **limits)
        if result.reason == "time":
            raise SystemExit(_TOO_LONG)
        in_tree = result.nodes > 1
        root = max(one.seconds for one in seen if one.nodes <= 1) if in_tree else result.seconds
        phases.append((root, result.seconds - root))
    for name, one, both in zip(("root", "tree"), *phases, strict=True):
        if one and both:
            yield [name, one, both, one / both]


_COLUMNS = {
    "two": "Phase | One worker, s | Two, s | Speed-up",
    "many": "One core, s | Nodes, gap | Workers | Nodes, gap | Tasks | Tasks, s | Client, s"
    " | Sending, ms | Replayed, s | Speed-up",
}


def _table(what: str, cases: list[CaseFile], options: Options) -> Table:
    yield ["Case", *_COLUMNS[what].split(" | ")]
    for case in cases:
        for row in (many if what == "many" else two)(case.path, options):
            yield [case.name, *(f"{x:.1f}" if isinstance(x, float) else str(x) for x in row)]


@click.command("scaling")
@click.argument("what", type=click.Choice(list(_COLUMNS)))
@case_options("118:179")
@gap_option
@time_limit_option(600)
@click.option("--node-limit", type=click.IntRange(1), help="For a case that does not close.")
@click.option("--workers", type=click.IntRange(2), multiple=True, default=[64], help="For many.")
@click.option("--scheduler", help="To measure the cost of sending a task, which else is 0.")
def command(cases: list[CaseFile], what: str, **options: Any) -> None:
    """Times two workers against one, or replays the tasks on many."""
    print_table(_table(what, cases, Options(**options)))
