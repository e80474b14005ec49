"""`analyse_traffic`: every queue, every demand, the room to grow, and the worst single failure."""

import math
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

import numpy as np

from optimizer.clock import Clock
from optimizer.evaluation.topology.system import System
from optimizer.evaluation.traffic.link_loads import LinkLoad, link_loads
from optimizer.evaluation.traffic.model import State, TrafficModel, ends_of
from optimizer.evaluation.traffic.summary import TrafficSummary, bound_of, finite, summary_of
from optimizer.evaluation.traffic.throughput import largest_scale, optimal_scale
from optimizer.results import Result, data_frame
from optimizer.scenario.loading import Scenario

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Queue:
    """Figures that an overloaded queue lacks are None, as are those that need a packet size."""

    element: str
    direction: str
    servers: int
    packets_per_second: float | None
    load: float
    wait_seconds: float | None
    sojourn_seconds: float | None
    length: float | None  # packets waiting
    population: float | None  # waiting or in service


@dataclass(frozen=True)
class Totals:
    """Times are per packet, over all the queues that it visits. The others are sums over queues."""

    load: float
    wait_seconds: float | None
    sojourn_seconds: float | None
    length: float | None
    population: float | None


@dataclass(frozen=True)
class DemandDelay:
    source: str
    target: str
    bits_per_second: float
    delay_seconds: float | None


@dataclass(frozen=True)
class Failure:
    """The traffic that is still carried once `element` has lost a unit."""

    element: str
    max_utilisation: float
    busiest: str
    mean_delay_seconds: float | None  # None if a queue is overloaded
    unrouted: tuple[str, ...]


@dataclass(frozen=True)
class Throughput:
    """Multiples of all demands, within `max_delay` or else short of overload. None is unlimited."""

    fewest_hops: float | None  # or least cost, where links have an igp_cost
    best_routing: float | None  # one that was found
    best_routing_at_most: float | None  # within 0.01 % of that, if `exact`
    exact: bool
    quick_bound: float | None


@dataclass(frozen=True)
class TrafficAnalysis(TrafficSummary, Result):
    headroom: float | None  # the multiple of all traffic at which the first queue overloads
    queues: tuple[Queue, ...]  # the busiest first
    totals: Totals
    demands: tuple[DemandDelay, ...]  # the slowest first
    failures: tuple[Failure, ...]  # the one with the highest load first
    throughput: Throughput | None
    links: tuple[LinkLoad, ...] = ()  # the one with the highest load after any failure first

    def table(self) -> "pd.DataFrame":
        """The queues, one a row."""
        return data_frame(self.queues, Queue)


def analyse_traffic(scenario: Scenario, *, time_limit: float = 20.0) -> TrafficAnalysis:
    """The queues of the network as it stands, within `time_limit` seconds."""
    system = System(scenario)
    model = TrafficModel(system)
    state = model.state(system.installed)
    with Clock.lasting(time_limit).with_grace().running() as clock:
        failures = [_failure(model, *case) for case in model.failures(system.installed)]
        links = link_loads(model)
    summary = summary_of(model, state)
    is_routed = model.listed and not state.unrouted
    return TrafficAnalysis(
        **asdict(summary),
        headroom=1 / summary.max_utilisation if summary.max_utilisation else None,
        queues=tuple(_queue(model, state, channel) for channel in busy_channels(state)),
        totals=_totals(model, state),
        demands=_demands(model, state),
        failures=tuple(sorted(failures, key=lambda failure: -failure.max_utilisation)),
        throughput=_throughput(model, state, clock.left) if is_routed else None,
        links=links,
    )


def busy_channels(state: State) -> list[int]:
    return [c for c in np.argsort(-state.loads, kind="stable").tolist() if state.loads[c]]


def _queue(model: TrafficModel, state: State, channel: int) -> Queue:
    rate, wait = float(state.arrivals[channel]), state.waits[channel]
    sojourn = wait + state.servers.service[channel]
    return Queue(
        *model.channel_name(channel),
        int(state.servers.units[channel]),
        model.of_packets(rate),
        float(state.loads[channel]),
        *map(model.of_packets, (wait, sojourn, rate * wait, rate * sojourn)),
    )


def _totals(model: TrafficModel, state: State) -> Totals:
    length = float(state.arrivals @ state.waits)
    population = length + float(state.arrivals @ state.servers.service)
    figures = length / (state.carried or 1), population / (state.carried or 1), length, population
    return Totals(float(state.loads.sum()), *map(model.of_packets, figures))


def _demands(model: TrafficModel, state: State) -> tuple[DemandDelay, ...]:
    if not model.listed:
        return ()
    delays = model.router.route(state.usable, model.demands, state.delays.tolist()).delays
    slowest = sorted(zip(delays.tolist(), model.listed, strict=True), key=lambda pair: -pair[0])
    return tuple(DemandDelay(*ends_of(d), d.rate, model.of_packets(delay)) for delay, d in slowest)


def _failure(model: TrafficModel, element: int, state: State) -> Failure:
    busiest = int(state.loads.argmax())
    return Failure(
        model.system.elements[element].name,
        float(state.loads[busiest]),
        model.channel_name(busiest)[0] if state.loads[busiest] else "",
        model.of_packets(state.mean_delay),
        state.unrouted,
    )


def _throughput(model: TrafficModel, state: State, seconds: float) -> Throughput:
    limit = model.system.scenario.goal.max_delay or math.inf
    bound = bound_of(model, state)
    low, high = optimal_scale(model, state, limit, seconds)
    high = max(low, min(high, bound))
    hops = largest_scale(state, state.arrivals, limit)
    return Throughput(
        finite(hops), finite(low), finite(high), low >= high * (1 - 1e-4), finite(bound)
    )
