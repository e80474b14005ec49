"""The state that all methods share: the best plan so far, and the bound that none can beat."""

import math
from typing import NamedTuple

from optimizer.clock import Clock
from optimizer.evaluation.reliability.losses import shortfall_of
from optimizer.planning.order_lines import purchases
from optimizer.planning.problem.model import Problem
from optimizer.planning.problem.objective import Objective
from optimizer.planning.problem.options import Choice, price_of
from optimizer.planning.results import Baseline, Progress

SAME = 1e-12  # relative difference below which two values are one, but for rounding


class Candidate(NamedTuple):
    choice: Choice
    price: int  # in ticks
    cost: float
    outlay: float  # the cost; and, if running costs count, those and the search's offset
    loss: float  # a guaranteed upper bound, where a mesh is beyond exact
    value: float  # of the objective
    is_exact: bool
    shortfall: float  # the average user's
    breach: float  # of the services' own rules; 0 if it keeps to them

    @property
    def figures(self) -> tuple[float, float]:
        """The average user's value and shortfall."""
        is_same = self.shortfall == shortfall_of(self.loss)  # the loss has more of a small value
        return math.exp(-self.loss) if is_same else 1 - self.shortfall, self.shortfall


class Search:
    def __init__(
        self, problem: Problem, objective: Objective, clock: Clock, wanted_gap: float
    ) -> None:
        self.problem, self.objective, self.clock = problem, objective, clock
        self._asked_gap = wanted_gap
        # A replacement can save more than it costs. Adding this keeps every value above zero.
        weight = objective.upkeep_weight
        self.offset = 2 * problem.catalogue.most_saved(weight) if weight else 0.0
        self.best: Candidate | None = None
        self.most_price = problem.catalogue.money.within(objective.budget)
        self.bound: float | None = None  # infinite if no plan meets the goal
        self.method = "the start"  # whose turn it is
        self.found_by: str | None = None
        self.bound_by: str | None = None
        self.greedy: Baseline | None = None
        self._bounds: list[tuple[float, str, bool]] = []  # with their methods, and if checked
        self._parent: Search | None = None
        self.checked: float | None = None  # as much of it as does not rest on one solve alone
        self.is_lean = False  # whether the best plan is known to pay for nothing needless
        self.trouble: str | None = None  # what the solver reported, if it failed
        self.notes: tuple[str, ...] = ()  # on why else there is no proof
        self._reported = -math.inf

    def beside(
        self, objective: Objective, clock: Clock | None = None, gap: float | None = None
    ) -> "Search":
        """Another search of the same problem. Whatever it finds is offered to this one too."""
        gap = self._asked_gap if gap is None else gap
        other = Search(self.problem, objective, (clock or self.clock).quiet(), gap)
        other.method, other._parent = self.method, self
        return other

    def fits(self, choice: Choice) -> bool:
        """Whether a plan keeps to the budget, the limits and the ports."""
        return price_of(choice) <= self.most_price and not self.problem.catalogue.exceeded(choice)

    def rate(self, choice: Choice) -> Candidate:
        price, outcome = price_of(choice), self.problem.outcome(choice)
        _, low, loss, _ = outcome.loss
        outlay = cost = self.problem.catalogue.money.amount(price)
        if self.objective.upkeep_weight:
            outlay = math.fsum(map(self.objective.outlay, choice.values())) + self.offset
        value = self.objective.value(outlay, loss)
        return Candidate(
            choice, price, cost, outlay, loss, value, low == loss, outcome.shortfall, outcome.breach
        )

    def meets_goal(self, candidate: Candidate) -> bool:
        return not candidate.breach and self._allows(candidate.choice, candidate.loss)

    def surely_fails(self, choice: Choice) -> bool:
        """Whether a plan misses the goal even at the kind end of its bounds."""
        outcome = self.problem.outcome(choice)
        return outcome.sure_breach > 0 or not self._allows(choice, outcome.loss.low)

    def offer(self, choice: Choice) -> bool:
        """Evaluate a plan, and keep it if it meets the goal and is the best so far."""
        if self._parent:
            self._parent.method = self.method
            self._parent.offer(choice)
        if not self.fits(choice):
            return False
        candidate = self.rate(choice)
        if (self.best and not self._beats(candidate, self.best)) or not self.meets_goal(candidate):
            return False
        self.best, self.is_lean, self.found_by = candidate, False, self.method
        if self.bound is not None and self.bound > (most := candidate.value * (1 + 1e-6)):
            # A bound that a plan refutes proves nothing, but those below the plan still stand.
            standing, self._bounds = [entry for entry in self._bounds if entry[0] <= most], []
            self.bound = self.checked = self.bound_by = None
            for entry in standing:
                self._record(*entry)
        if candidate.value == 0:
            self._record(0.0, self.method, True)
        self._report()
        return True

    def claim(self, bound: float) -> None:
        """Record a solver's word that no plan has a value below `bound`. It proves nothing yet."""
        self._record(bound, self.method, False)
        self._report()

    def prove(self, bound: float) -> None:
        """Record that no plan has a value below `bound`."""
        self._record(bound, self.method, True)
        self._report()

    def _record(self, bound: float, method: str, is_checked: bool) -> None:
        self._bounds.append((bound, method, is_checked))
        if self.bound is None or bound > self.bound:
            self.bound, self.bound_by = bound, method
        if is_checked:
            self.checked = max(bound, self.checked or 0.0)

    @property
    def gap(self) -> float | None:
        gap = gap_between(self.best and self.best.value, self.bound)
        return gap and gap * self._stretch

    @property
    def wanted_gap(self) -> float:
        """Between the best plan's value and a bound, which both hold the offset."""
        return self._asked_gap / self._stretch

    @property
    def _stretch(self) -> float:
        """How much larger a gap is without the offset. A total near zero is no measure for it."""
        if not (self.offset and self.best):
            return 1.0
        return self.best.value / max(abs(self.best.value - self.offset), self.offset / 200)

    def is_settled_by(self, bound: float | None) -> bool:
        gap = gap_between(self.best and self.best.value, bound)
        return bound == math.inf or (gap is not None and gap <= self.wanted_gap)

    @property
    def proven(self) -> bool:
        return self.is_settled_by(self.checked)

    def report(self, clock: Clock) -> None:
        """Tell the clock's listener of the best plan."""
        if clock.listener and self.best:
            lines = purchases(self.problem.catalogue, self.best.choice)
            best = self.best
            clock.listener(Progress(clock.elapsed, best.cost, best.shortfall, self.gap, lines))

    def _allows(self, choice: Choice, loss: float) -> bool:
        problem = self.problem
        meets_goal = self.objective.reached(loss) and problem.catalogue.meets_minimums(choice)
        return meets_goal and self.fits(choice) and not problem.excess(choice)

    def _beats(self, new: Candidate, old: Candidate) -> bool:
        """Whether `new` wins. Ties go to what works better, then the cheaper, then the smaller.

        Where only the price counts, lower yearly costs come first: a free contract is not a gift.
        """
        if not math.isclose(new.value, old.value, rel_tol=SAME):
            return new.value < old.value
        mine, theirs = _expense(new), _expense(old)
        is_dearer = self.objective.is_purchase_alone and mine[:2] != theirs[:2]
        if is_dearer or math.isclose(new.loss, old.loss, rel_tol=SAME):
            return mine < theirs
        return new.loss < old.loss

    def _report(self) -> None:
        if self.clock.elapsed > self._reported + 0.1:
            self._reported = self.clock.elapsed
            self.report(self.clock)


def gap_between(value: float | None, bound: float | None) -> float | None:
    if value is None or bound is None:
        return None
    gap = 1 - bound / value if value else 0.0
    return gap if gap > 1e-9 else 0.0


def _expense(candidate: Candidate) -> tuple[int, float, int]:
    options = candidate.choice.values()
    yearly = math.fsum(option.yearly_cost for option in options)
    return candidate.price, yearly, sum(sum(option.counts) for option in options)
