"""All that a report says beyond the plan itself."""

from collections.abc import Callable
from dataclasses import dataclass

from optimizer.clock import Clock
from optimizer.defaults import MEMORY_MB
from optimizer.evaluation.diagnosis.explanation import Explanation, explain
from optimizer.evaluation.figures import effort_for
from optimizer.evaluation.reliability.losses import shortfall_of
from optimizer.evaluation.system import System
from optimizer.evaluation.traffic.analysis import TrafficAnalysis, analyse_traffic
from optimizer.planning.curve import curve
from optimizer.planning.problem.model import Problem
from optimizer.planning.purchases import choice_of
from optimizer.planning.results import Curve, Plan
from optimizer.scenario.installing import install
from optimizer.scenario.model import Scenario


@dataclass(frozen=True)
class Contribution:
    element: str
    cost: float
    shortfall_without: float  # with all other purchases made
    needed_for_traffic: bool


@dataclass(frozen=True)
class Dossier:
    scenario: Scenario
    plan: Plan
    curve: Curve
    contributions: tuple[Contribution, ...]  # the largest first; not all, if time ran out
    explanation: Explanation  # of the network after the plan, as is the traffic
    traffic: TrafficAnalysis | None


def dossier(
    scenario: Scenario,
    plan: Plan,
    seconds: float,
    memory_mb: float = MEMORY_MB,
    stop: Callable[[], bool] | None = None,
) -> Dossier:
    """`seconds` are for the curve. The rest takes up to half as long again."""
    after = install(scenario, plan.purchases)
    return Dossier(
        scenario,
        plan,
        curve(scenario, time_limit=seconds, memory_mb=memory_mb, start=plan.purchases, stop=stop),
        _contributions(scenario, plan, Clock.lasting(seconds / 4, stop), memory_mb),
        explain(after, time_limit=seconds / 8, memory_mb=memory_mb),
        analyse_traffic(after, time_limit=seconds / 8) if scenario.has_traffic else None,
    )


def _contributions(
    scenario: Scenario, plan: Plan, clock: Clock, memory_mb: float
) -> tuple[Contribution, ...]:
    system = System(scenario)
    problem = Problem(system, system.regimes, effort_for(memory_mb))
    choice, found = choice_of(problem.catalogue, plan.purchases), []
    for option in sorted(choice.values(), key=lambda option: -option.cost):
        if clock.over:
            break
        rest = {element: other for element, other in choice.items() if other is not option}
        name, shortfall = (
            system.elements[option.element].name,
            shortfall_of(problem.loss(rest).value),
        )
        found.append(Contribution(name, option.cost, shortfall, problem.excess(rest) > 0))
    return tuple(sorted(found, key=lambda entry: -float(f"{entry.shortfall_without:.6g}")))
