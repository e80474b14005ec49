"""The quick upper bound on throughput, which keeps only the constraint Σ λ = h γ."""

import math

import numpy as np

from optimizer.evaluation.topology.fewest_hops import (
    FAR,
    LINK,
    Topology,
    connected,
    roots_of,
    search,
)
from optimizer.evaluation.traffic.model import TrafficModel
from optimizer.evaluation.traffic.routing import Demands
from optimizer.kernels import kernel

DISCONNECTED = -1.0


def scale_bounds(
    model: TrafficModel, usable: np.ndarray, capacities: np.ndarray, check_terminals: bool
) -> np.ndarray:
    """For each state, a multiple of the demands that no routing can exceed within `max_delay`.

    Rows of `usable` and `capacities` (packets a second) are states, and columns are elements.
    A state gives DISCONNECTED if a demand has no route, or, if asked, a terminal is cut off.
    """
    system, topology = model.system, model.topology
    roots = roots_of(system) if check_terminals else np.zeros(0, np.int64)
    limit = system.scenario.goal.max_delay or math.inf
    bounds = np.zeros(len(usable))
    steps = len(usable) * 10 * len(topology.arcs) * len(model.demands.exits.items)
    _scale_bounds(
        steps,
        topology,
        model.demands,
        (roots, np.array(system.terminals(), np.int64), np.array(list(system.ends), np.int64)),
        usable,
        capacities,
        (limit, system.scenario.traffic.processing_time),
        (*topology.workspace(), np.zeros(len(model.listed), np.int64)),
        bounds,
    )
    return bounds


def scale_bound(
    capacities: np.ndarray, channels_each: int, total_flow: float, population: float
) -> float:
    """The largest s with min Σ λ/(C − λ) ≤ s · `population`, where Σ λ = s · `total_flow`.

    The minimum has λ = C − √C (ΣC − Σλ)/Σ√C, which makes this a quadratic in s. Channels whose λ
    turns negative are held at 0, and it is solved again. Capacities of 0 stand for no channel.
    """
    if total_flow == 0 or population <= 0:
        return math.inf if population > 0 else 0.0
    least = 0.0
    while True:
        count, total, roots, smallest = 0, 0.0, 0.0, math.inf
        for capacity in capacities:
            if capacity > least:
                count += channels_each
                total += channels_each * capacity
                roots += channels_each * math.sqrt(capacity)
                smallest = min(smallest, capacity)
        if count == 0 or population == math.inf:
            return total / total_flow
        half = (total / total_flow - count / population) / 2
        spread = max(count * total - roots * roots, 0.0) / (total_flow * population)
        spread = spread if count * smallest < total * (1 - 1e-12) else 0.0
        scale = half + math.sqrt(half * half + spread)
        threshold = ((total - scale * total_flow) / roots) ** 2
        if smallest >= threshold or scale <= 0:
            return max(scale, 0.0)
        least = max(min(threshold, total / count * (1 - 1e-12)), smallest)


def _hop_flow(
    topology: Topology,
    usable: np.ndarray,
    counted: np.ndarray,
    demands: Demands,
    workspace: tuple[np.ndarray, np.ndarray, np.ndarray],
) -> float:
    """h γ: the demands' rates times their fewest `counted` hops."""
    (distance, queue, hops), exits, flow, last = workspace, demands.exits, 0.0, 0
    for destination in range(len(exits.starts) - 1):
        first = last
        while last < len(hops) and demands.destinations[last] == destination:
            hops[last], last = FAR, last + 1
        for place in range(exits.starts[destination], exits.starts[destination + 1]):
            search(topology, usable, counted, exits.items[place], distance, queue)
            for i in range(first, last):
                hops[i] = min(hops[i], distance[demands.sources[i]])
        for i in range(first, last):
            if hops[i] == FAR:
                return DISCONNECTED
            flow += demands.rates[i] * hops[i]
    return flow


@kernel(search, connected, scale_bound, _hop_flow)
def _scale_bounds(
    topology: Topology,
    demands: Demands,
    members: tuple[np.ndarray, np.ndarray, np.ndarray],
    usable: np.ndarray,
    capacities: np.ndarray,
    times: tuple[float, float],
    workspace: tuple[np.ndarray, np.ndarray, np.ndarray],
    bounds: np.ndarray,
) -> None:
    (roots, terminals, links), (limit, per_hop), (distance, queue, _) = members, times, workspace
    offered = demands.rates.sum()
    channels, queueing = np.zeros(usable.shape[1]), np.zeros(usable.shape[1], np.bool_)
    for state in range(len(usable)):
        up, hops = usable[state], DISCONNECTED
        if connected(topology, up, roots, terminals, distance, queue):
            hops = _hop_flow(topology, up, up, demands, workspace)
        if hops == DISCONNECTED:
            bounds[state] = DISCONNECTED
            continue
        unlimited = False
        for link in links:
            queueing[link] = capacities[state, link] < math.inf
            unlimited = unlimited or (up[link] and not queueing[link])
            channels[link] = capacities[state, link] if up[link] and queueing[link] else 0.0
        for node in range(len(distance)):
            if not up[node]:
                for arc in range(topology.starts[node], topology.starts[node + 1]):
                    channels[topology.arcs[arc, LINK]] = 0.0
        flow = _hop_flow(topology, up, queueing, demands, workspace) if unlimited else hops
        bounds[state] = scale_bound(channels, 2, flow, offered * limit - hops * per_hop)
