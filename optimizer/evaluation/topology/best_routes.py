"""Which elements carry a service while nothing has failed, and so interrupt it when they do.

A service takes the routes to a hub that have the fewest standby elements, and of those the fewest
links. Where several tie, all of them count.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Set

from optimizer.evaluation.reliability.network import Network

STANDBY = 1_000_000  # what a standby element adds to a route's length; a link adds 1


class Routes:
    """Shortest routes to the network's terminals, over all but the `absent` elements."""

    def __init__(self, network: Network, absent: Set[int], standby: Set[int]) -> None:
        self._risks = network.risks
        down = {item for item, on in network.risks.items() if not on.isdisjoint(absent)} | absent
        around = defaultdict(list)
        for link, (u, v) in network.links.items():
            if down.isdisjoint((link, u, v)):
                around[u].append((link, v))
                around[v].append((link, u))
        self.length: dict[int, float] = {}  # by node, its own standby included
        self._onward: dict[int, list[tuple[int, int]]] = defaultdict(list)
        heap = [(STANDBY * (hub in standby), hub, -1, -1) for hub in network.terminals - down]
        heapq.heapify(heap)
        while heap:
            length, node, link, onward = heapq.heappop(heap)
            is_new = node not in self.length
            if self.length.setdefault(node, length) == length and link >= 0:
                self._onward[node].append((link, onward))
            if is_new and (node not in network.stubs or node in network.terminals):
                for link, other in around[node]:
                    if other not in self.length and other not in network.terminals:
                        more = 1 + STANDBY * ((link in standby) + (other in standby))
                        heapq.heappush(heap, (length + more, other, link, node))

    def carriers(self, among: Set[int]) -> dict[int, frozenset[int]]:
        """The elements `among` some that lie on each node's routes, or are risks on what does."""
        found: dict[int, frozenset[int]] = {}
        for node in self.length:  # nearest first
            onward = self._onward[node]
            own = frozenset(self._with_risks([node, *(link for link, _ in onward)]) & among)
            found[node] = own.union(*(found[other] for _, other in onward))
        return found

    def elements_on(self, site: int) -> set[int]:
        """All that lies on the site's routes."""
        items, waiting = {site}, [site]
        while waiting:
            for link, other in self._onward[waiting.pop()]:
                waiting += [other] * (other not in items)
                items |= {link, other}
        return self._with_risks(items)

    def length_of(self, node: int) -> float:
        return self.length.get(node, math.inf)

    def _with_risks(self, items: Iterable[int]) -> set[int]:
        return {element for item in items for element in (item, *self._risks.get(item, ()))}
