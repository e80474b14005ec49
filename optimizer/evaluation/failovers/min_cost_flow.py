"""Which nodes and links carry a rate while nothing has failed: a minimum-cost flow.

Each has two tiers of capacity, that of its regular units and that of those on standby. The flow
takes as little of the second tier as it can, and then as few links.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from optimizer.evaluation.topology.best_routes import STANDBY
from optimizer.flows import Pipes

Tier = tuple[int, int]  # an item of the pipes, with 0 for its regular units or 1 for the others


class CheapestFlow(NamedTuple):
    carrying: dict[Tier, float]  # the most, in any of the flows that tie
    shortcuts: set[Tier]  # more capacity anywhere else leaves all those flows cheapest


def cheapest_flow(pipes: Pipes, tiers: np.ndarray, rate: float) -> CheapestFlow | None:
    """The minimum-cost flow, by successive shortest paths; None if too little flows.

    `tiers` has a row for each item.
    """
    sink, owners = len(pipes.is_sink), list[Tier]()
    graph = _Residual(sink + 1, 1e-9 * rate)
    for (head, tail), item in zip(
        pipes.heads.reshape(-1, 2).tolist(), pipes.items.tolist(), strict=True
    ):
        for tier, capacity in enumerate(tiers[item].tolist()):
            is_link = 2 * item >= sink  # the nodes come first
            graph.add(tail, head, is_link + STANDBY * tier, capacity)
            owners.append((item, tier))
    for hub in np.flatnonzero(pipes.is_sink).tolist():
        graph.add(hub, sink, 0, math.inf)
    sent, distance = graph.send(0, sink, rate, graph.room, graph.leaving)
    if sent < rate - graph.least:
        return None

    # The last distances are optimal prices. Flow can be moved round any cycle that costs nothing.
    price = [min(d, distance[sink]) for d in distance]
    reduced = [cost + price[tail] - price[head] for tail, head, cost in graph.arcs]
    free = [[arc for arc in arcs if not reduced[arc]] for arcs in graph.leaving]
    found = CheapestFlow({}, set())
    for arc, owner in zip(range(0, len(reduced), 2), owners, strict=False):
        (tail, head, _), (spare, amount) = graph.arcs[arc], graph.room[arc : arc + 2]
        if not reduced[arc] and spare > graph.least:
            room = graph.room.copy()
            room[arc + 1] = 0.0
            amount += graph.send(head, tail, spare, room, free)[0]
        if amount > graph.least:
            found.carrying[owner] = max(amount, found.carrying.get(owner, 0.0))
        if reduced[arc] < 0:
            found.shortcuts.add(owner)
    return found


class _Residual:
    """Arcs come in pairs, and the odd one takes flow back. Room below `least` is rounding."""

    def __init__(self, vertices: int, least: float) -> None:
        self.arcs: list[tuple[int, int, int]] = []  # tail, head and cost
        self.room: list[float] = []
        self.leaving: list[list[int]] = [[] for _ in range(vertices)]
        self.least = least

    def add(self, tail: int, head: int, cost: int, capacity: float) -> None:
        self.leaving[tail].append(len(self.arcs))
        self.leaving[head].append(len(self.arcs) + 1)
        self.arcs += (tail, head, cost), (head, tail, -cost)
        self.room += capacity, 0.0

    def send(
        self, source: int, sink: int, most: float, room: list[float], leaving: list[list[int]]
    ) -> tuple[float, list[float]]:
        """Send flow, the cheapest first. Return how much, and the distances of the last search."""
        sent, distance = 0.0, list[float]()
        while sent < most - self.least:
            distance, came_by, waiting = [math.inf] * len(leaving), {}, deque([source])
            distance[source] = 0
            while waiting:
                for arc in leaving[waiting.popleft()]:
                    tail, head, cost = self.arcs[arc]
                    if room[arc] > self.least and distance[tail] + cost < distance[head]:
                        distance[head], came_by[head] = distance[tail] + cost, arc
                        waiting.append(head)
            if sink not in came_by:
                break
            path = [came_by[sink]]
            while (tail := self.arcs[path[-1]][0]) != source:
                path.append(came_by[tail])
            sent += (more := min(most - sent, *(room[arc] for arc in path)))
            for arc in path:
                room[arc], room[arc ^ 1] = room[arc] - more, room[arc ^ 1] + more
        return sent, distance
