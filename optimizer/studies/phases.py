"""`phases`: a plan over the years, for the least downtime over all of them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from optimizer.clock import Clock
from optimizer.defaults import GAP, MEMORY_MB, TIME_LIMIT
from optimizer.errors import InputError
from optimizer.evaluation.evaluate import effort_for
from optimizer.evaluation.results import Evaluation
from optimizer.planning.jobs import OverTheYears, Settings
from optimizer.planning.planner import Planner, check_settings
from optimizer.planning.results import Purchase, Status
from optimizer.results import Result, data_frame
from optimizer.scenario.field_types import MOST_YEARS
from optimizer.scenario.loading import Scenario
from optimizer.scenario.units import PLAIN

if TYPE_CHECKING:
    import pandas as pd

_TOO_SHORT = ("Time ran out, so a schedule may still exist. --time-limit allows more.",)


@dataclass(frozen=True)
class Period:
    budget: float
    cost: float
    carried_over: float  # to the next period
    purchases: tuple[Purchase, ...]
    after: Evaluation
    yearly_cost: float = 0.0  # what all purchases so far add to it


@dataclass(frozen=True)
class Phases(Result):
    status: Status
    gap: float | None  # on `total_shortfall`
    exact: bool
    before: Evaluation
    periods: tuple[Period, ...]  # none if no schedule meets the min counts, limits and ceilings
    total_shortfall: float | None  # summed over the periods
    one_at_a_time: float | None  # the same, if each period is planned alone
    notes: tuple[str, ...]  # on the offers and the solver

    def table(self) -> "pd.DataFrame":
        """The periods, one a row."""
        return data_frame(self.periods, Period)


def phases(
    scenario: Scenario,
    budgets: Sequence[float],
    *,
    time_limit: float = TIME_LIMIT,
    gap: float = GAP,
    memory_mb: float = MEMORY_MB,
    stop: Callable[[], bool] | None = None,
) -> Phases:
    """Periods are equally long, and each one's purchases are made at its start.

    The goal's budgets, target, `years`, `minimise` and all downtime costs play no part: for those,
    give the goal `budgets` and call `plan`. Its limits and ceilings hold in every period.
    """
    check_settings(time_limit, gap)
    if not 0 < len(budgets) <= MOST_YEARS:
        raise InputError(f"Give 1 to {MOST_YEARS} budgets, such as 20000,15000,15000.")
    if scenario.plans_for_growth:
        raise InputError("phases knows no growth. Give the plan --budgets instead.")
    if (late := max((s.by_year for s in scenario.services), default=1)) > len(budgets):
        raise InputError(f"A service's rules hold from year {late}. Give that many budgets.")
    try:
        scenario = _for_downtime_alone(scenario, tuple(map(PLAIN.parse, budgets)))
    except ValueError as error:
        raise InputError(f"A budget is not possible: {error}") from None
    settings, clock = Settings("ilp", gap, effort_for(memory_mb)), Clock.lasting(time_limit, stop)
    planner = Planner(scenario, (scenario, {}), settings, None, clock)
    plan = planner.result()
    periods = tuple(
        Period(
            year.budget or 0.0,
            year.cost,
            year.carried_over or 0.0,
            tuple(line for line in plan.purchases if line.year == year.year),
            after,
            year.yearly_cost,
        )
        for year, after in zip(plan.years, planner.stages, strict=False)
    )
    assert isinstance(planner.job, OverTheYears)
    return Phases(
        status=plan.status,
        gap=plan.gap,
        exact=plan.exact,
        before=plan.before,
        periods=periods,
        total_shortfall=math.fsum(p.after.shortfall for p in periods) if periods else None,
        one_at_a_time=planner.job.search.one_at_a_time,
        notes=(*_TOO_SHORT * (plan.stopped == "time limit" and not periods), *plan.notes),
    )


def _for_downtime_alone(scenario: Scenario, budgets: tuple[float, ...]) -> Scenario:
    ignored = dict.fromkeys(("budget", "total_budget", "target", "downtime_cost"))
    goal = scenario.goal.model_copy(update={**ignored, "budgets": budgets, "years": len(budgets)})
    services = tuple(s.model_copy(update={"downtime_cost": None}) for s in scenario.services)
    return scenario.model_copy(update={"goal": goal, "services": services})
