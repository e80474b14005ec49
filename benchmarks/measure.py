"""Time one job in a forked process: it starts warm, can be stopped, and its memory is its own."""

import math
import multiprocessing
import resource
import time
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

PATIENCE = 25  # seconds for a peer


class Measured(NamedTuple):
    value: Any  # None if there was no answer
    seconds: float
    megabytes: float  # by which the process grew
    remark: str = ""

    def __str__(self) -> str:
        return self.remark or f"{self.seconds:.3g} s, {self.megabytes:.0f} MB"


def measure(job: Callable[[], Any], patience: float = PATIENCE) -> Measured:
    """The best of three runs, or the only one if that takes over a second."""
    receiver, sender = multiprocessing.Pipe(duplex=False)
    child = multiprocessing.get_context("fork").Process(target=lambda: sender.send(_run(job)))
    child.start()
    sender.close()
    try:
        if receiver.poll(patience):
            return receiver.recv()
        return Measured(None, patience, math.nan, f"over {patience} s")
    except EOFError:
        return Measured(None, math.nan, math.nan, "crashed")
    finally:
        child.kill()
        child.join()


def _run(job: Callable[[], Any]) -> Measured:
    resource.setrlimit(resource.RLIMIT_AS, (12 << 30, 12 << 30))
    before, best = _peak(), math.inf
    for _ in range(3):
        start = time.perf_counter()
        try:
            value = job()
        except (MemoryError, NotImplementedError, ValueError) as error:
            return Measured(None, math.nan, math.nan, f"refused ({type(error).__name__})")
        best = min(best, time.perf_counter() - start)
        if best > 1:
            break
    return Measured(value, best, _peak() - before)


def _peak() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def heading(title: str, *columns: str) -> None:
    print(f"\n### {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def times_faster(ours: Measured, theirs: Measured) -> tuple[float, str]:
    """The ratio, as a number and in words. Asserts that the values agree."""
    if theirs.value is not None:
        assert math.isclose(ours.value, theirs.value, rel_tol=1e-9), (ours, theirs)
    ratio = theirs.seconds / ours.seconds
    return ratio, "" if math.isnan(ratio) else f"{'over ' * (theirs.value is None)}{ratio:,.1f}"


def compare(name: str, size: int, ours: Measured, theirs: Measured) -> float:
    """Print a row, and return how many times faster we are."""
    ratio, shown = times_faster(ours, theirs)
    row(name, size, ours, theirs, shown)
    return ratio


def geometric_mean(ratios: Iterable[float]) -> float:
    logs = [math.log(ratio) for ratio in ratios if not math.isnan(ratio)]
    return math.exp(sum(logs) / len(logs))
