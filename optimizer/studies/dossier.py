"""All that a report says beyond the plan itself."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from optimizer.clock import Clock, OutOfTimeError
from optimizer.defaults import MEMORY_MB
from optimizer.evaluation.diagnosis.explanation import Explanation, explain
from optimizer.evaluation.evaluate import effort_for
from optimizer.evaluation.reliability.losses import shortfall_of
from optimizer.evaluation.topology.system import System
from optimizer.evaluation.traffic.analysis import TrafficAnalysis, analyse_traffic
from optimizer.planning.curves.curve import curve_around
from optimizer.planning.order_lines import choice_of, total
from optimizer.planning.problem.formulation import problem_for
from optimizer.planning.results import Curve, Plan, Purchase
from optimizer.scenario.applying_plans import install
from optimizer.scenario.loading import Scenario

MOST_SINGLY = 6  # elements with purchases; of more, like ones are weighed together


@dataclass(frozen=True)
class Contribution:
    purchases: tuple[Purchase, ...]  # for one element, or for all that get the same parts
    shortfall_without: float  # with all other purchases made
    needed_for_traffic: bool
    needed_for_rules: bool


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
    """Works it all out in about `seconds`."""
    after, clock = install(scenario, plan.purchases), Clock.lasting(seconds, stop)

    traffic, contributions = None, tuple[Contribution, ...]()
    with clock.share(0.2).with_grace().running():
        why = explain(after, time_limit=Clock.current().as_limit, memory_mb=memory_mb)
    with clock.share(0.2).with_grace().running(), suppress(OutOfTimeError):
        if scenario.has_traffic:
            traffic = analyse_traffic(after, time_limit=Clock.current().as_limit)
    with clock.share(0.25).with_grace().running(), suppress(OutOfTimeError):
        contributions = _contributions(scenario, plan, memory_mb)
    points = curve_around(scenario, plan, clock, memory_mb)
    return Dossier(scenario, plan, points, contributions, why, traffic)


def _contributions(scenario: Scenario, plan: Plan, memory_mb: float) -> tuple[Contribution, ...]:
    system = System(scenario)
    problem = problem_for(system, effort_for(memory_mb))
    catalogue, found = problem.catalogue, []
    choice = choice_of(catalogue, plan.purchases)
    by_element, alike = defaultdict(list), defaultdict[object, list[Purchase]](list)
    for line in plan.purchases:
        by_element[line.element].append(line)
    for name, lines in by_element.items():
        kinds = tuple((line.action, line.part) for line in lines)
        alike[name if len(by_element) <= MOST_SINGLY else kinds] += lines
    for group in sorted(map(tuple, alike.values()), key=total, reverse=True):
        if Clock.current().over:
            break
        undone = (catalogue.unchanged[system.number[line.element]] for line in group)
        outcome = problem.outcome(rest := catalogue.changed(choice, undone))
        needs = problem.excess(rest) > 0, outcome.breach > 0
        found.append(Contribution(group, shortfall_of(outcome.loss.value), *needs))
    return tuple(sorted(found, key=lambda entry: -float(f"{entry.shortfall_without:.6g}")))
