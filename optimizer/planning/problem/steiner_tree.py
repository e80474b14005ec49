"""Which candidates would keep a network connected when some of its elements fail."""

import copy
from collections import defaultdict
from collections.abc import Iterable, Mapping, Set
from typing import Any, NamedTuple

import numpy as np

from optimizer.evaluation.reliability.network import ROOT, Network
from optimizer.kernels import kernel

UP, FAILED = -1, -2  # any other state of a node or link is the absent element that keeps it down
FAR, NEAR, USEFUL = range(3)


class Rescue(NamedTuple):
    barriers: list[frozenset[int]]  # the failure stays fatal until one of each of these is bought
    bundle: frozenset[int] | None  # a cheap purchase that survives it, if any does


def for_hubs(network: Network, prices: Mapping[int, float]) -> "Rescuer":
    """The network's terminals are hubs. They get one root behind them, for sites to reach.

    Risks on nodes move to their links, since a site's own node is taken to be up.
    """
    links = {**network.links, **{ROOT - 1 - hub: (hub, ROOT) for hub in network.terminals}}
    nobody = frozenset[int]()
    risks = {
        link: nobody.union(*(network.risks.get(item, nobody) for item in (link, *ends)))
        for link, ends in links.items()
    }
    stubs = network.stubs - network.terminals
    return Rescuer(Network(links, frozenset([ROOT]), stubs, risks=risks), prices)


class Rescuer:
    def __init__(self, network: Network, prices: Mapping[int, float]) -> None:
        self._prices = prices
        nodes = [*sorted(network.nodes), None]  # the last stands for any node without links
        self._nowhere = len(nodes) - 1
        item: dict[Any, int] = {element: i for i, element in enumerate([*nodes, *network.links])}
        self._item = item
        self._items_of: dict[int, list[int]] = defaultdict(list)
        for element, i in item.items():
            for cause in (element, *network.risks.get(element, ())):
                if element not in network.terminals:
                    self._items_of[cause].append(i)
        self._causes = [(e, *network.risks.get(e, ())) for e in item]
        arcs = [(item[u], item[v], item[k]) for k, (u, v) in network.links.items()]
        table = np.array(sorted(arcs + [(v, u, k) for u, v, k in arcs]))
        self._graph = (
            np.searchsorted(table[:, 0], np.arange(len(nodes) + 1)),
            np.ascontiguousarray(table[:, 1:]),
            np.array([node in network.stubs for node in nodes]),
        )
        self._terminals = np.array([item[t] for t in sorted(network.terminals)])
        hubs = sorted(network.terminals - network.stubs)[:1]
        self._roots = [item[t] for t in hubs or sorted(network.terminals)]

    def serving(self, sites: list[int]) -> "Rescuer":
        """The rescuer of just these sites, in a network made by `for_hubs`."""
        rescuer = copy.copy(self)
        rescuer._terminals = np.array([self._item.get(site, self._nowhere) for site in sites])
        return rescuer

    def states(self, absent: Set[int]) -> np.ndarray:
        """The state of every node and link under a plan, to pass to `rescue`."""
        states = np.full(len(self._causes), UP)
        for element in absent:
            states[self._items_of[element]] = element
        return states

    def rescue(self, failed: Iterable[int], absent: Set[int], states: np.ndarray) -> Rescue:
        """Grow every part that is cut off towards the root, buying as prices are paid off.

        This is the primal-dual method for Steiner trees. Each boundary that it meets is a barrier.
        """
        states = self._after(failed, states)
        barriers: list[frozenset[int]] = []
        bought: dict[int, None] = {}
        paid: dict[int, float] = defaultdict(float)
        while boundaries := self._boundaries(states):
            if not all(boundaries):
                return Rescue([frozenset()], None)
            barriers += boundaries
            for boundary in boundaries:
                if boundary.isdisjoint(bought):
                    next_one = min(boundary, key=lambda e: (self._prices[e] - paid[e], e))
                    amount = self._prices[next_one] - paid[next_one]
                    for element in boundary:
                        paid[element] += amount
                    bought[next_one] = None
                    self._refresh(states, next_one, absent, bought.keys())
        for element in list(bought)[-2::-1]:  # drop what later purchases made needless
            del bought[element]
            self._refresh(states, element, absent, bought.keys())
            if any(self._cut_off(states, root).any() for root in self._roots):
                bought[element] = None
                self._refresh(states, element, absent, bought.keys())
        return Rescue(barriers, frozenset(bought))

    def nearest_barriers(self, failed: Iterable[int], states: np.ndarray) -> list[frozenset[int]]:
        return self._boundaries(self._after(failed, states))

    def _after(self, failed: Iterable[int], states: np.ndarray) -> np.ndarray:
        states = states.copy()
        states[self._terminals] = UP
        for element in failed:
            states[self._items_of[element]] = FAILED
        return states

    def _refresh(
        self, states: np.ndarray, element: int, absent: Set[int], bought: Set[int]
    ) -> None:
        for i in self._items_of[element]:
            if states[i] != FAILED:
                states[i] = next(
                    (e for e in self._causes[i] if e in absent and e not in bought), UP
                )

    def _cut_off(self, states: np.ndarray, root: int) -> np.ndarray:
        return self._explore(states, root, root)[0][self._terminals] != NEAR

    def _boundaries(self, states: np.ndarray) -> list[frozenset[int]]:
        """For each part that is cut off from the root, the absent elements on its way there."""
        for root in self._roots:
            waiting, found = self._cut_off(states, root), []
            while waiting.any():
                marks, boundary = self._explore(states, self._terminals[waiting.argmax()], root)
                waiting &= marks[self._terminals] != NEAR
                found.append(boundary)
            if found:
                return found
        return []

    def _explore(
        self, states: np.ndarray, source: int, root: int
    ) -> tuple[np.ndarray, frozenset[int]]:
        starts, arcs, stubs = self._graph
        marks, queue = np.zeros(len(stubs), np.int8), np.empty(len(stubs), np.int64)
        boundary = np.empty(len(arcs), np.int64)
        size = _boundary(
            5 * len(arcs), starts, arcs, stubs, states, source, root, marks, queue, boundary
        )
        return marks, frozenset(boundary[:size].tolist())


@kernel(scalar=True)
def _boundary(
    starts: np.ndarray,
    arcs: np.ndarray,
    stubs: np.ndarray,
    states: np.ndarray,
    source: int,
    root: int,
    marks: np.ndarray,
    queue: np.ndarray,
    boundary: np.ndarray,
) -> int:
    """Mark what `source` reaches as NEAR, then search back from `root` through all not failed.

    A path from source to root leaves the NEAR nodes for the last time over an arc that the second
    search meets, so the absent elements on those arcs are a barrier.
    """
    size = 0
    for start, mark in ((source, NEAR), (root, USEFUL)):
        if marks[start] != FAR:
            break
        marks[start], queue[0], head, tail = mark, start, 0, 1
        while head < tail:
            node = queue[head]
            head += 1
            if stubs[node] and node != start:
                continue
            for arc in range(starts[node], starts[node + 1]):
                other, link = arcs[arc, 0], arcs[arc, 1]
                if states[link] == FAILED or states[other] == FAILED:
                    continue
                if marks[other] == FAR:
                    if mark == USEFUL or (states[link] == UP and states[other] == UP):
                        marks[other], queue[tail] = mark, other
                        tail += 1
                elif (
                    mark == USEFUL
                    and marks[other] == NEAR
                    and (other == source or not stubs[other])
                ):
                    boundary[size] = states[link] if states[link] != UP else states[node]
                    size += 1
    return size
