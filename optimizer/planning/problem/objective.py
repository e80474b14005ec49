"""What a search minimises, and which plans it admits."""

import math
from dataclasses import dataclass

from optimizer.evaluation.reliability.losses import shortfall_of
from optimizer.evaluation.topology.site_service import loss_allowed_by
from optimizer.evaluation.topology.system import System
from optimizer.planning.problem.options import Option
from optimizer.planning.problem.ticks import Limit
from optimizer.scenario.units import HOURS_A_YEAR


@dataclass(frozen=True)
class Objective:
    """The shortfall within a budget; or money, given a target or a price on downtime."""

    budget: Limit = math.inf
    most_loss: float | None = None  # the target, as a loss
    outage_cost: float | None = None  # of being down all the time
    upkeep_weight: float = 0.0  # what 1 a year of running costs adds to the money that is minimised
    price_weight: float = 1.0  # and what 1 of its price adds

    @classmethod
    def of(cls, system: System) -> "Objective":
        scenario, goal = system.scenario, system.scenario.goal
        budget = math.inf if goal.budget is None else goal.budget
        if goal.target is not None:
            return cls(budget, loss_allowed_by(goal.target), None, goal.upkeep_weight)
        if scenario.aim == "downtime cost":
            hourly = sum(system.hourly_stakes)
            return cls(budget, None, hourly * HOURS_A_YEAR * goal.annuity, goal.upkeep_weight)
        if scenario.aim == "rules":
            return cls(budget, math.inf, None, goal.upkeep_weight)
        return cls(budget)

    @property
    def minds_loss(self) -> bool:
        """Whether the loss counts. If not, only money and the services' own rules do."""
        return self.most_loss != math.inf and self.outage_cost != 0

    @property
    def in_money(self) -> bool:
        return self.most_loss is not None or self.outage_cost is not None

    @property
    def is_purchase_alone(self) -> bool:
        """Whether a plan's value is its price, and so a whole number of ticks."""
        return self.in_money and self.is_plain_price and not self.outage_cost

    @property
    def is_plain_price(self) -> bool:
        """Whether a plan's outlay is its price."""
        return (self.price_weight, self.upkeep_weight) == (1, 0)

    def outlay(self, option: Option) -> float:
        return self.price_weight * option.cost + self.upkeep_weight * option.yearly_cost

    def value(self, outlay: float, loss: float) -> float:
        if not self.in_money:
            return shortfall_of(loss)
        return outlay + (self.outage_cost or 0.0) * shortfall_of(loss)

    def reached(self, loss: float) -> bool:
        return self.most_loss is None or loss <= self.most_loss
