"""How far a search has come: the value of its best plan, and the bound that none can beat."""

import math
from abc import ABC, abstractmethod

from optimizer.clock import Clock
from optimizer.planning.order_lines import purchases_over, total
from optimizer.planning.problem.catalogue import Catalogue
from optimizer.planning.problem.options import Schedule
from optimizer.planning.results import Baseline, Progress

SAME = 1e-12  # relative difference below which two values are one, but for rounding


class Proof(ABC):
    """A replacement can save more than it costs. So all values hold an `offset`, which keeps them
    above zero."""

    def __init__(self, catalogue: Catalogue, clock: Clock, gap: float, offset: float) -> None:
        self.catalogue, self.clock, self.asked_gap, self.offset = catalogue, clock, gap, offset
        self.bound: float | None = None  # infinite if no plan meets the goal
        self.checked: float | None = None  # as much of it as does not rest on one solve alone
        self.method = "the start"  # whose turn it is
        self.found_by: str | None = None
        self.bound_by: str | None = None
        self.greedy: Baseline | None = None
        self.trouble: str | None = None  # what the solver reported, if it failed
        self.notes: tuple[str, ...] = ()  # on why else there is no proof
        self._bounds: list[tuple[float, str, bool]] = []  # with their methods, and if checked
        self._reported, self._has_news = -math.inf, False

    @property
    @abstractmethod
    def value(self) -> float | None:
        """The best plan's."""

    @property
    @abstractmethod
    def schedule(self) -> Schedule:
        """The best plan, year by year; empty if there is none."""

    @property
    @abstractmethod
    def shortfall(self) -> float:
        """The average user's, once all of the best plan is bought."""

    def claim(self, bound: float) -> None:
        """Record a solver's word that no plan has a value below `bound`. It proves nothing yet."""
        self._record(bound, self.method, False)
        self._report()

    def prove(self, bound: float) -> None:
        """Record that no plan has a value below `bound`."""
        self._record(bound, self.method, True)
        self._report()

    @property
    def gap(self) -> float | None:
        gap = gap_between(self.value, self.bound)
        return gap and gap * self._stretch

    @property
    def wanted_gap(self) -> float:
        """Between the best plan's value and a bound, which both hold the offset."""
        return self.asked_gap / self._stretch

    def is_settled_by(self, bound: float | None) -> bool:
        gap = gap_between(self.value, bound)
        return bound == math.inf or (gap is not None and gap <= self.wanted_gap)

    @property
    def proven(self) -> bool:
        return self.is_settled_by(self.checked)

    def report(self, clock: Clock) -> None:
        """Tell the clock's listener of the best plan."""
        if clock.listener and self.schedule:
            lines = purchases_over(self.catalogue, self.schedule)
            clock.listener(Progress(clock.elapsed, total(lines), self.shortfall, self.gap, lines))

    def report_news(self) -> None:
        """At most ten times a second, so news may have to wait for a later call."""
        if self._has_news and self.clock.elapsed > self._reported + 0.1:
            self._reported, self._has_news = self.clock.elapsed, False
            self.report(self.clock)

    def _improved(self, value: float) -> None:
        """Take note that there is a new best plan."""
        self.found_by = self.method
        if self.bound is not None and self.bound > (most := value * (1 + 1e-6)):
            # A bound that a plan refutes proves nothing, but those below the plan still stand.
            standing, self._bounds = [entry for entry in self._bounds if entry[0] <= most], []
            self.bound = self.checked = self.bound_by = None
            for entry in standing:
                self._record(*entry)
        if value == 0:
            self._record(0.0, self.method, True)
        self._report()

    def _record(self, bound: float, method: str, is_checked: bool) -> None:
        self._bounds.append((bound, method, is_checked))
        if self.bound is None or bound > self.bound:
            self.bound, self.bound_by = bound, method
        if is_checked:
            self.checked = max(bound, self.checked or 0.0)

    @property
    def _stretch(self) -> float:
        """How much larger a gap is without the offset. A total near zero is no measure for it."""
        if not (self.offset and self.value):
            return 1.0
        return self.value / max(abs(self.value - self.offset), self.offset / 200)

    def _report(self) -> None:
        self._has_news = True
        self.report_news()


def gap_between(value: float | None, bound: float | None) -> float | None:
    if value is None or bound is None:
        return None
    gap = 1 - bound / value if value else 0.0
    return gap if gap > 1e-9 else 0.0
