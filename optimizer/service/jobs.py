"""A bounded queue in front of a bounded pool of worker processes."""

import queue
import secrets
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, Literal

from optimizer.errors import InputError
from optimizer.service.replies import Reply
from optimizer.service.settings import KEEP_BYTES, KEEP_JOBS, KEEP_SECONDS, Settings
from optimizer.workers import Worker, WorkerError

GRACE_SECONDS = 3  # for a cancelled job to hand in its best so far
State = Literal["queued", "running", "done", "cancelled", "failed"]
_CANCELLED = Reply.refusal(409, "The job was cancelled before it had a result.")


class QueueFullError(Exception):
    pass


@dataclass
class Job:
    id: str = field(default_factory=lambda: secrets.token_urlsafe(16))
    reply: Future[Reply] = field(default_factory=Future)
    progress: dict[str, Any] | None = None
    worker: Worker | None = None
    cancelled: bool = False
    ended: float = 0.0

    @property
    def state(self) -> State:
        if not self.reply.done():
            return "running" if self.worker else "queued"
        return (
            "cancelled"
            if self.cancelled
            else "done"
            if self.reply.result().status == 200
            else "failed"
        )


class Jobs:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._workers = [Worker(settings.memory_mb) for _ in range(settings.workers)]
        self._idle: queue.LifoQueue[Worker] = queue.LifoQueue()  # the last used is the warmest
        for worker in self._workers:
            self._idle.put(worker)
        self._threads = ThreadPoolExecutor(settings.workers)
        self._lock = threading.RLock()
        self._jobs: dict[str, Job] = {}
        self._waiting: dict[str, tuple[Callable[..., Reply], Any]] = {}

    def submit(self, task: Callable[..., Reply], order: object) -> Job:
        with self._lock:
            self._expire()
            unfinished = sum(not job.reply.done() for job in self._jobs.values())
            if unfinished >= self._settings.workers + self._settings.queue:
                raise QueueFullError
            job = Job()
            job.reply.set_running_or_notify_cancel()
            self._jobs[job.id], self._waiting[job.id] = job, (task, order)
        self._threads.submit(self._run, job)
        return job

    def get(self, job_id: str) -> Job | None:
        with self._lock:
            self._expire()
            return self._jobs.get(job_id)

    def cancel(self, job: Job) -> None:
        with self._lock:
            if job.reply.done() or job.cancelled:
                return
            job.cancelled = True
            if job.worker:
                job.worker.request_stop()
                timer = threading.Timer(GRACE_SECONDS, self._kill, [job])
                timer.daemon = True
                timer.start()
            else:
                del self._waiting[job.id]
                self._finish(job, _CANCELLED)

    def forget(self, job: Job) -> None:
        """Forget a job that nobody will ask for again. One that runs counts until it ends."""
        self.cancel(job)
        with self._lock:
            if job.reply.done():
                self._jobs.pop(job.id, None)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.close()

    def _run(self, job: Job) -> None:
        with self._lock:
            if job.cancelled:
                return
            task, order = self._waiting.pop(job.id)
            job.worker = worker = self._idle.get()

        def note(progress: dict[str, Any]) -> None:
            job.progress = progress

        try:
            reply = worker.run(task, order, seconds=self._settings.max_seconds, progress=note)
        except InputError as error:
            reply = Reply.refusal(422, error.problems)
        except (WorkerError, OSError) as error:
            fix = "Try a smaller scenario, or raise the server's limits."
            reply = _CANCELLED if job.cancelled else Reply.refusal(503, f"The work {error}. {fix}")
        with self._lock:
            job.worker = None
            self._idle.put(worker)
            self._finish(job, reply)

    def _kill(self, job: Job) -> None:
        with self._lock:
            if job.worker:
                job.worker.kill()

    def _finish(self, job: Job, reply: Reply) -> None:
        job.ended = time.monotonic()
        job.reply.set_result(reply)

    def _expire(self) -> None:
        finished = sorted(
            (j for j in self._jobs.values() if j.reply.done()), key=lambda j: -j.ended
        )
        size = 0
        for i, job in enumerate(finished):
            size += len(job.reply.result().content)
            if i >= KEEP_JOBS or size > KEEP_BYTES or time.monotonic() - job.ended > KEEP_SECONDS:
                del self._jobs[job.id]
