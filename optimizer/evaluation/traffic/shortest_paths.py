"""Dijkstra's algorithm on any part of a network, and equal-cost next hops. Helpers for kernels."""

from typing import NamedTuple

import numpy as np

from optimizer.evaluation.topology.fewest_hops import CHANNEL, LINK, NEIGHBOUR, Topology
from optimizer.evaluation.topology.system import System

UNREACHED = 1 << 60


class Graph(NamedTuple):
    """A `Topology`'s arcs, with their costs."""

    starts: np.ndarray
    arcs: np.ndarray
    stubs: np.ndarray
    costs: np.ndarray  # by arc
    arc_of: np.ndarray  # by channel

    @classmethod
    def of(cls, system: System, topology: Topology) -> "Graph":
        costs, arcs = np.ones(len(system.elements), np.int64), topology.arcs
        costs[list(system.ends)] = [link.igp_cost or 1 for link in system.scenario.links]
        arc_of = np.zeros(2 * len(costs), np.int64)
        arc_of[arcs[:, CHANNEL]] = np.arange(len(arcs))
        return cls(topology.starts, arcs, topology.stubs, costs[arcs[:, LINK]], arc_of)


class Paths(NamedTuple):
    """The shortest paths to the nearest of some exits, which are at distance 0."""

    distance: np.ndarray
    shares: np.ndarray  # by arc, of the traffic of the node that it leaves
    open: np.ndarray  # the nodes whose distances are to be found
    order: np.ndarray  # those of them that were reached, the nearest first
    heap: np.ndarray

    @classmethod
    def blank(cls, nodes: int, arcs: int) -> "Paths":
        distance, waiting, order = np.zeros((3, nodes), np.int64)
        return cls(distance, np.zeros(arcs), waiting, order, np.zeros(nodes + arcs, np.int64))


def forwards(graph: Graph, paths: Paths, node: int) -> bool:
    """Whether traffic may be handed to it."""
    distance = paths.distance[node]
    return distance == 0 or (distance < UNREACHED and not graph.stubs[node])


def settle(graph: Graph, usable: np.ndarray, paths: Paths, count: int) -> int:
    """Find the first `count` open nodes' distances from all others'. Returns how many have one."""
    distance, nodes, size, reached = paths.distance, len(paths.distance), 0, 0
    for i in range(count):
        node = paths.open[i]
        for arc in range(graph.starts[node], graph.starts[node + 1] if usable[node] else 0):
            other = graph.arcs[arc, NEIGHBOUR]
            if usable[graph.arcs[arc, LINK]] and forwards(graph, paths, other):
                distance[node] = min(distance[node], distance[other] + graph.costs[arc])
        if distance[node] < UNREACHED:
            size = push(paths.heap, size, distance[node] * nodes + node)
    while size:
        key, size = pop(paths.heap, size), size - 1
        node = key % nodes
        if key // nodes > distance[node]:
            continue
        paths.order[reached], reached = node, reached + 1
        if forwards(graph, paths, node):
            for arc in range(graph.starts[node], graph.starts[node + 1]):
                other, further = graph.arcs[arc, NEIGHBOUR], distance[node] + graph.costs[arc]
                if further < distance[other] and usable[other] and usable[graph.arcs[arc, LINK]]:
                    distance[other] = further
                    size = push(paths.heap, size, further * nodes + other)
    return reached


def next_hops(graph: Graph, usable: np.ndarray, paths: Paths, node: int) -> None:
    """Fill in the shares of a node's arcs."""
    first, last, shares = graph.starts[node], graph.starts[node + 1], paths.shares
    neighbours, arc = 0, first
    while arc < last:  # arcs to one neighbour are next to each other
        other, end, links = graph.arcs[arc, NEIGHBOUR], arc, 0
        left = paths.distance[node] - paths.distance[other]
        while end < last and graph.arcs[end, NEIGHBOUR] == other:
            shares[end] = 0.0
            is_tight = graph.costs[end] == left and usable[graph.arcs[end, LINK]]
            if is_tight and forwards(graph, paths, other):
                shares[end], links = 1.0, links + 1
            end += 1
        for parallel in range(arc, end if links > 1 else arc):
            shares[parallel] /= links
        neighbours, arc = neighbours + (links > 0), end
    for arc in range(first, last if neighbours > 1 else first):
        shares[arc] /= neighbours


def push(heap: np.ndarray, size: int, key: int) -> int:
    at = size
    while at > 0 and heap[(at - 1) // 2] > key:
        heap[at], at = heap[(at - 1) // 2], (at - 1) // 2
    heap[at] = key
    return size + 1


def pop(heap: np.ndarray, size: int) -> int:
    top, key, at = heap[0], heap[size - 1], 0
    while 2 * at + 2 < size:
        child = 2 * at + 1
        if child + 2 < size and heap[child + 1] < heap[child]:
            child += 1
        if key <= heap[child]:
            break
        heap[at], at = heap[child], child
    heap[at] = key
    return top
