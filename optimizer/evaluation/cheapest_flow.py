"""Which nodes and links carry a rate while nothing has failed: a minimum-cost flow.

Each has two tiers of capacity, that of its regular units and that of those on standby. The flow
takes as little of the second tier as it can, and then as few links.
"""

import math
from collections import deque
from typing import NamedTuple

import networkx as nx
import numpy as np

from optimizer.evaluation.routes import STANDBY
from optimizer.flows import Pipes

Tier = tuple[int, int]  # an item of the pipes, with 0 for its regular units or 1 for the others


class CheapestFlow(NamedTuple):
    carrying: dict[Tier, float]  # how much; all that it can, where other flows tie with more
    shortcuts: set[Tier]  # more capacity anywhere else leaves all those flows cheapest


def cheapest_flow(pipes: Pipes, tiers: np.ndarray, rate: float) -> CheapestFlow | None:
    """By successive shortest paths. `tiers` has a row for each item. None if too little flows."""
    sink, least = len(pipes.is_sink), 1e-9 * rate
    arcs: list[tuple[int, int, int]] = []  # tail, head and cost; an odd one takes flow back
    room: list[float] = []
    owners: list[Tier] = []
    for (head, tail), item in zip(
        pipes.heads.reshape(-1, 2).tolist(), pipes.items.tolist(), strict=True
    ):
        for tier, capacity in enumerate(tiers[item].tolist()):
            cost = (2 * item >= sink) + STANDBY * tier  # the nodes come first, and cost nothing
            arcs += (tail, head, cost), (head, tail, -cost)
            room += capacity, 0.0
            owners.append((item, tier))
    for hub in np.flatnonzero(pipes.is_sink).tolist():
        arcs += (hub, sink, 0), (sink, hub, 0)
        room += math.inf, 0.0
    leaving: list[list[int]] = [[] for _ in range(sink + 1)]
    for arc, (tail, _, _) in enumerate(arcs):
        leaving[tail].append(arc)

    lacking = rate
    while lacking > least:
        distance, came_by, waiting = [0.0] + [math.inf] * sink, {}, deque([0])
        while waiting:
            for arc in leaving[waiting.popleft()]:
                tail, head, cost = arcs[arc]
                if room[arc] > least and distance[tail] + cost < distance[head]:
                    distance[head], came_by[head] = distance[tail] + cost, arc
                    waiting.append(head)
        if sink not in came_by:
            return None
        path = [came_by[sink]]
        while tail := arcs[path[-1]][0]:
            path.append(came_by[tail])
        more = min(lacking, *(room[arc] for arc in path))
        lacking -= more
        for arc in path:
            room[arc], room[arc ^ 1] = room[arc] - more, room[arc ^ 1] + more

    # The last distances are optimal prices. Flow can be moved round any cycle that costs nothing.
    price = [min(d, distance[sink]) for d in distance]
    reduced = [cost + price[tail] - price[head] for tail, head, cost in arcs]
    free = [not reduced[arc] and room[arc] > least for arc in range(len(arcs))]
    graph = nx.DiGraph(arc[:2] for arc, is_free in zip(arcs, free, strict=True) if is_free)
    ring = {v: i for i, each in enumerate(nx.strongly_connected_components(graph)) for v in each}
    found = CheapestFlow({}, set())
    for arc, owner in zip(range(0, len(arcs), 2), owners, strict=False):
        may_grow = free[arc] and ring[arcs[arc][0]] == ring[arcs[arc][1]]
        if (amount := room[arc + 1] + room[arc] * may_grow) > least:
            found.carrying[owner] = max(amount, found.carrying.get(owner, 0.0))
        if reduced[arc] < 0:
            found.shortcuts.add(owner)
    return found
