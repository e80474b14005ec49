"""The state that all methods share: the best plan so far, and the bound that none can beat."""

import math
from typing import NamedTuple

from optimizer.clock import Clock
from optimizer.evaluation.reliability.losses import shortfall_of
from optimizer.planning.problem.model import Problem
from optimizer.planning.problem.objective import Objective
from optimizer.planning.problem.options import Choice, cost_of
from optimizer.planning.purchases import purchases
from optimizer.planning.results import Progress

SAME = 1e-12  # relative difference below which two values are one, but for rounding


class Candidate(NamedTuple):
    choice: Choice
    cost: float
    outlay: float  # the cost, and the running costs if the objective counts them
    loss: float  # a guaranteed upper bound, where a mesh is beyond exact
    value: float  # of the objective


class Search:
    def __init__(
        self, problem: Problem, objective: Objective, clock: Clock, wanted_gap: float
    ) -> None:
        self.problem, self.objective, self.clock = problem, objective, clock
        self.wanted_gap = wanted_gap
        self.best: Candidate | None = None
        self.bound: float | None = None  # infinite once it is proven that no plan meets the goal
        self._reported = -math.inf

    def fits(self, choice: Choice) -> bool:
        """Whether a plan keeps to the budget, the limits and the ports."""
        return self.objective.affords(cost_of(choice)) and not self.problem.catalogue.exceeded(
            choice
        )

    def rate(self, choice: Choice) -> Candidate:
        cost, loss = cost_of(choice), self.problem.loss(choice).high
        counts_upkeep = self.objective.upkeep_weight
        outlay = math.fsum(map(self.objective.outlay, choice.values())) if counts_upkeep else cost
        return Candidate(choice, cost, outlay, loss, self.objective.value(outlay, loss))

    def meets_goal(self, candidate: Candidate) -> bool:
        return self._allows(candidate.choice, candidate.loss)

    def surely_fails(self, choice: Choice) -> bool:
        """Whether a plan misses the goal even at the kind end of its bounds."""
        return not self._allows(choice, self.problem.loss(choice).low)

    def offer(self, choice: Choice) -> bool:
        """Evaluate a plan, and keep it if it meets the goal and is the best so far."""
        if not self.fits(choice):
            return False
        candidate = self.rate(choice)
        if (self.best and not self._beats(candidate, self.best)) or not self.meets_goal(candidate):
            return False
        self.best = candidate
        if candidate.value == 0:
            self.bound = 0.0
        elif self.bound is not None and self.bound > candidate.value * (1 + 1e-6):
            self.bound = None  # a solver's bound that a plan refutes proves nothing
        self._report()
        return True

    def prove(self, bound: float) -> None:
        """Record that no plan has a value below `bound`."""
        self.bound = max(bound, self.bound or 0.0)
        self._report()

    @property
    def gap(self) -> float | None:
        if self.best is None or self.bound is None:
            return None
        gap = 1 - self.bound / self.best.value if self.best.value else 0.0
        return gap if gap > 1e-9 else 0.0

    @property
    def proven(self) -> bool:
        return self.bound == math.inf or (self.gap is not None and self.gap <= self.wanted_gap)

    def report(self, clock: Clock) -> None:
        """Tell the clock's listener of the best plan."""
        if clock.listener and self.best:
            lines = purchases(self.problem.catalogue, self.best.choice)
            shortfall = shortfall_of(self.best.loss)
            clock.listener(Progress(clock.elapsed, self.best.cost, shortfall, self.gap, lines))

    def _allows(self, choice: Choice, loss: float) -> bool:
        problem = self.problem
        meets_goal = self.objective.reached(loss) and problem.catalogue.meets_minimums(choice)
        return meets_goal and self.fits(choice) and not problem.excess(choice)

    def _beats(self, new: Candidate, old: Candidate) -> bool:
        """Of two that tie, take the one that works better, then the cheaper, then the smaller."""
        for mine, theirs in ((new.value, old.value), (new.loss, old.loss), (new.cost, old.cost)):
            if not math.isclose(mine, theirs, rel_tol=SAME):
                return mine < theirs
        return _units(new.choice) < _units(old.choice)

    def _report(self) -> None:
        if self.clock.elapsed > self._reported + 0.1:
            self._reported = self.clock.elapsed
            self.report(self.clock)


def _units(choice: Choice) -> int:
    return sum(sum(option.added) for option in choice.values())
