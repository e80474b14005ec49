"""`compare`: candidate structures planned to one goal, side by side."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from optimizer.clock import Clock
from optimizer.defaults import GAP, TIME_LIMIT
from optimizer.errors import InputError
from optimizer.evaluation.topology.system import System
from optimizer.evaluation.traffic.model import TrafficModel
from optimizer.evaluation.traffic.summary import finite
from optimizer.planning.planner import plan
from optimizer.planning.results import Plan
from optimizer.results import Result, data_frame
from optimizer.scenario.applying_plans import install
from optimizer.scenario.loading import Scenario, with_goal
from optimizer.scenario.model import Goal, source_of

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Design:
    name: str
    plan: Plan
    bare_shortfall: float  # of the same structure with only what `min` requires
    gain: float | None  # the metric after the plan, over the bare structure's
    queue_length: float | None  # packets waiting in the whole network
    yearly_cost: float  # of all its units after the plan, installed ones too
    minimised: float | None  # the plan's; under `minimise = "ownership"`, with that yearly cost


@dataclass(frozen=True)
class Comparison(Result):
    designs: tuple[Design, ...]
    best: int | None  # the place in `designs` of the one that serves the goal best

    def table(self) -> "pd.DataFrame":
        return data_frame(self.designs, Design)


def compare(
    scenarios: Sequence[Scenario],
    *,
    time_limit: float = TIME_LIMIT,
    gap: float = GAP,
    stop: Callable[[], bool] | None = None,
) -> Comparison:
    """All are planned to the first one's goal, but for `connect`, within `time_limit` in all."""
    if len(scenarios) < 2:
        raise InputError("There is nothing to compare. Give two scenarios or more.")
    if len(currencies := {scenario.currency for scenario in scenarios} - {""}) > 1:
        raise InputError(
            f"The scenarios are priced in {' and '.join(sorted(currencies))}. Convert them to one."
        )
    goal = dict.fromkeys(Goal.model_fields) | scenarios[0].goal.model_dump(exclude_defaults=True)
    del goal["connect"]
    designs, clock = list[Design](), Clock.lasting(time_limit, stop)
    first, *_ = scenarios = [with_goal(scenario, **goal) for scenario in scenarios]
    for other in (s for s in scenarios if s.aim != first.aim and first.aim):
        message = (
            f"they would be planned for another aim than those of {source_of(first).file}. "
            "Give the services of all designs a downtime_cost or rules, or those of none. "
            "The same holds for the traffic's growth."
        )
        raise InputError(source_of(other).problem(("services",), message))
    for scenario in scenarios:
        designs.append(_design(scenario, clock.share(1 / (len(scenarios) - len(designs))), gap))
    aim = scenarios[0].goal
    feasible = [(rank(d, aim), i) for i, d in enumerate(designs) if not d.plan.obstacle]
    return Comparison(tuple(designs), min(feasible)[1] if feasible else None)


def rank(design: Design, goal: Goal) -> tuple[float | None, float]:
    """A design's sort key. Of those that serve the goal equally well, the cheaper is the better."""
    return design.minimised, design.plan.cost + goal.upkeep_weight * design.yearly_cost


def _design(scenario: Scenario, clock: Clock, gap: float) -> Design:
    nothing_more = dict.fromkeys(
        ("budget", "budgets", "total_budget", "max_delay", "max_utilisation", "after_any_failure")
    )
    unruled = (
        s.model_copy(update={"target": None, "survive": 0, "by_year": 1}) for s in scenario.services
    )
    bare_goal = scenario.model_copy(update={"services": tuple(unruled)})
    bare_goal = with_goal(bare_goal, target=0, **nothing_more)
    bare = plan(bare_goal, time_limit=clock.share(0.2).as_limit, stop=clock.stop).after
    result = plan(scenario, time_limit=clock.as_limit, gap=gap, advise=False, stop=clock.stop)
    after = install(scenario, result.purchases)
    # A plan leaves out the upkeep of what is installed, which no purchase changes. Designs differ
    # in just that.
    sunk = scenario.goal.upkeep_weight * (scenario.aim != "budget") * _yearly_cost(scenario)
    return Design(
        scenario.name or source_of(scenario).file,
        result,
        bare.shortfall,
        result.after.value / bare.value if bare.value and not result.obstacle else None,
        _queue_length(after),
        _yearly_cost(after),
        None if result.minimised is None else result.minimised + sunk,
    )


def _yearly_cost(scenario: Scenario) -> float:
    system = System(scenario)
    stocks = enumerate(system.installed)
    return float(sum(n * system.unit(e, p).yearly_cost for e, s in stocks for p, n in s.items()))


def _queue_length(scenario: Scenario) -> float | None:
    if not scenario.has_traffic:
        return None
    system = System(scenario)
    state = TrafficModel(system).state(system.installed)
    return None if state.unrouted else finite(state.arrivals @ state.waits)
