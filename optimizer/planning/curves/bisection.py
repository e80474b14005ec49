"""Which budgets to search, so that few searches settle them all."""

import heapq
import math
from bisect import bisect
from collections.abc import Iterable
from typing import NamedTuple

from optimizer.clock import Clock
from optimizer.defaults import GAP
from optimizer.planning.methods.all_methods import BY_PARTS
from optimizer.planning.methods.benders.method import Benders
from optimizer.planning.methods.benders.region_bound import RegionBenders
from optimizer.planning.methods.branch_and_bound import BranchAndBound
from optimizer.planning.methods.local_search import tidy
from optimizer.planning.methods.portfolio import Portfolio
from optimizer.planning.problem.model import Problem
from optimizer.planning.problem.objective import Objective
from optimizer.planning.problem.ticks import Limit
from optimizer.planning.proof import gap_between
from optimizer.planning.search import Candidate, Search

SPREAD = 32  # budgets are halved down to this many stretches before any is searched in full
MOST_FOR_MASTER = 1000  # elements on offer; on more, other budgets are a better use of time
MOST_LINES = 2_000_000  # of purchases, in all plans together
ROUGH = 0.25  # a gap that a knapsack meets by rounding, mostly with far less
UNSEEN = 0.01  # a share of the shortfall that no chart shows


class Found(NamedTuple):
    candidate: Candidate
    proven: bool


class Stretch(NamedTuple):
    """Budgets that are still open, in ticks, so that none falls between two."""

    low: int
    high: int | float
    bound: float  # that no plan within `high` beats
    above: float = 0.0  # the value of the plan just beyond `high`
    is_crowded: bool = False  # whether its plans seem to differ by little


