"""Each link's load: intact, at its worst, and as the traffic grows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.evaluation.topology.system import System
from optimizer.evaluation.traffic.model import State, TrafficModel
from optimizer.scenario.loading import Scenario


@dataclass(frozen=True)
class LinkLoad:
    """In the busier direction. Nodes that have a capacity are listed too."""

    element: str
    load: float
    worst_load: float  # after any single failure
    worst_failure: str | None  # None if no failure raises it
    year_over: int | None  # in which it passes max_utilisation, or else 100 %; 0 if it has already


def loads_in(scenario: Scenario, fail: Sequence[str] = ()) -> tuple[LinkLoad, ...]:
    """With `fail`, the worst loads are those while the elements that it names are down."""
    if not any(demand.rate for demand in scenario.demands):
        return ()
    model = TrafficModel(System(scenario))
    return link_loads(model, model.system.pick(fail))


def link_loads(model: TrafficModel, failed: Sequence[int] = ()) -> tuple[LinkLoad, ...]:
    system, stocks = model.system, model.system.installed
    state, goal = model.state(stocks), system.scenario.goal
    intact = _by_element(state)
    worst, causes = intact.copy(), np.full(len(intact), -1)
    if failed:
        worst, causes[:] = _by_element(model.without(stocks, failed)), failed[0]
    for element, after in () if failed else model.failures(stocks):
        loads = _by_element(after)
        is_worse = loads > worst * (1 + 1e-9)
        worst[is_worse], causes[is_worse] = loads[is_worse], element
    held, is_limited = worst if goal.after_any_failure else intact, state.servers.service[::2] > 0
    return tuple(
        LinkLoad(
            system.elements[e].name,
            float(intact[e]),
            float(worst[e]),
            system.elements[causes[e]].name if causes[e] >= 0 else None,
            _year_over(held[e] / (goal.max_utilisation or 1), system.scenario.traffic.growth),
        )
        for e in np.argsort(-worst, kind="stable").tolist()
        if is_limited[e] and state.usable[e]
    )


def _by_element(state: State) -> np.ndarray:
    return np.maximum(state.loads[::2], state.loads[1::2])


def _year_over(share_of_ceiling: float, growth: float | None) -> int | None:
    if share_of_ceiling > 1 + 1e-12:
        return 0
    if not (growth and share_of_ceiling):
        return None
    return math.floor((1e-12 - math.log(share_of_ceiling)) / math.log1p(growth)) + 1
