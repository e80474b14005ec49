"""`compare`: candidate structures planned to one goal, side by side."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from optimizer.defaults import GAP, TIME_LIMIT
from optimizer.errors import InputError
from optimizer.evaluation.system import System
from optimizer.evaluation.traffic.model import TrafficModel
from optimizer.evaluation.traffic.summary import finite
from optimizer.planning.planner import plan
from optimizer.planning.results import Plan
from optimizer.results import Result, data_frame
from optimizer.scenario.installing import install
from optimizer.scenario.loading import with_goal
from optimizer.scenario.model import Goal, Scenario, source_of

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Design:
    name: str
    plan: Plan
    bare_shortfall: float  # of the same structure with only what `min` requires
    gain: float | None  # the metric after the plan, over the bare structure's
    queue_length: float | None  # packets waiting in the whole network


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
    """All are planned to the first one's goal, but for `connect`, each within `time_limit`."""
    if len(scenarios) < 2:
        raise InputError("There is nothing to compare. Give two scenarios or more.")
    if len(currencies := {scenario.currency for scenario in scenarios} - {""}) > 1:
        raise InputError(
            f"The scenarios are priced in {' and '.join(sorted(currencies))}. Convert them to one."
        )
    goal = dict.fromkeys(Goal.model_fields) | scenarios[0].goal.model_dump(exclude_defaults=True)
    del goal["connect"]
    designs = []
    for scenario in [with_goal(scenario, **goal) for scenario in scenarios]:
        result = plan(scenario, time_limit=time_limit, gap=gap, stop=stop)
        nothing_more = dict.fromkeys(
            ("budget", "max_delay", "max_utilisation", "after_any_failure")
        )
        bare = plan(with_goal(scenario, target=0, **nothing_more), time_limit=time_limit).after
        gain = result.after.value / bare.value if bare.value and not result.obstacle else None
        name = scenario.name or source_of(scenario).file
        designs.append(
            Design(
                name,
                result,
                bare.shortfall,
                gain,
                _queue_length(install(scenario, result.purchases)),
            )
        )
    feasible = [
        (d.plan.minimised, d.plan.cost, i) for i, d in enumerate(designs) if not d.plan.obstacle
    ]
    return Comparison(tuple(designs), min(feasible)[2] if feasible else None)


def _queue_length(scenario: Scenario) -> float | None:
    if not scenario.has_traffic:
        return None
    system = System(scenario)
    state = TrafficModel(system).state(system.installed)
    return None if state.unrouted else finite(state.arrivals @ state.waits)