class Bisection:
    """The best plan for a budget settles every budget down to its cost. Search what is left."""

    def __init__(self, problem: Problem, top: Limit, gap: float, is_outline: bool = False) -> None:
        """An outline has only as many plans as a chart needs, and each may be a rough one."""
        self.problem, self._gap, self._is_outline = problem, gap, is_outline
        self.found: list[Found] = []
        self.closed: list[Stretch] = []
        self.elsewhere: list[Stretch] = []  # open, and being searched by another process
        self.trouble: str | None = None
        self.dearest = self._lines = 0
        self._open: list[tuple[tuple[float, float], Stretch]] = []
        self._front: list[Candidate] = []  # of all plans so far, cheapest first
        self._lean: set[int] = set()  # the ids of the plans that were searched for
        self._known_prices: set[int] = set()
        self._portfolio = Portfolio(problem, top, [RegionBenders, BranchAndBound, Benders])
        self._longest = 0.0  # seconds for one search
        self._add(Stretch(problem.catalogue.least_price, problem.catalogue.money.within(top), 0.0))

    def know(self, candidates: Iterable[Candidate]) -> None:
        """Plans that meet the goal, and that the curve must nowhere be worse than."""
        for candidate in candidates:
            self._keep(candidate)
            self._known_prices.add(candidate.price)

    def step(self, clock: Clock) -> None:
        """Search one budget of the most pressing stretch."""
        problem, is_first = self.problem, not self._longest
        self._longest = self._longest or clock.left / 6
        is_large, longest = len(problem.catalogue.open) > MOST_FOR_MASTER, self._longest
        stretch = self._open[0][1]
        budget = self._budget_in(stretch)
        objective = Objective(budget * problem.catalogue.money.step)
        search = Search(problem, objective, clock.at_most(longest).quiet(), self._gap)
        search.best = self._best_within(budget)
        search.is_lean = id(search.best) in self._lean
        if search.best and not search.best.value:
            search.prove(0.0)
        # The first search makes the fronts that all later ones use.
        turn = clock.at_most(
            max(1.0, longest / (2 if self._gap >= UNSEEN and not self._is_outline else 10))
            if is_large
            else longest
        )
        gap = ROUGH if self._is_outline else self._gap
        by_parts = search.beside(objective, clock.share(0.6) if is_first else turn, gap)
        self._portfolio.solve(by_parts, BY_PARTS)
        if by_parts.checked is not None:
            search.prove(by_parts.checked)
        search.is_lean |= bool(
            by_parts.best and search.best and by_parts.best.choice == search.best.choice
        )
        is_done = (by_parts.proven or search.proven) and self._gap > GAP  # but for breaking ties
        if not (is_done or (is_large and search.best and search.checked)):
            self._portfolio.solve(search)
            if self._gap <= GAP or not search.proven:  # else a cheaper plan's turn will come
                tidy(search)
        heapq.heappop(self._open)
        self._split(stretch, budget, search)
        if len(self.found) < 100 or not len(self.found) % 10:
            search.report(clock)

    def lend(self, can_wait: bool) -> list[Stretch]:
        """Give up half the open stretches. An only one is first cut at a plan that is known.

        Those that `can_wait` for a process to start are the dearest, which matter least.
        """
        if len(self._open) == 1:
            stretch = self._open[0][1]
            prices = [c.price for c in self.known_for([stretch]) if c.price > stretch.low]
            if len(prices) > 2:
                self._open, middle = [], prices[len(prices) // 2]
                self.reopen([stretch._replace(high=middle - 1), stretch._replace(low=middle)])
        ranked = sorted(self._open, key=lambda entry: entry[1].low if can_wait else entry)
        half = (len(ranked) + 1) // 2
        kept, lent = (ranked[:half], ranked[half:]) if can_wait else (ranked[::2], ranked[1::2])
        self._open = sorted(kept)
        return [stretch for _, stretch in lent]

    def take_over(self, stretches: list[Stretch]) -> None:
        """Work on these alone."""
        self._open = []
        self.reopen(stretches)

    def reopen(self, stretches: Iterable[Stretch]) -> None:
        for stretch in stretches:
            self._add(stretch)

    def take_in(self, found: list[Found], closed: list[Stretch], trouble: str | None) -> None:
        self.closed += closed
        self.trouble = self.trouble or trouble
        for entry in found:
            self.found.append(entry)
            self._keep(entry.candidate)
            self._lean.add(id(entry.candidate))
            self._lines += len(entry.candidate.choice)
            self.dearest = max(self.dearest, entry.candidate.price)

    def known_for(self, stretches: list[Stretch]) -> list[Candidate]:
        """The plans that are the best so far at some budget of these."""
        places = {
            place
            for low, high, *_ in stretches
            for place in range(max(0, self._place(low)), self._place(high) + 1)
        }
        return [self._front[place] for place in sorted(places)]

    @property
    def open(self) -> list[Stretch]:
        return [stretch for _, stretch in self._open]

    @property
    def has_work(self) -> bool:
        return bool(self._open)

    @property
    def plans(self) -> list[Found]:
        """The plans that were searched for, and any known before that still fill a hole."""
        others = (candidate for candidate in self._front if id(candidate) not in self._lean)
        return self.found + [Found(c, self._is_proven(c)) for c in others]

    @property
    def gap(self) -> float:
        """The most by which any plan can beat those found, at any budget."""
        stretches = [*self.closed, *self.open, *self.elsewhere]
        return max(map(self._gap_of, stretches), default=1.0)

    @property
    def is_full(self) -> bool:
        return self._lines > MOST_LINES and bool(self._open or self.elsewhere)

    @property
    def is_complete(self) -> bool:
        return bool(self.closed) and not (self._open or self.elsewhere) and self.gap <= self._gap

    def _budget_in(self, stretch: Stretch) -> int | float:
        """The top of a stretch gives the very next plan. A budget inside it spreads the points."""
        low, high, bound, above, is_crowded = stretch
        if (self.found or self.dearest) and high < math.inf and self._is_wide(stretch):
            return (low + high) // 2
        below, wanted = self._best_within(low), max(self._gap, UNSEEN)
        if not (is_crowded and below and above and bound) or self._gap_of(stretch) <= wanted:
            return high
        # Cut it into steps that each take up a little less than what its bound leaves of the gap.
        step = max(0.9 * wanted - max(0.0, math.log(above / bound)), wanted / 4)
        steps = max(1.5, math.log(below.value / above) / step)
        return high - int((high - low) * max(1, steps // 2) / steps)

    def _split(self, stretch: Stretch, budget: int | float, search: Search) -> None:
        low, high, bound, above, _ = stretch
        best, proved = search.best, max(bound, search.checked or 0.0)
        self.take_in([Found(best, search.proven)] if best else [], [], search.trouble)
        is_crowded = False
        if best:
            is_near = above > best.value * (1 - max(self._gap, UNSEEN))
            is_crowded = best.price > low and (is_near or (budget < high and stretch.is_crowded))
            self._add(Stretch(low, best.price - 1, proved, best.value, is_crowded))
        self.closed.append(Stretch(max(low, best.price) if best else low, budget, proved))
        if budget < high:
            self._add(stretch._replace(low=int(budget) + 1, is_crowded=is_crowded))

    def _add(self, stretch: Stretch) -> None:
        """Wide stretches come first, and then those where the curve may be furthest off."""
        if stretch.low <= stretch.high:
            gap = self._gap_of(stretch)
            is_fine = self._gap > GAP and gap <= self._gap  # by default, every step is wanted
            if is_fine or (self._is_outline and not self._is_wide(stretch)):
                self.closed.append(stretch)
            else:
                width = (stretch.high - stretch.low) * self._is_wide(stretch)
                heapq.heappush(self._open, ((-width, -gap), stretch))

    def thin(self) -> None:
        """Leave out each plan whose budgets a cheaper one serves to within the gap."""
        bounds = dict.fromkeys(range(-1, len(self._front)), math.inf)
        for stretch in self.closed:
            place = self._place(stretch.low)
            bounds[place] = min(bounds[place], stretch.bound)
        kept: list[Candidate] = []
        needed = {0, len(self._front) - 1, *map(self._place, self._known_prices)}
        for place, candidate in enumerate(self._front):
            if place in needed or kept[-1].value * (1 - self._gap * 0.9999) > bounds[place]:
                kept.append(candidate)
        self._front, ids = kept, set(map(id, kept))
        self.found = [entry for entry in self.found if id(entry.candidate) in ids]

    def _is_proven(self, candidate: Candidate) -> bool:
        here = (s for s in self.closed if s.low <= candidate.price <= s.high)
        return any(candidate.value * (1 - self._gap) <= stretch.bound for stretch in here)

    def _is_wide(self, stretch: Stretch) -> bool:
        return stretch.high - stretch.low > self.dearest / SPREAD

    def _gap_of(self, stretch: Stretch) -> float:
        if best := self._best_within(stretch.low):
            return gap_between(best.value, stretch.bound) or 0.0
        return float(stretch.bound < math.inf)

    def _best_within(self, budget: int | float) -> Candidate | None:
        return self._front[place] if (place := self._place(budget)) >= 0 else None

    def _place(self, budget: int | float) -> int:
        return bisect(self._front, budget, key=_price) - 1

    def _keep(self, new: Candidate) -> None:
        rival = self._best_within(new.price)
        if rival is None or new.loss < rival.loss:
            first = last = bisect(self._front, new.price - 1, key=_price)
            while last < len(self._front) and self._front[last].loss >= new.loss:
                last += 1
            self._front[first:last] = [new]


def _price(candidate: Candidate) -> int:
    return candidate.price
