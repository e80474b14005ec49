"""The search for a schedule: one plan for each year, each of which grows into the next.

Each year's plan holds all that has been bought by then. Discounted spending is a weighted sum of
those plans' prices, so a schedule's value is a sum of one term for each year.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from optimizer.clock import Clock
from optimizer.evaluation.reliability.losses import shortfall_of
from optimizer.planning.problem.menus import every_option
from optimizer.planning.problem.model import Problem
from optimizer.planning.problem.objective import Objective
from optimizer.planning.problem.options import Menus, Schedule
from optimizer.planning.proof import SAME, Proof
from optimizer.planning.search import Candidate, Search


class Weights(NamedTuple):
    """What a unit of one year's plan adds to a sum over the years."""

    price: float = 0.0
    upkeep: float = 0.0
    shortfall: float = 0.0

    def of(self, plan: Candidate) -> float:
        yearly = math.fsum(option.yearly_cost for option in plan.choice.values())
        harm = self.shortfall * shortfall_of(plan.loss)
        return self.price * plan.cost + self.upkeep * yearly + harm


class Cap(NamedTuple):
    """A limit on a sum over the years."""

    weights: list[Weights]
    most: float


class Stage(NamedTuple):
    """A year in which a plan may buy. The last one stands for all that follow, too."""

    problem: Problem
    limits: Objective  # of which only the budget so far, and the target, count
    only: Menus | None = None  # the options that it may take, if not all


class ScheduleSearch(Proof):
    def __init__(
        self,
        stages: Sequence[Stage],
        weights: Sequence[Weights],
        caps: Sequence[Cap],
        clock: Clock,
        gap: float,
    ) -> None:
        self.stages, self.weights, self.caps = stages, weights, caps
        self.in_money = any(each.price for each in weights)
        # Each year alone, with no regard to the others.
        self.years = [
            Search(stage.problem, self.objective(year, each), clock.quiet(), gap, stage.only)
            for year, (stage, each) in enumerate(zip(stages, weights, strict=True))
        ]
        offset = math.fsum(year.offset for year in self.years)
        super().__init__(stages[0].problem.catalogue, clock, gap, offset)
        self.best: list[Candidate] = []
        self.one_at_a_time: float | None = None  # the value if no year minds those to come

    @property
    def value(self) -> float | None:
        return self.sum_of([plan.value for plan in self.best]) if self.best else None

    @property
    def schedule(self) -> Schedule:
        return [plan.choice for plan in self.best]

    @property
    def shortfall(self) -> float:
        return self.best[-1].shortfall

    @cached_property
    def menus(self) -> Menus:
        return every_option(self.catalogue, self.stages[-1].limits.budget)

    def objective(self, year: int, weights: Weights) -> Objective:
        limits = self.stages[year].limits
        if not self.in_money:
            return limits
        is_aimless = limits.most_loss is None and not weights.shortfall
        return replace(
            limits,
            most_loss=math.inf if is_aimless else limits.most_loss,
            outage_cost=weights.shortfall or None,
            upkeep_weight=weights.upkeep,
            price_weight=weights.price,
        )

    def sum_of(self, values: Sequence[float]) -> float:
        """A schedule's value, or a bound on it, from those of the years' own searches."""
        factors = (1.0 if self.in_money else each.shortfall for each in self.weights)
        return math.fsum(k * value for k, value in zip(factors, values, strict=True))

    def rate(self, schedule: Schedule) -> list[Candidate]:
        return [year.rate(choice) for year, choice in zip(self.years, schedule, strict=True)]

    def keeps_to_caps(self, plans: Sequence[Candidate]) -> bool:
        return all(
            math.fsum(map(Weights.of, cap.weights, plans)) <= cap.most * (1 + SAME)
            for cap in self.caps
        )

    def allows(self, plans: Sequence[Candidate]) -> bool:
        return (
            all(self.catalogue.may_follow(a.choice, b.choice) for a, b in pairwise(plans))
            and self.keeps_to_caps(plans)
            and all(map(Search.meets_goal, self.years, plans))
        )

    def offer(self, schedule: Schedule) -> bool:
        """Evaluate a schedule, and keep it if it is allowed and the best so far.

        Of equally good ones, that which spends later wins.
        """
        if not (len(schedule) == len(self.years) and all(map(Search.fits, self.years, schedule))):
            return False
        plans = self.rate(schedule)
        value = self.sum_of([plan.value for plan in plans])
        if self.value is None:
            is_better = True
        elif math.isclose(value, self.value, rel_tol=SAME):
            is_better = _expense(plans) < _expense(self.best)
        else:
            is_better = value < self.value
        if not (is_better and self.allows(plans)):
            return False
        self.best = plans
        self._improved(value)
        return True


def _expense(plans: Sequence[Candidate]) -> tuple[int, float, int]:
    options = [option for plan in plans for option in plan.choice.values()]
    yearly = math.fsum(option.yearly_cost for option in options)
    return sum(plan.price for plan in plans), yearly, sum(sum(o.counts) for o in options)
