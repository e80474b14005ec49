"""From a scenario over the years to its search."""

import math
from fractions import Fraction
from itertools import accumulate

from optimizer.clock import Clock
from optimizer.evaluation.reliability.block import Effort
from optimizer.evaluation.topology.site_service import loss_allowed_by
from optimizer.evaluation.topology.system import System
from optimizer.planning.cost_of_ownership import annuities
from optimizer.planning.problem.formulation import problem_for, problem_with
from optimizer.planning.problem.objective import Objective
from optimizer.planning.problem.rulings import Musts
from optimizer.planning.problem.ticks import Limit
from optimizer.planning.years.search import Cap, ScheduleSearch, Stage, Weights
from optimizer.scenario.loading import Scenario
from optimizer.scenario.model import Goal
from optimizer.scenario.units import HOURS_A_YEAR, exact
from optimizer.scenario.years import in_year


def stage_scenarios(scenario: Scenario) -> list[Scenario]:
    """What each year's plan must stand up to. The last one's serves to the end."""
    years = (*range(1, scenario.buying_years), math.ceil(scenario.goal.years))
    return [in_year(scenario, year) for year in years]


def schedule_search(
    system: System, effort: Effort, musts: Musts, clock: Clock, gap: float
) -> ScheduleSearch:
    scenario, goal = system.scenario, system.scenario.goal
    count, for_money = scenario.buying_years, scenario.prices_downtime
    whole = problem_for(system, effort, for_money, musts=musts)
    problems = [
        whole
        if year is scenario
        else problem_with(System(year), whole.catalogue, effort, for_money)
        for year in stage_scenarios(scenario)
    ]
    granted: list[Limit] = [*accumulate(Fraction(exact(amount)) for amount in goal.budgets or ())]
    granted = granted or [math.inf if goal.budget is None else goal.budget] * count
    most_loss = None if goal.target is None else loss_allowed_by(goal.target)
    stages = [Stage(p, Objective(b, most_loss)) for p, b in zip(problems, granted, strict=True)]
    if scenario.aim == "budget":
        weights = [
            Weights(shortfall=years) for years in (*[1.0] * (count - 1), goal.years - count + 1)
        ]
    else:
        weights = money(goal, count, sum(system.hourly_stakes) * HOURS_A_YEAR)
    caps = []
    if goal.total_budget is not None:
        owning = money(goal.model_copy(update={"minimise": "ownership"}), count)
        caps.append(Cap(owning, goal.total_budget))
    return ScheduleSearch(stages, weights, caps, clock, gap)


def money(goal: Goal, count: int, yearly_stake: float = 0.0) -> list[Weights]:
    """Discounted money. To have bought by one year, not just by the next, costs the interest."""
    worths = [*map(goal.discount, range(count)), 0.0]
    return [
        Weights(worths[i] - worths[i + 1], a * (goal.minimise == "ownership"), a * yearly_stake)
        for i, a in enumerate(annuities(goal, count))
    ]
