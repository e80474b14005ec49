"""What a search minimises, and which plans it admits."""

import math
from dataclasses import dataclass

from optimizer.evaluation.reliability.losses import loss_of, shortfall_of
from optimizer.planning.problem.amounts import Limit
from optimizer.planning.problem.options import Option
from optimizer.scenario.model import Goal
from optimizer.scenario.units import HOURS_A_YEAR, complement


@dataclass(frozen=True)
class Objective:
    """The shortfall within a budget; or money, given a target or a price on downtime."""

    budget: Limit = math.inf
    most_loss: float | None = None  # the target, as a loss
    outage_cost: float | None = None  # of being down all the time
    upkeep_weight: float = 0.0  # what 1 a year of running costs adds to the money that is minimised

    @classmethod
    def of(cls, goal: Goal) -> "Objective":
        budget = math.inf if goal.budget is None else goal.budget
        upkeep = goal.upkeep_weight
        if goal.target is not None:
            # The margin lets a value that equals the target in decimals reach it.
            return cls(
                budget, loss_of(goal.target, complement(goal.target)) * (1 + 1e-11), None, upkeep
            )
        if goal.downtime_cost is not None:
            return cls(budget, None, goal.downtime_cost * HOURS_A_YEAR * goal.annuity, upkeep)
        return cls(budget)

    @property
    def in_money(self) -> bool:
        return self.most_loss is not None or self.outage_cost is not None

    @property
    def is_purchase_alone(self) -> bool:
        """Whether a plan's value is its price, and so a whole number of ticks."""
        return self.in_money and not (self.outage_cost or self.upkeep_weight)

    def outlay(self, option: Option) -> float:
        return option.cost + self.upkeep_weight * option.yearly_cost

    def value(self, outlay: float, loss: float) -> float:
        if not self.in_money:
            return shortfall_of(loss)
        return outlay + (self.outage_cost or 0.0) * shortfall_of(loss)

    def reached(self, loss: float) -> bool:
        return self.most_loss is None or loss <= self.most_loss
