"""When to stop, and whom to tell how it is going."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from time import monotonic
from typing import Any, Literal

from optimizer.errors import InputError

GRACE = 0.8  # seconds that the last steps of a job share, once its time is over


def check_time_limit(seconds: float) -> None:
    if not 0 < seconds < math.inf:
        raise InputError(f"The time limit {seconds} is not possible. Give seconds, such as 60.")


class OutOfTimeError(InputError):
    """Work that has no rough answer to settle for was cut short."""


@dataclass
class _Job:
    """What a clock shares with those that are made from it."""

    deadline: float
    grace_ends: float | None = None


@dataclass(frozen=True)
class Clock:
    deadline: float
    stop: Callable[[], bool] | None = None
    listener: Callable[[Any], None] | None = None
    started: float = field(default_factory=lambda: monotonic())
    job: _Job = field(default_factory=lambda: _Job(math.inf))

    @classmethod
    def lasting(
        cls,
        seconds: float,
        stop: Callable[[], bool] | None = None,
        listener: Callable[[Any], None] | None = None,
    ) -> "Clock":
        """A clock that runs for so many seconds, or until the current clock is told to stop."""
        deadline = monotonic() + seconds
        return cls(deadline, stop or cls.current().stop, listener, job=_Job(deadline))

    @staticmethod
    def current() -> "Clock":
        """The clock of the innermost `running` block; outside any, one that never runs out."""
        return _current.get(_ENDLESS)

    @contextmanager
    def running(self) -> Iterator["Clock"]:
        """Hold everything that is called inside the block to this clock, however deep it lies."""
        token = _current.set(self)
        try:
            yield self
        finally:
            _current.reset(token)

    @property
    def elapsed(self) -> float:
        return monotonic() - self.started

    @property
    def left(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self.deadline - monotonic())

    @property
    def as_limit(self) -> float:
        """What is left, as the `time_limit` of a call, which must be above 0."""
        return max(self.with_grace().left, 1e-9)

    @property
    def interrupted(self) -> bool:
        return bool(self.stop and self.stop())

    @property
    def over(self) -> bool:
        return not self.left

    @property
    def why_over(self) -> Literal["time limit", "interrupted"] | None:
        return "interrupted" if self.interrupted else None if self.left else "time limit"

    def check(self, work: str) -> None:
        if self.over:
            raise OutOfTimeError(f"There was too little time for {work}. --time-limit allows more.")

    def share(self, fraction: float) -> "Clock":
        """A clock for a part of the time that is left."""
        return self.at_most(fraction * self.left)

    def at_most(self, seconds: float) -> "Clock":
        return replace(self, deadline=min(self.deadline, monotonic() + seconds))

    def with_grace(self) -> "Clock":
        """A clock for finishing up, which has a moment left even if this one has not."""
        now, job = monotonic(), self.job
        if self.interrupted or job.grace_ends or now >= job.deadline:
            job.grace_ends = job.grace_ends or now + GRACE
            return replace(self, deadline=job.grace_ends, stop=None)
        return replace(self, deadline=max(self.deadline, now + GRACE / 2))

    def quiet(self) -> "Clock":
        return replace(self, listener=None)


_ENDLESS = Clock(math.inf)
_current: ContextVar[Clock] = ContextVar("clock")
