"""When to stop, and whom to tell how it is going."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal

from optimizer.planning.results import Progress


@dataclass(frozen=True)
class Clock:
    deadline: float
    stop: Callable[[], bool] | None = None
    listener: Callable[[Progress], None] | None = None
    started: float = field(default_factory=time.monotonic)

    @classmethod
    def lasting(
        cls,
        seconds: float,
        stop: Callable[[], bool] | None = None,
        listener: Callable[[Progress], None] | None = None,
    ) -> "Clock":
        return cls(time.monotonic() + seconds, stop, listener)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def left(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    @property
    def interrupted(self) -> bool:
        return bool(self.stop and self.stop())

    @property
    def over(self) -> bool:
        return not self.left or self.interrupted

    @property
    def why_over(self) -> Literal["time limit", "interrupted"] | None:
        return "interrupted" if self.interrupted else None if self.left else "time limit"

    def share(self, fraction: float) -> "Clock":
        """A clock for a part of the time that is left."""
        return self.at_most(fraction * self.left)

    def at_most(self, seconds: float) -> "Clock":
        return replace(self, deadline=min(self.deadline, time.monotonic() + seconds))

    def quiet(self) -> "Clock":
        return replace(self, listener=None)
