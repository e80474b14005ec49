"""An objective as a knapsack: what a plan weighs, what it is worth, and how much may be taken."""

import math
from collections.abc import Callable
from typing import NamedTuple

from optimizer.evaluation.reliability.losses import shortfall_of
from optimizer.planning.problem.model import Problem
from optimizer.planning.problem.objective import Objective
from optimizer.planning.problem.options import Option, Resource
from optimizer.planning.problem.pricing import TOTAL, YEARLY
from optimizer.planning.search import Search

LARGEST_EXACT = 2**52  # of the whole numbers that a float holds
Prices = tuple[tuple[Resource, float], ...]


class Scoring(NamedTuple):
    """How a plan's options and its harm make up the weight and the value on a front."""

    weight: Callable[[Option], float]
    value: Callable[[Option], float]
    harm_weight: float
    harm_value: float


def harm_is_loss(problem: Problem) -> bool:
    """Otherwise it is the weighted mean of the shortfalls."""
    return problem.is_all_at_once and not problem.colouring


def filler_of(problem: Problem, objective: Objective) -> str | None:
    """With no budget or target, the total or the yearly budget fills the knapsack."""
    is_free = objective.budget == math.inf and not _is_target(objective)
    return next((n for n in (TOTAL, YEARLY) if is_free and n in problem.catalogue.limits), None)


def capacity_of(search: Search) -> float:
    problem, objective = search.problem, search.objective
    if objective.most_loss is not None and _is_target(objective):
        return objective.most_loss if harm_is_loss(problem) else shortfall_of(objective.most_loss)
    filler = filler_of(problem, objective)
    return float(
        min(problem.catalogue.limits[filler] if filler else search.most_price, LARGEST_EXACT)
    )


def scoring_of(problem: Problem, objective: Objective, prices: Prices = ()) -> Scoring:
    weighs_price = objective.budget < math.inf and not _is_target(objective)
    filler = filler_of(problem, objective)

    def weight(option: Option) -> float:
        return option.uses.get(filler, 0) if filler else option.price * weighs_price

    def value(option: Option) -> float:
        rent = sum(price * option.uses.get(resource, 0) for resource, price in prices)
        return objective.outlay(option) + rent if objective.in_money else rent

    harm_value = objective.outage_cost or float(not objective.in_money)
    return Scoring(weight, value, float(_is_target(objective)), harm_value)


def worth_of(search: Search, bound: float) -> float:
    """A bound on the value, with the search's offset, as one on its objective."""
    bound, objective = max(0.0, float(bound)) * (1 - 1e-11), search.objective
    if objective.is_purchase_alone:
        return math.inf if bound > search.most_price * search.catalogue.money.step else bound
    return shortfall_of(bound) if harm_is_loss(search.problem) and not objective.in_money else bound


def _is_target(objective: Objective) -> bool:
    return objective.most_loss is not None and objective.minds_loss
