"""A scenario as it stands in one of its years."""

import math

from optimizer.scenario.loading import Scenario


def in_year(scenario: Scenario, year: float) -> Scenario:
    """The scenario with the traffic of that year, and only the rules that hold by then."""
    if scenario.traffic.growth:
        scenario = with_traffic_times(scenario, (1 + scenario.traffic.growth) ** year)
    if all(service.by_year <= year for service in scenario.services):
        return scenario
    unruled = {"target": None, "survive": 0, "by_year": 1}
    services = (s if s.by_year <= year else s.model_copy(update=unruled) for s in scenario.services)
    return scenario.model_copy(update={"services": tuple(services)})


def in_last_year(scenario: Scenario) -> Scenario:
    return in_year(scenario, math.ceil(scenario.goal.years))


def with_traffic_times(scenario: Scenario, factor: float) -> Scenario:
    demands = tuple(d.model_copy(update={"rate": d.rate * factor}) for d in scenario.demands)
    rate = scenario.traffic.source_rate
    traffic = scenario.traffic.model_copy(update={"source_rate": rate and rate * factor})
    return scenario.model_copy(update={"demands": demands, "traffic": traffic})
