"""Run functions in other processes, which may be slow, greedy for memory, or crash.

`concurrent.futures` cannot stop one task, and loses its whole pool when one process dies.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, NamedTuple

from optimizer.errors import InputError

_STOP = "stop"


def cores() -> int:
    """How many cores this process may use, which a container or `taskset` can limit."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


class WorkerError(Exception):
    """The task ran out of time or memory, or crashed."""


class Channel(NamedTuple):
    """A task's way to tell of its progress, and to learn that it should stop early."""

    report: Callable[[Any], None]
    stopped: Callable[[], bool]


class Worker:
    """One process, started when it is first needed and again after it dies. One task at a time."""

    def __init__(self, memory_mb: float = 0) -> None:
        self._memory_mb = memory_mb
        self._process: subprocess.Popen[bytes] | None = None
        self._writing = threading.Lock()

    def run(
        self,
        task: Callable[..., Any],
        *arguments: Any,
        seconds: float,
        progress: Callable[[Any], None] = lambda _: None,
    ) -> Any:
        """`task(channel, *arguments)`, killed after `seconds`. Its `InputError` is raised here."""
        process = self._started()
        assert process.stdout
        watchdog = threading.Timer(seconds, process.kill)
        watchdog.daemon = True
        watchdog.start()
        try:
            self._send((task, arguments))
            while (message := pickle.load(process.stdout))[0] == "progress":
                progress(message[1])
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            timed_out = watchdog.finished.wait(0.05)
            self.close()
            raise WorkerError(f"ran for over {seconds:g} s" if timed_out else "crashed") from None
        finally:
            watchdog.cancel()
        if message[0] == "error":
            raise message[1]
        return message[1]

    def request_stop(self) -> None:
        with suppress(OSError, ValueError):
            self._send(_STOP)

    def kill(self) -> None:
        """Kill the process, from any thread. The task that is running ends with a `WorkerError`."""
        if process := self._process:
            process.kill()

    def close(self) -> None:
        process, self._process = self._process, None
        if process:
            process.kill()
            process.wait()
            for pipe in filter(None, (process.stdin, process.stdout)):
                with suppress(OSError):
                    pipe.close()

    def _started(self) -> "subprocess.Popen[bytes]":
        if self._process is None or self._process.poll() is not None:
            self.close()
            search_path = os.pathsep.join(filter(None, sys.path))
            self._process = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-c",
                    f"from {__name__} import serve; serve({self._memory_mb})",
                ],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={**os.environ, "OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": search_path},
                # Ctrl-C is the parent's to handle. POSIX heeds the first, and Windows the second.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        return self._process

    def _send(self, message: object) -> None:
        with self._writing:
            if (process := self._process) and process.stdin:
                _write(process.stdin, message)


def serve(memory_mb: float) -> None:
    """The worker's side. It ends when its parent does."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not get among the replies
    # On Windows, loading NumPy or SciPy looks at standard input, and waits for any read of it to
    # end (numpy 24290). So orders come by another handle, and standard input is left empty.
    orders = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    if memory_mb and sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):  # macOS refuses; the engine's own limit still holds
            resource.setrlimit(resource.RLIMIT_DATA, (int(memory_mb * 1e6),) * 2)
    tasks: queue.SimpleQueue = queue.SimpleQueue()
    stop = threading.Event()

    def listen() -> None:
        try:
            while True:
                if (message := pickle.load(orders)) == _STOP:
                    stop.set()
                else:
                    stop.clear()
                    tasks.put(message)
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    channel = Channel(lambda news: _write(replies, ("progress", news)), stop.is_set)
    while True:
        task, arguments = tasks.get()
        try:
            reply = "done", task(channel, *arguments)
        except InputError as error:
            reply = "error", error
        except MemoryError:
            reply = "error", WorkerError("ran out of memory")
        except Exception as error:
            reply = "error", WorkerError(f"failed with {type(error).__name__}: {error}")
        _write(replies, reply)


def _write(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()
