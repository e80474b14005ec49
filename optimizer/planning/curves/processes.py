"""Other processes that search some of a curve's budgets.

Each builds the problem for itself, and runs its own `Bisection` on the stretches that it is lent.
It reports after every search. When the main process runs out of work, it takes all stretches back
and shares them out again. A helper that fails only leaves its stretches open.
"""

import queue
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import starmap
from typing import NamedTuple

from optimizer.clock import Clock, OutOfTimeError
from optimizer.errors import InputError
from optimizer.planning.curves.bisection import Bisection, Found, Stretch
from optimizer.planning.problem.model import Problem
from optimizer.planning.problem.options import Fitting, Option
from optimizer.planning.problem.ticks import Limit
from optimizer.planning.search import Candidate
from optimizer.workers import Channel, Worker, WorkerError

WAIT = 0.7  # seconds before any is started; most curves are done by then
MOST_ELEMENTS = 10_000  # of a larger network, a second copy takes too much memory
Packed = tuple[list[tuple[int, Fitting, tuple[Fitting, ...]]], list[int], Candidate]


class _Post:
    """Plans on their way to another process. An option is spelt out once, and then numbered."""

    def __init__(self) -> None:
        self._numbers: dict[Option, int] = {}
        self._options: list[Option] = []

    def pack(self, plan: Candidate) -> Packed:
        numbers = self._numbers
        new = [option for option in plan.choice.values() if option not in numbers]
        numbers |= {option: i for i, option in enumerate(new, len(numbers))}
        spelt = [(option.element, option.fitting, option.peers) for option in new]
        return spelt, [numbers[o] for o in plan.choice.values()], plan._replace(choice={})

    def unpack(self, problem: Problem, packed: Packed) -> Candidate:
        spelt, numbers, plan = packed
        self._options += starmap(problem.catalogue.option, spelt)
        options = map(self._options.__getitem__, numbers)
        return plan._replace(choice={option.element: option for option in options})


class Setting(NamedTuple):
    """All that a process needs to make the same bisection."""

    pose: Callable[[], Problem]
    top: Limit
    gap: float
    is_outline: bool


class _News(NamedTuple):
    found: list[tuple[Packed, bool]]
    closed: list[Stretch]
    open: list[Stretch]
    trouble: str | None


@dataclass
class _Helper:
    worker: Worker = field(default_factory=Worker)
    news: queue.SimpleQueue[_News] = field(default_factory=queue.SimpleQueue)
    post: _Post = field(default_factory=_Post)
    thread: threading.Thread | None = None
    lent: list[Stretch] = field(default_factory=list)
    has_started: bool = False  # on its stretches, so that it will soon hand them back if asked
    has_failed: bool = False


class Processes:
    def __init__(self, bisection: Bisection, setting: Setting, size: int, clock: Clock) -> None:
        self._trace, self._setting, self._clock = bisection, setting, clock
        is_small = len(bisection.problem.system.elements) <= MOST_ELEMENTS
        self._helpers = [_Helper() for _ in range(size * is_small)]

    @contextmanager
    def working(self) -> Iterator[None]:
        try:
            yield
        finally:
            for helper in self._helpers:
                self._dismiss(helper)

    def tend(self) -> None:
        """Take in the news, and give idle helpers a share of the work."""
        for helper in self._helpers:
            is_idle = not (helper.thread and helper.thread.is_alive())
            self._listen(helper, is_idle)
            if is_idle and not helper.has_failed and self._clock.elapsed > WAIT:
                helper.lent = self._trace.lend(can_wait=not helper.has_started)
                self._trace.elsewhere += helper.lent
                self._start(helper)

    def recall(self) -> bool:
        """Wait for stretches to come back. Returns whether any may still come."""
        busy = [helper for helper in self._helpers if helper.lent]
        for helper in busy:
            if not helper.has_started:
                self._dismiss(helper)  # this process is warm, and will be done sooner
                helper.has_failed = False  # it was only killed
            elif helper.thread:
                helper.worker.request_stop()
                helper.thread.join(0.02)
                self._listen(helper, not helper.thread.is_alive())
        return bool(busy)

    def _start(self, helper: _Helper) -> None:
        if not helper.lent:
            return
        known, helper.post = [*map(_Post().pack, self._trace.known_for(helper.lent))], _Post()
        left = self._clock.left
        order = self._setting, helper.lent, known, self._trace.dearest, left

        def run() -> None:
            try:
                helper.worker.run(_search, *order, seconds=left + 5, progress=helper.news.put)
            except (WorkerError, InputError, OSError):
                helper.has_failed = True

        helper.thread = threading.Thread(target=run, daemon=True)
        helper.thread.start()

    def _listen(self, helper: _Helper, is_done: bool) -> None:
        bisection = self._trace
        while not helper.news.empty():
            news = helper.news.get()
            found = [
                Found(helper.post.unpack(bisection.problem, plan), proven)
                for plan, proven in news.found
            ]
            bisection.take_in(found, news.closed, news.trouble)
            helper.lent, helper.has_started = news.open, True
        if is_done:
            bisection.reopen(helper.lent)
            helper.lent = []
        bisection.elsewhere = [stretch for each in self._helpers for stretch in each.lent]

    def _dismiss(self, helper: _Helper) -> None:
        while helper.thread and helper.thread.is_alive():
            helper.worker.kill()
            helper.thread.join(0.01)
        helper.worker.close()
        self._listen(helper, is_done=True)


# In a helper process: its bisection, which keeps what it has learnt between orders.
_own: list[Bisection] = []


def _search(
    channel: Channel,
    setting: Setting,
    stretches: list[Stretch],
    known: list[Packed],
    dearest: int,
    seconds: float,
) -> None:
    clock = Clock.lasting(seconds)
    with clock.running(), suppress(OutOfTimeError):
        if not _own:
            _own.append(Bisection(setting.pose(), *setting[1:]))
        bisection = _own[0]
        bisection.dearest = max(bisection.dearest, dearest)
        post = _Post()
        bisection.know(post.unpack(bisection.problem, plan) for plan in known)
        found, closed = len(bisection.found), len(bisection.closed)
        bisection.take_over(stretches)  # which closes any that the plans at hand serve well enough
        while bisection.has_work and not (clock.over or channel.stopped()):
            bisection.step(clock)
            plans = [
                (post.pack(candidate), proven) for candidate, proven in bisection.found[found:]
            ]
            channel.report(
                _News(plans, bisection.closed[closed:], bisection.open, bisection.trouble)
            )
            found, closed = len(bisection.found), len(bisection.closed)
