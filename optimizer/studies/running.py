"""Plan many scenarios on the local cores or a Dask cluster, and keep each result as it comes."""

import hashlib
import json
import logging
import math
import queue
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import optimizer
from optimizer.errors import InputError, Problem, quoted
from optimizer.evaluation.evaluate import evaluate
from optimizer.planning.planner import plan
from optimizer.planning.results import Purchase
from optimizer.scenario.applying_plans import install
from optimizer.scenario.loading import from_text
from optimizer.scenario.places import Source
from optimizer.workers import Worker, cores

Record = dict[str, Any]  # the fields of a case that its plan gives
Stop = Callable[[], bool]
Finished = Generator[tuple["Job", Record], None, None]
LEAST_PATIENCE = 10.0  # seconds, for the first worker of a cluster
_JOURNAL_MARK = '{"journal": "optimize sweep"}'


class SchedulerLostError(Exception):
    pass


@dataclass(frozen=True)
class Job:
    """All that a worker needs, with no file to read."""

    name: str
    scenario: str
    time_limit: float
    gap: float
    held: tuple[Purchase, ...] | None = None  # a plan to evaluate as well

    @property
    def key(self) -> str:
        return hashlib.sha256(repr((optimizer.__version__, self)).encode()).hexdigest()


@dataclass(frozen=True)
class Venue:
    workers: int | None = None  # local processes; default: one a core
    scheduler: str | None = None  # the address of a Dask cluster, in their place
    journal: Path | None = None


def run_job(_channel: object, job: Job) -> Record:
    scenario = from_text(Source(job.name, job.scenario))
    result = plan(scenario, time_limit=job.time_limit, gap=job.gap, advise=False)
    held = None if job.held is None else evaluate(install(scenario, job.held))
    record: Record = {"status": result.status, "shortfall_as_planned": held and held.shortfall}
    if result.obstacle:
        return record | {"remark": " ".join(result.obstacle.reasons)}
    return record | {
        "cost": result.cost,
        "shortfall": result.after.shortfall,
        "minimised": result.minimised,
        "exact": result.exact and (held is None or held.exact),
        "purchases": [asdict(line) for line in result.purchases],
        "remark": " ".join((*result.after.notes, *result.notes)),
    }


def run_jobs(
    jobs: Sequence[Job], venue: Venue, stop: Stop, progress: Callable[[int], None]
) -> list[Record]:
    """A record for each job. Its status is "failed" for a bad one, and "not run" if cut off."""
    records = _read_journal(venue.journal)
    todo = [job for job in jobs if job.key not in records]
    not_run: Record = {"status": "not run"}
    if todo:
        if venue.scheduler:
            finished = _on_cluster(todo, venue.scheduler, stop)
        else:
            finished = _locally(todo, venue.workers, stop)
        try:
            for count, (job, record) in enumerate(finished, len(jobs) - len(todo) + 1):
                records[job.key] = record
                if venue.journal and record["status"] != "failed":  # a failure is worth another try
                    _append(venue.journal, json.dumps({job.key: record}))
                progress(count)
        except SchedulerLostError as error:
            not_run["remark"] = str(error)
        finally:
            finished.close()
    return [records.get(job.key, not_run) for job in jobs]


def _locally(jobs: list[Job], count: int | None, stop: Stop) -> Finished:
    workers = [Worker() for _ in range(min(len(jobs), count or cores()))]
    idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def run(job: Job) -> Record:
        worker = idle.get()
        try:
            return worker.run(run_job, job, seconds=5 * job.time_limit + 120)
        finally:
            idle.put(worker)

    threads = ThreadPoolExecutor(len(workers))
    try:
        yield from _as_finished({threads.submit(run, job): job for job in jobs}, stop)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.close()


def _on_cluster(jobs: list[Job], address: str, stop: Stop) -> Finished:
    """Dask itself moves the tasks of a worker that dies to another."""
    try:
        from distributed import Client

        client = Client(address, timeout=10, set_as_default=False)
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Install this project with its extra: pip install ".[dask]"'
        ) from None
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {quoted(address)}. Give its address, like tcp://127.0.0.1:8786."
        ) from None
    done, patience = 0, max(LEAST_PATIENCE, jobs[0].time_limit)
    checked = -math.inf  # when the workers were last counted
    deserted = math.inf  # when they were first none

    def is_over() -> bool:
        """A cluster may start its workers only once there is work, so they are waited for."""
        nonlocal checked, deserted
        if client.status == "running" and (now := time.monotonic()) > checked + 1:
            checked = now
            if client.nthreads():
                deserted = math.inf
            elif deserted == math.inf:
                deserted = now
                said = "The Dask scheduler has no workers. Waiting %g s for one: dask worker %s"
                logging.getLogger("optimizer").warning(said, patience, address)
        return stop() or client.status != "running" or checked > deserted + patience

    with client, suppress(OSError, RuntimeError):  # what submitting to a lost scheduler raises
        executor = client.get_executor(pure=False)
        pending = {executor.submit(run_job, None, job): job for job in jobs}
        for finished in _as_finished(pending, is_over):
            done += 1
            yield finished
    if done < len(jobs) and not stop():
        why = "has no workers" if checked > deserted + patience else "stopped answering"
        raise SchedulerLostError(f"The Dask scheduler at {quoted(address)} {why}.")


def _as_finished(pending: dict[Future, Job], stop: Stop) -> Finished:
    """A job that is cancelled, as all are when their scheduler goes away, gives no record."""
    while pending and not stop():
        for future in wait(pending, 0.2, FIRST_COMPLETED).done:
            job = pending.pop(future)
            if future.cancelled() or isinstance(error := future.exception(), CancelledError):
                continue
            failure = {"status": "failed", "remark": str(error) or type(error).__name__}
            yield job, failure if error else future.result()


def _read_journal(path: Path | None) -> dict[str, Record]:
    records: dict[str, Record] = {}
    if path is None or not path.exists():
        return records
    lines = (
        path.read_text(encoding="ascii", errors="replace").split("\n") if path.is_file() else ["?"]
    )
    if lines[0] != _JOURNAL_MARK:
        raise InputError(
            Problem("is not the journal of a sweep, and would be lost. Name a new file.", str(path))
        )
    for line in lines[1:]:
        with suppress(ValueError):  # the last line may have been cut short
            records |= json.loads(line)
    return records


def _append(path: Path, line: str) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a", encoding="ascii") as file:
            file.write(f"{'' if file.tell() else _JOURNAL_MARK}\n{line}")
    except OSError as error:
        raise InputError(
            Problem(f"cannot be written ({error.strerror}). Name another --journal.", str(path))
        ) from None
