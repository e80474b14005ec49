"""The best-first search that rings and fabrics share."""

import heapq
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from contextlib import suppress
from itertools import count
from typing import ClassVar

from optimizer.planning.methods.knapsacks.multiple_choice_knapsack import Knapsack
from optimizer.planning.methods.knapsacks.pareto_fronts import Front
from optimizer.planning.methods.knapsacks.scoring import (
    Scoring,
    capacity_of,
    scoring_of,
    worth_of,
)
from optimizer.planning.methods.portfolio import Method, Steps, TooEntangledError
from optimizer.planning.problem.options import Menus
from optimizer.planning.problem.services import ServiceProblem
from optimizer.planning.search import Search

FINER = 10  # times the wanted gap, to which the search goes on for a moment once that is met
MOMENT = 2.0  # seconds
Decided = tuple[int, ...]  # the places of the first shared decisions' options


class Split(ABC):
    """A network as shared decisions and sites. Making one of any other raises TooEntangledError."""

    depth: int  # the number of shared decisions

    def __init__(
        self, problem: ServiceProblem, menus: Menus, scoring: Scoring, capacity: float
    ) -> None:
        self.problem, self.menus, self.scoring, self.capacity = problem, menus, scoring, capacity

    @abstractmethod
    def choices(self, decided: Decided) -> Iterable[int]:
        """The places that the next decision may take."""

    @abstractmethod
    def fronts(self, decided: Decided) -> list[Front] | None:
        """One point from each makes a plan. What is undecided is at its best, and cheapest."""

    def bound(self, decided: Decided) -> float:
        fronts = self.fronts(decided)
        return math.inf if fronts is None else Knapsack(fronts).bound(self.capacity)

    def learn(self, knapsack: Knapsack) -> None:  # noqa: B027
        """Take note of the knapsack that gave the best plan so far."""


class SharedFirst(Method):
    split: ClassVar[type[Split]]
    turn = 30.0

    def applies(self, search: Search) -> bool:
        problem, system = self.problem, self.problem.system
        is_alike = all(s.needs == system.services[0].needs[:1] for s in system.services)
        is_plain = len(problem.regimes) == 1 and not (system.conditions or system.scenario.pools)
        return bool(
            system.services[1:] and is_alike and is_plain and all(self.portfolio.menus.values())
        )

    def steps(self, search: Search) -> Steps:
        assert isinstance(self.problem, ServiceProblem)
        with suppress(TooEntangledError):
            scoring = scoring_of(self.problem, search.objective)
            split = self.split(self.problem, self.portfolio.menus, scoring, capacity_of(search))
            yield from _Branching(search, split).steps()


class _Branching:
    def __init__(self, search: Search, split: Split) -> None:
        self._search, self._split = search, split
        self._floor = math.inf  # the least bound of all that is done with
        self._least = math.inf  # the value of the best plan that a knapsack has given

    def steps(self) -> Steps:
        search, split, tickets = self._search, self._split, count()
        for _ in range(2):  # the first dive's plan makes the second one's bounds sharper
            decided: Decided = ()
            while len(decided) < split.depth:
                decided = min(self._children(decided), key=split.bound)
                yield True
            self._settle(decided)
        heap, moment = [(split.bound(()), 0, Decided())], None
        while heap and heap[0][0] < self._cutoff and not (moment and moment.over):
            bound, _, decided = heapq.heappop(heap)
            if len(decided) == split.depth:
                self._floor = min(self._floor, max(bound, self._settle(decided)))
            for child in self._children(decided):
                heapq.heappush(heap, (max(bound, split.bound(child)), -next(tickets), child))
            if (least := self._bound(heap)) > (search.bound or 0.0) * (
                1 + search.wanted_gap / FINER
            ):
                search.claim(least)
            if not moment and search.is_settled_by(least):
                moment = search.clock.share(0.5).at_most(MOMENT)
            yield True
        search.prove(self._bound(heap))

    @property
    def _cutoff(self) -> float:
        search = self._search
        least = (
            self._least if search.value is None else min(self._least, search.value - search.offset)
        )
        return least - search.wanted_gap / FINER * abs(least) if least < math.inf else least

    def _bound(self, heap: list[tuple[float, int, Decided]]) -> float:
        least = min(self._floor, heap[0][0] if heap else math.inf)
        return worth_of(self._search, least + self._search.offset)

    def _children(self, decided: Decided) -> list[Decided]:
        is_leaf = len(decided) == self._split.depth
        return [] if is_leaf else [(*decided, i) for i in self._split.choices(decided)]

    def _settle(self, decided: Decided) -> float:
        """Offer the best plan with these shared decisions, and return a bound for all of them."""
        search, split = self._search, self._split
        if (fronts := split.fronts(decided)) is None:
            return math.inf
        knapsack = Knapsack(fronts)
        if (bound := knapsack.bound(split.capacity)) >= self._cutoff:
            return bound
        found = knapsack.solved(split.capacity, search.wanted_gap / FINER / 2, self._cutoff)
        if found.value < self._least:
            self._least = found.value
            split.learn(knapsack)
            if search.offer(search.catalogue.changed({}, found.options())):
                search.is_lean = True
        return found.bound
