"""The few elements that a site depends on, found from the graph's shape.

Nodes are ranked by their hops from the hubs. A site's *neighbourhood* is all that it reaches
without moving away from them. A path may also dip into what lies further out, and come back
elsewhere. Each such way round becomes a *tie* that never fails, so a neighbourhood is never worse
than the real network, and is exact where it has no ties.
"""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

from networkx.utils import UnionFind

from optimizer.evaluation.reliability.network import Network
from optimizer.flows import neighbours

MOST_NODES = 12


class TooEntangledError(Exception):
    """The network does not fall into small parts."""


class Shape(NamedTuple):
    """A neighbourhood with its elements numbered from 0, the site. Like sites have one shape."""

    links: tuple[tuple[int, int, int], ...]  # each with its two ends
    hubs: frozenset[int]
    perfect: frozenset[int]
    risks: tuple[tuple[int, frozenset[int]], ...]  # by member
    ties: tuple[tuple[int, ...], ...]


class Neighbourhood(NamedTuple):
    shape: Shape
    elements: tuple[int, ...]  # what each of the shape's numbers stands for


class Surroundings:
    """The network's terminals are the hubs."""

    def __init__(self, network: Network) -> None:
        self._network, hubs = network, network.terminals
        stubs = network.stubs - hubs
        self._around = defaultdict(list, neighbours(network.links, stubs))
        self._depth, self._levels = dict.fromkeys(hubs, 0), [sorted(hubs)]
        while self._levels[-1]:
            near = (far for node in self._levels[-1] for _, far in self._around[node])
            self._levels.append([far for far in dict.fromkeys(near) if far not in self._depth])
            self._depth |= dict.fromkeys(self._levels[-1], len(self._levels) - 1)
        # Paths end at a hub. They end at its door too, where that cannot fail, if the hub is the
        # only one or cannot fail either.
        self._last_links: dict[int, list[tuple[int, int]]] = {}
        for hub in hubs:
            if len(hubs) == 1 or self._never_fails(hub):
                doors = ((k, far) for k, far in self._around[hub] if self._never_fails(k))
                self._last_links |= {far: [(link, hub)] for link, far in doors}
        self._last_links |= {hub: [] for hub in hubs}

    def of(self, site: int, with_ties: bool, most_nodes: int = MOST_NODES) -> Neighbourhood | None:
        """A site's neighbourhood, or None if it is too large."""
        nodes, links, ties, done = {site: None}, {}, dict[tuple[int, ...], None](), 0
        while done < len(nodes):
            for node in list(nodes)[done:]:
                if len(nodes) > most_nodes:
                    return None
                done += 1
                for link, far in self._inwards(node):
                    nodes[far], links[link] = None, (node, far)
                for returns, outer in self._ways_round.get(node, {}).items() if with_ties else ():
                    if node not in self._last_links and any(far not in nodes for far in outer):
                        ties[returns] = None
                        nodes |= dict.fromkeys(returns)
        risks = self._network.risks
        under = {item: sorted(risks[item]) for item in (*nodes, *links) if item in risks}
        elements = tuple(dict.fromkeys([*nodes, *links, *(r for on in under.values() for r in on)]))
        number = {element: i for i, element in enumerate(elements)}
        shape = Shape(
            tuple((number[link], number[u], number[v]) for link, (u, v) in links.items()),
            frozenset(number[node] for node in nodes if node in self._network.terminals),
            frozenset(number[e] for e in elements if e in self._network.perfect),
            tuple(
                (number[item], frozenset(map(number.__getitem__, on))) for item, on in under.items()
            ),
            tuple(tuple(map(number.__getitem__, tie)) for tie in ties),
        )
        return Neighbourhood(shape, elements)

    def _inwards(self, node: int) -> list[tuple[int, int]]:
        if node in self._last_links:
            return self._last_links[node]
        depth = self._depth.get(node, len(self._levels))
        return [
            (k, far) for k, far in self._around[node] if self._depth.get(far, depth + 1) <= depth
        ]

    @cached_property
    def _ways_round(self) -> dict[int, dict[tuple[int, ...], list[int]]]:
        """The places where a path outwards from each node can come back, and by what neighbours."""
        found: dict[int, dict[tuple[int, ...], list[int]]] = defaultdict(lambda: defaultdict(list))
        regions, depth = UnionFind(), self._depth
        for level in reversed(self._levels[1:]):
            inner, returns = defaultdict(list), defaultdict(set)
            for node in level:
                regions.union(
                    node, *(far for _, far in self._around[node] if depth[far] >= depth[node])
                )
            for node in level:
                inner[node] = [far for _, far in self._around[node] if depth[far] < depth[node]]
                returns[regions[node]].update(inner[node])
            ends = {region: tuple(sorted(nodes)) for region, nodes in returns.items()}
            for node in (node for node in level if len(ends[regions[node]]) > 1):
                for parent in inner[node]:
                    found[parent][ends[regions[node]]].append(node)
        return dict(found)

    def _never_fails(self, item: int) -> bool:
        return item in self._network.perfect and not self._network.risks.get(item)
