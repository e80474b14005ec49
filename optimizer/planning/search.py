"""The state that all methods share in the search for one plan."""

import math
from typing import NamedTuple

from optimizer.clock import Clock
from optimizer.evaluation.reliability.losses import shortfall_of
from optimizer.planning.problem.model import Problem
from optimizer.planning.problem.objective import Objective
from optimizer.planning.problem.options import Choice, Menus, Schedule, price_of
from optimizer.planning.proof import SAME, Proof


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


class Search(Proof):
    """A search among all plans, or among those that take `only` these options."""

    def __init__(
        self,
        problem: Problem,
        objective: Objective,
        clock: Clock,
        wanted_gap: float,
        only: Menus | None = None,
    ) -> None:
        catalogue, weights = problem.catalogue, (objective.price_weight, objective.upkeep_weight)
        offset = 2 * catalogue.most_saved(*weights) if objective.upkeep_weight else 0.0
        super().__init__(catalogue, clock, wanted_gap, offset)
        self.problem, self.objective, self.only = problem, objective, only
        self._orders = {e: {o.counts for o in menu} for e, menu in (only or {}).items()}
        self.best: Candidate | None = None
        self.most_price = catalogue.money.within(objective.budget)
        self._parent: Search | None = None
        self.is_lean = False  # whether the best plan is known to pay for nothing needless

    @property
    def value(self) -> float | None:
        return self.best.value if self.best else None

    @property
    def schedule(self) -> Schedule:
        return [self.best.choice] if self.best else []

    @property
    def shortfall(self) -> float:
        return self.best.shortfall if self.best else 1.0

    def beside(
        self,
        objective: Objective,
        clock: Clock | None = None,
        gap: float | None = None,
        only: Menus | None = None,
    ) -> "Search":
        """Another search of the same problem. Whatever it finds is offered to this one too."""
        gap = self.asked_gap if gap is None else gap
        other = Search(
            self.problem, objective, (clock or self.clock).quiet(), gap, only or self.only
        )
        other.method, other._parent = self.method, self
        return other

    def fits(self, choice: Choice) -> bool:
        """Whether a plan keeps to the budget, the limits and the ports."""
        catalogue = self.catalogue
        return (
            price_of(choice) <= self.most_price
            and not catalogue.exceeded(choice)
            and all(catalogue.current(choice, e).counts in on for e, on in self._orders.items())
        )

    def rate(self, choice: Choice) -> Candidate:
        price, outcome = price_of(choice), self.problem.outcome(choice)
        _, low, loss, _ = outcome.loss
        outlay = cost = self.problem.catalogue.money.amount(price)
        if not self.objective.is_plain_price:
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
        self.best, self.is_lean = candidate, False
        self._improved(candidate.value)
        return True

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


def _expense(candidate: Candidate) -> tuple[int, float, int]:
    options = candidate.choice.values()
    yearly = math.fsum(option.yearly_cost for option in options)
    return candidate.price, yearly, sum(sum(option.counts) for option in options)
