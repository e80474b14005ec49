"""Fewest hops, split evenly over equal next hops, then over parallel links to each."""

from typing import NamedTuple

import numpy as np

from optimizer.evaluation.topology.fewest_hops import (
    CHANNEL,
    FAR,
    LINK,
    NEIGHBOUR,
    Topology,
    search,
)
from optimizer.kernels import kernel


class Demands(NamedTuple):
    """Sorted by target, so that one search serves all that share it."""

    sources: np.ndarray
    targets: np.ndarray
    rates: np.ndarray  # packets a second


class Routes(NamedTuple):
    arrivals: np.ndarray  # packets a second by channel; node v is channel 2v
    hops: np.ndarray  # by demand; FAR if it has no route
    delays: np.ndarray  # by demand, given each channel's


def route(
    topology: Topology, usable: np.ndarray, demands: Demands, delays: np.ndarray | None = None
) -> Routes:
    channels, count = 2 * len(usable), len(demands.rates)
    routes = Routes(np.zeros(channels), np.zeros(count, np.int64), np.zeros(count))
    steps = 25 * len(topology.arcs) * len(np.unique(demands.targets))
    known = np.zeros(0) if delays is None else delays
    _route(steps, topology, usable, demands, known, routes, *topology.workspace())
    return routes


def next_hops(
    topology: Topology, usable: np.ndarray, distance: np.ndarray, node: int, shares: np.ndarray
) -> None:
    """Fill in the share of `node`'s traffic that takes each of its arcs towards distance 0."""
    first, last = topology.starts[node], topology.starts[node + 1]
    neighbours, arc = 0, first
    while arc < last:  # arcs to one neighbour are next to each other
        other, end, links = topology.arcs[arc, NEIGHBOUR], arc, 0
        nearer = distance[other] == distance[node] - 1 and (
            distance[other] == 0 or not topology.stubs[other]
        )
        while end < last and topology.arcs[end, NEIGHBOUR] == other:
            shares[end] = 1.0 if nearer and usable[topology.arcs[end, LINK]] else 0.0
            links += shares[end] > 0
            end += 1
        for parallel in range(arc, end):
            shares[parallel] /= max(links, 1)
        neighbours += links > 0
        arc = end
    for arc in range(first, last):
        shares[arc] /= max(neighbours, 1)


@kernel(search, next_hops)
def _route(
    topology: Topology,
    usable: np.ndarray,
    demands: Demands,
    delays: np.ndarray,
    routes: Routes,
    distance: np.ndarray,
    queue: np.ndarray,
) -> None:
    shares, first = np.zeros(len(topology.arcs)), 0
    while first < len(demands.rates):
        target, last = demands.targets[first], first
        middle, end = len(queue) // 2, search(topology, usable, usable, target, distance, queue)
        flow, onward = np.zeros(len(distance)), np.zeros(len(distance))
        while last < len(demands.rates) and demands.targets[last] == target:
            flow[demands.sources[last]] += demands.rates[last]
            last += 1
        for position in range(end - 1, middle - 1, -1):  # push the flow down from the furthest
            node = queue[position]
            if flow[node] > 0:
                routes.arrivals[2 * node] += flow[node]
                next_hops(topology, usable, distance, node, shares)
                for arc in range(topology.starts[node], topology.starts[node + 1]):
                    routes.arrivals[topology.arcs[arc, CHANNEL]] += flow[node] * shares[arc]
                    flow[topology.arcs[arc, NEIGHBOUR]] += flow[node] * shares[arc]
        for position in range(middle, end if len(delays) else middle):
            node = queue[position]
            onward[node] = delays[2 * node]
            for arc in range(topology.starts[node], topology.starts[node + 1]):
                if flow[node] > 0 and shares[arc] > 0:
                    ahead = (
                        delays[topology.arcs[arc, CHANNEL]] + onward[topology.arcs[arc, NEIGHBOUR]]
                    )
                    onward[node] += shares[arc] * ahead
        for i in range(first, last):
            routes.hops[i] = distance[demands.sources[i]]
            routes.delays[i] = onward[demands.sources[i]] if routes.hops[i] < FAR else np.inf
        first = last
