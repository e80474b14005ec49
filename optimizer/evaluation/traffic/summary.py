"""The few traffic figures that go with every evaluation."""

import math
from dataclasses import dataclass

import numpy as np

from optimizer.evaluation.elements.numbering import Stocks
from optimizer.evaluation.topology.system import System
from optimizer.evaluation.traffic.bound import scale_bounds
from optimizer.evaluation.traffic.model import State, TrafficModel


@dataclass(frozen=True)
class TrafficSummary:
    mean_delay_seconds: float | None  # None if a queue is overloaded, or with no route or size
    max_utilisation: float
    bottleneck: str | None  # the element with the longest queue
    throughput_scale_bound: float | None  # needs `max_delay`
    overloaded: tuple[str, ...]
    unrouted: tuple[str, ...]


def summarise(system: System, stocks: Stocks) -> TrafficSummary | None:
    if not system.scenario.has_traffic:
        return None
    model = TrafficModel(system)
    return summary_of(model, model.state(stocks))


def summary_of(model: TrafficModel, state: State) -> TrafficSummary:
    longest = int(np.lexsort((state.loads, state.arrivals * state.waits))[-1])
    overloaded = np.flatnonzero(state.loads >= 1)
    delay = model.of_packets(state.mean_delay)
    has_bound = model.listed and model.system.scenario.goal.max_delay is not None
    return TrafficSummary(
        mean_delay_seconds=None if state.unrouted or len(overloaded) else delay,
        max_utilisation=float(state.loads.max()),
        bottleneck=model.channel_name(longest)[0] if state.loads[longest] else None,
        throughput_scale_bound=finite(bound_of(model, state)) if has_bound else None,
        overloaded=tuple(dict.fromkeys(model.channel_name(int(c))[0] for c in overloaded)),
        unrouted=state.unrouted,
    )


def bound_of(model: TrafficModel, state: State) -> float:
    with np.errstate(divide="ignore"):
        capacities = state.servers.units[::2] / state.servers.service[::2]
    return max(0.0, float(scale_bounds(model, state.usable[None], capacities[None], False)[0]))


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
