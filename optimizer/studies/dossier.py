"""All that a report says beyond the plan itself."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from optimizer.clock import Clock, OutOfTimeError
from optimizer.defaults import MEMORY_MB
from optimizer.evaluation.diagnosis.explanation import Explanation, explain
from optimizer.evaluation.evaluate import effort_for
from optimizer.evaluation.traffic.analysis import TrafficAnalysis, analyse_traffic
from optimizer.evaluation.traffic.link_loads import LinkLoad, loads_in
from optimizer.planning.curves.curve import curve_around
from optimizer.planning.results import Curve, Plan, Purchase
from optimizer.scenario.applying_plans import install
from optimizer.scenario.loading import Scenario
from optimizer.scenario.years import in_last_year
from optimizer.studies.disasters import Disaster, disasters
from optimizer.studies.worth import Appraisal, PassedOver, Worth

Found = TypeVar("Found")


class Loads(NamedTuple):
    today: tuple[LinkLoad, ...]
    unaided: tuple[LinkLoad, ...]  # in the last year, with nothing bought
    after: tuple[LinkLoad, ...]  # in the last year, with the plan


@dataclass(frozen=True)
class Advice:
    """Each list has as much as time allowed."""

    worths: tuple[Worth, ...] = ()
    passed_over: tuple[PassedOver, ...] = ()
    disasters: tuple[Disaster, ...] = ()
    loads: Loads | None = None


@dataclass(frozen=True)
class Dossier:
    scenario: Scenario
    plan: Plan
    curve: Curve | None  # a plan over the years has none
    advice: Advice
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
    after = in_last_year(install(scenario, plan.purchases))
    clock, traffic = Clock.lasting(seconds, stop), None
    with clock.share(0.2).with_grace().running():
        why = explain(after, time_limit=Clock.current().as_limit, memory_mb=memory_mb)
    with clock.share(0.2).with_grace().running(), suppress(OutOfTimeError):
        if scenario.has_traffic:
            traffic = analyse_traffic(after, time_limit=Clock.current().as_limit)
    advice = advice_on(scenario, plan, clock.share(0.5), memory_mb)
    points = None if scenario.buying_years else curve_around(scenario, plan, clock, memory_mb)
    return Dossier(scenario, plan, points, advice, why, traffic)


def advice_on(scenario: Scenario, plan: Plan, clock: Clock, memory_mb: float) -> Advice:
    hits = _in_time(disasters(scenario, plan.purchases), clock.share(0.2))
    loads = None
    with clock.share(0.3).with_grace().running(), suppress(OutOfTimeError):
        if any(demand.rate for demand in scenario.demands):
            both = (loads_after(scenario, lines) for lines in ((), plan.purchases))
            loads = Loads(loads_in(scenario), *both)
    with clock.with_grace().running(), suppress(OutOfTimeError):
        if not plan.obstacle:
            appraisal = Appraisal(scenario, plan, effort_for(memory_mb))
            worths = _in_time(appraisal.worths(), clock.share(0.6))
            return Advice(worths, tuple(appraisal.passed_over()), hits, loads)
    return Advice(disasters=hits, loads=loads)


def loads_after(
    scenario: Scenario, purchases: Sequence[Purchase], fail: Sequence[str] = ()
) -> tuple[LinkLoad, ...]:
    """The loads of the last year, with these purchases."""
    return loads_in(in_last_year(install(scenario, purchases)), fail)


def _in_time(items: Iterator[Found], clock: Clock) -> tuple[Found, ...]:
    found = list[Found]()
    with clock.with_grace().running(), suppress(OutOfTimeError):
        found.extend(items)
    return tuple(found)
