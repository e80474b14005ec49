"""The few elements that a site depends on, found from the graph's shape.

Nodes are ranked by their hops from the hubs. A site's *neighbourhood* is all that it reaches
without moving away from them. A path may also dip into what lies further out, and come back
elsewhere. Each such way round becomes a *tie* that never fails, so a neighbourhood is never worse
than the real network, and is exact where it has no ties.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache, cached_property
from typing import NamedTuple

from networkx.utils import UnionFind

from optimizer.evaluation.reliability.network import Network
from optimizer.flows import neighbours
from optimizer.planning.methods.portfolio import TooEntangledError

MOST_NODES = 12
MOST_NODES_FOR_NEEDS = 30


class Shape(NamedTuple):
    """A neighbourhood with its elements numbered from 0, the site. Like sites have one shape."""

    links: tuple[tuple[int, int, int], ...]  # each with its two ends
    needs: tuple[frozenset[int], ...]
    stubs: frozenset[int]  # of the nodes that are needed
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
        return _numbered(self._network, [self._network.terminals], nodes, links, ties)

    def nodes_inwards(self, site: int) -> list[int]:
        """The site, and all that it reaches without moving away from the hubs."""
        nodes = [site]
        for node in nodes:
            if len(nodes) > MOST_NODES_FOR_NEEDS:
                raise TooEntangledError
            nodes += dict.fromkeys(far for _, far in self._inwards(node) if far not in nodes)
        return nodes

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


class SurroundingsOfNeeds:
    """Neighbourhoods, given a network for each need with that need's nodes as terminals.

    A site's neighbourhood has all those nodes, its ways inwards to them, and the links among these.
    Each connected piece of the rest becomes a tie.
    """

    def __init__(self, networks: Sequence[Network]) -> None:
        self._network, self._needs = networks[0], [network.terminals for network in networks]
        self._each = [Surroundings(network) for network in networks]
        self._around = defaultdict(list, neighbours(self._network.links, ()))
        self._ties = cache(self._ties_among)

    def of(self, site: int, with_ties: bool, most_nodes: int = 0) -> Neighbourhood | None:
        stubs = self._network.stubs - {site}
        nodes = dict.fromkeys(n for each in self._each for n in each.nodes_inwards(site))
        nodes |= dict.fromkeys(n for need in self._needs for n in sorted(need) if self._around[n])
        if len(nodes) > max(most_nodes, MOST_NODES_FOR_NEEDS):
            return None
        links: dict[int, tuple[int, int]] = {}
        for node in nodes:
            for link, far in self._around[node]:
                if far in nodes and not stubs.issuperset((node, far)):
                    links.setdefault(link, (node, far))
        ties = self._ties(frozenset(nodes)) if with_ties else []
        return _numbered(self._network, self._needs, nodes, links, ties)

    def _ties_among(self, nodes: frozenset[int]) -> list[tuple[int, ...]]:
        pieces, touched = UnionFind(), defaultdict[int, set[int]](set)
        outside = [n for n in self._around if n not in nodes and n not in self._network.stubs]
        for node in outside:
            beside = (far for _, far in self._around[node] if far not in nodes)
            pieces.union(node, *(far for far in beside if far not in self._network.stubs))
        for node in outside:
            touched[pieces[node]].update(far for _, far in self._around[node] if far in nodes)
        return sorted({tuple(sorted(ends)) for ends in touched.values() if len(ends) > 1})


def everything(networks: Sequence[Network], site: int) -> Neighbourhood:
    """All that the site's paths can take, which needs no ties."""
    network, needs = networks[0], [each.terminals for each in networks]
    barred = network.stubs.difference([site], *needs)
    links = {k: ends for k, ends in network.links.items() if barred.isdisjoint(ends)}
    nodes = dict.fromkeys([site, *(end for ends in links.values() for end in ends)])
    return _numbered(network, needs, nodes, links, ())


def _numbered(
    network: Network,
    needs: Sequence[frozenset[int]],
    nodes: Collection[int],
    links: Mapping[int, tuple[int, int]],
    ties: Iterable[tuple[int, ...]],
) -> Neighbourhood:
    under = {
        item: sorted(network.risks[item]) for item in (*nodes, *links) if item in network.risks
    }
    elements = tuple(dict.fromkeys([*nodes, *links, *(r for on in under.values() for r in on)]))
    number = {element: i for i, element in enumerate(elements)}

    def numbers(among: Collection[int]) -> frozenset[int]:
        return frozenset(i for i, element in enumerate(elements) if element in among)

    shape = Shape(
        tuple((number[link], number[u], number[v]) for link, (u, v) in links.items()),
        tuple(map(numbers, needs)),
        numbers(network.stubs) - {0} if len(needs) > 1 else frozenset(),
        numbers(network.perfect),
        tuple((number[item], numbers(on)) for item, on in under.items()),
        tuple(tuple(map(number.__getitem__, tie)) for tie in ties),
    )
    return Neighbourhood(shape, elements)
