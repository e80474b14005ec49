"""A scenario as it stands in one of its years."""

from optimizer.scenario.loading import Scenario


def in_year(scenario: Scenario, year: float) -> Scenario:
    """The scenario with only the rules that hold by then."""
    if all(service.by_year <= year for service in scenario.services):
        return scenario
    unruled = {"target": None, "survive": 0, "by_year": 1}
    services = (s if s.by_year <= year else s.model_copy(update=unruled) for s in scenario.services)
    return scenario.model_copy(update={"services": tuple(services)})
