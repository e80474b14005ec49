"""Routes of least cost, split evenly over equal next hops, then over parallel links to each.

A failure changes the routes to a destination only for the nodes whose paths it lies on. So only
those are routed anew, as in Ramalingam and Reps's algorithm, and the change in their flows is
passed on along the routes that stay.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimizer.evaluation.topology.fewest_hops import CHANNEL, NEIGHBOUR
from optimizer.evaluation.traffic.shortest_paths import (
    UNREACHED,
    Graph,
    Paths,
    forwards,
    next_hops,
    pop,
    push,
    settle,
)
from optimizer.kernels import kernel


class Lists(NamedTuple):
    """List i is `items[starts[i]:starts[i + 1]]`."""

    starts: np.ndarray
    items: np.ndarray

    @classmethod
    def of(cls, lists: Sequence[Sequence[int]]) -> "Lists":
        items = np.array([item for each in lists for item in each], np.int64)
        return cls(np.cumsum([0, *map(len, lists)]), items)

    def at(self, i: int) -> np.ndarray:
        return self.items[self.starts[i] : self.starts[i + 1]]


class Demands(NamedTuple):
    """Sorted by destination, so that one search serves all that share it."""

    sources: np.ndarray
    destinations: np.ndarray
    rates: np.ndarray  # packets a second
    exits: Lists  # of each destination

    @classmethod
    def towards(cls, exits: Sequence[int]) -> "Demands":
        none = np.zeros(1, np.int64)
        return cls(none, none, np.zeros(1), Lists.of([exits]))


class Routes(NamedTuple):
    arrivals: np.ndarray  # packets a second by channel; node v is channel 2v
    costs: np.ndarray  # by demand; UNREACHED if it has no route
    delays: np.ndarray  # by demand, given each channel's


class Detours(NamedTuple):
    """What follows from each of several failures."""

    arrivals: np.ndarray  # by failure and channel
    lost: np.ndarray  # packets a second that no longer get through
    strands: np.ndarray  # whether some of those still have their source and an exit


class _Flows(NamedTuple):
    """To one destination, by node."""

    own: np.ndarray
    intact: np.ndarray  # its own and what passes through
    moved: np.ndarray  # the change that is still to be passed on
    is_upstream: np.ndarray  # of the failure


NO_FAILURES = Lists.of([])


class Router:
    def __init__(self, graph: Graph) -> None:
        self._graph, self._nodes, self._arcs = graph, len(graph.stubs), len(graph.arcs)

    def route(self, usable: np.ndarray, demands: Demands, delays: Sequence[float] = ()) -> Routes:
        return self._run(usable, demands, delays, NO_FAILURES)[0]

    def detours(
        self, usable: np.ndarray, demands: Demands, failures: Lists
    ) -> tuple[Routes, Detours]:
        """Each failure is a list of the usable nodes and links that it takes down."""
        routes, detours, _ = self._run(usable, demands, (), failures)
        # The kernel has left the changes. Where they cancel a flow, rounding must leave none.
        np.add(detours.arrivals, routes.arrivals, out=detours.arrivals)
        detours.arrivals[detours.arrivals < 1e-13 * routes.arrivals.max()] = 0.0
        return routes, detours

    def paths(self, usable: np.ndarray, exits: Sequence[int]) -> Paths:
        return self._run(usable, Demands.towards(exits), (), NO_FAILURES)[2]

    def _run(
        self, usable: np.ndarray, demands: Demands, delays: Sequence[float], failures: Lists
    ) -> tuple[Routes, Detours, Paths]:
        channels, count, cases = 2 * len(usable), len(demands.rates), len(failures.starts) - 1
        routes = Routes(np.zeros(channels), np.zeros(count, np.int64), np.zeros(count))
        detours = Detours(np.zeros((cases, channels)), np.zeros(cases), np.zeros(cases, bool))
        paths = [Paths.blank(self._nodes, self._arcs) for _ in range(2)]
        own, intact, moved = np.zeros((3, self._nodes))
        flows = _Flows(own, intact, moved, np.zeros(self._nodes, bool))
        each = 25 * self._arcs * (1 + 4 * bool(cases)) + cases * self._nodes // 2
        given = self._graph, usable.copy(), demands, np.array(delays, float), failures
        _route(each * (len(demands.exits.starts) - 1), *given, *paths, flows, routes, detours)
        return routes, detours, paths[0]


def _pass_on(
    graph: Graph, shares: np.ndarray, node: int, flow: float, flows: np.ndarray, onto: np.ndarray
) -> None:
    onto[2 * node] += flow
    for arc in range(graph.starts[node], graph.starts[node + 1]):
        if shares[arc] > 0:
            onto[graph.arcs[arc, CHANNEL]] += flow * shares[arc]
            flows[graph.arcs[arc, NEIGHBOUR]] += flow * shares[arc]


def _move(
    graph: Graph, shares: np.ndarray, node: int, flow: float, flows: _Flows, to: Detours, case: int
) -> None:
    to.arrivals[case, 2 * node] += flow
    for arc in range(graph.starts[node], graph.starts[node + 1]):
        if shares[arc] > 0:
            to.arrivals[case, graph.arcs[arc, CHANNEL]] += flow * shares[arc]
            flows.moved[graph.arcs[arc, NEIGHBOUR]] += flow * shares[arc]


def _upstream(
    graph: Graph, failures: Lists, case: int, old: Paths, new: Paths, flows: _Flows
) -> int:
    """List in `new.open` the nodes whose paths a failure lies on; none if no flow takes them."""
    count, is_felt = 0, False
    for i in range(failures.starts[case], failures.starts[case + 1]):
        item = failures.items[i]
        for side in range(2):
            node = item
            if item >= len(old.distance):
                if old.shares[graph.arc_of[2 * item + side]] == 0:
                    continue
                node = graph.arcs[graph.arc_of[2 * item + 1 - side], NEIGHBOUR]
            if old.distance[node] < UNREACHED and not flows.is_upstream[node]:
                flows.is_upstream[node], new.open[count] = True, node
                count, is_felt = count + 1, is_felt or flows.intact[node] > 0
    done = 0
    while done < count:
        node, done = new.open[done], done + 1
        flows.is_upstream[node] = is_felt
        for arc in range(graph.starts[node], graph.starts[node + 1] if is_felt else 0):
            other, back = graph.arcs[arc, NEIGHBOUR], graph.arc_of[graph.arcs[arc, CHANNEL] ^ 1]
            if old.shares[back] > 0 and not flows.is_upstream[other]:
                flows.is_upstream[other], new.open[count] = True, other
                count += 1
    return count if is_felt else 0


def _reroute(
    graph: Graph,
    usable: np.ndarray,
    count: int,
    reached: int,
    old: Paths,
    new: Paths,
    flows: _Flows,
    detours: Detours,
    case: int,
) -> bool:
    """Move the flows of the `count` open nodes. Returns whether one that is up has no route."""
    for i in range(count):
        node = new.open[i]
        new.distance[node] = UNREACHED
        if flows.intact[node] > 0:
            _move(graph, old.shares, node, -flows.intact[node], flows, detours, case)
    for i in range(count):
        flows.moved[new.open[i]] = flows.own[new.open[i]]
    for i in range(settle(graph, usable, new, count) - 1, -1, -1):
        node = new.order[i]
        if flows.moved[node] > 0:
            next_hops(graph, usable, new, node)
            _move(graph, new.shares, node, flows.moved[node], flows, detours, case)
    strands = False
    for i in range(count):
        node = new.open[i]
        if new.distance[node] == UNREACHED and flows.own[node] > 0:
            detours.lost[case] += flows.own[node]
            strands = strands or usable[node]
        new.distance[node], flows.is_upstream[node] = old.distance[node], False
        flows.moved[node] = 0.0
    for i in range(reached - 1, -1, -1):
        node = old.order[i]
        if flows.moved[node] != 0:
            _move(graph, old.shares, node, flows.moved[node], flows, detours, case)
            flows.moved[node] = 0.0
    return strands


def _onward_delays(
    graph: Graph, paths: Paths, reached: int, delays: np.ndarray, onward: np.ndarray
) -> None:
    for i in range(reached):
        node = paths.order[i]
        onward[node] = delays[2 * node]
        for arc in range(graph.starts[node], graph.starts[node + 1]):
            if paths.shares[arc] > 0:
                ahead = delays[graph.arcs[arc, CHANNEL]] + onward[graph.arcs[arc, NEIGHBOUR]]
                onward[node] += paths.shares[arc] * ahead


_HELPERS = push, pop, forwards, settle, next_hops, _pass_on, _move, _upstream, _reroute


@kernel(*_HELPERS, _onward_delays, scalar=True)
def _route(
    graph: Graph,
    usable: np.ndarray,
    demands: Demands,
    delays: np.ndarray,
    failures: Lists,
    old: Paths,
    new: Paths,
    flows: _Flows,
    routes: Routes,
    detours: Detours,
) -> None:
    nodes, exits, last = len(old.distance), demands.exits, 0
    for destination in range(len(exits.starts) - 1):
        for node in range(nodes):
            old.distance[node], old.open[node], flows.own[node] = UNREACHED, node, 0.0
        for i in range(exits.starts[destination], exits.starts[destination + 1]):
            old.distance[exits.items[i]] = 0 if usable[exits.items[i]] else UNREACHED
        reached, first = settle(graph, usable, old, nodes), last
        while last < len(demands.rates) and demands.destinations[last] == destination:
            flows.own[demands.sources[last]] += demands.rates[last]
            last += 1
        for node in range(nodes):
            flows.intact[node], new.distance[node] = flows.own[node], old.distance[node]
            next_hops(graph, usable, old, node)
        for i in range(reached - 1, -1, -1):  # from the furthest down
            node = old.order[i]
            _pass_on(graph, old.shares, node, flows.intact[node], flows.intact, routes.arrivals)
        _onward_delays(graph, old, reached if len(delays) else 0, delays, flows.moved)
        for i in range(first, last):
            cost = routes.costs[i] = old.distance[demands.sources[i]]
            routes.delays[i] = flows.moved[demands.sources[i]] if cost < UNREACHED else np.inf
        for case in range(len(failures.starts) - 1):
            count = _upstream(graph, failures, case, old, new, flows)
            if count:
                for i in range(failures.starts[case], failures.starts[case + 1]):
                    usable[failures.items[i]] = False
                if _reroute(graph, usable, count, reached, old, new, flows, detours, case):
                    for i in range(exits.starts[destination], exits.starts[destination + 1]):
                        detours.strands[case] |= usable[exits.items[i]]
                for i in range(failures.starts[case], failures.starts[case + 1]):
                    usable[failures.items[i]] = True
