"""Which sites each element bears on: those for which it lies on some path to a hub."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache

import networkx as nx
import numpy as np

from optimizer.evaluation.topology.system import System
from optimizer.flows import neighbours

_ROOT = -1
Zone = tuple[int, ...]  # nodes and links that bear on the same sites


def bearing(system: System, sources: Callable[[int], Iterable[int]]) -> dict[int, np.ndarray]:
    """For all that some element has among its `sources`, the places of the requirements that
    may depend on it, with everything on offer."""
    places = defaultdict[Zone, list[int]](list)
    places[tuple(system.number[pool.name] for pool in system.scenario.pools)] += range(
        len(system.services)
    )
    to_hubs = cache(lambda need: _BlockTree(system, need))
    for place, service in enumerate(system.services):
        for need in service.needs:
            for zone in to_hubs(need).zones(service.node):
                places[zone].append(place)
    zones_of, lists = defaultdict[int, set[int]](set), [*places.values()]
    for i, zone in enumerate(places):
        for item in zone:
            dips = (dip for dip, _ in system.capacities.dips.get(item, ()))
            for element in (item, *dips, *system.risks.get(item, ())):
                for source in sources(element):
                    zones_of[source].add(i)
    union = cache(lambda zones: np.unique(np.concatenate([lists[i] for i in zones])))
    return {source: union(frozenset(zones)) for source, zones in zones_of.items()}


class _BlockTree:
    """A path to a hub passes through just the blocks between its start and the root."""

    def __init__(self, system: System, hubs: frozenset[int]) -> None:
        self._stubs = system.stubs - hubs
        self._around = neighbours(system.ends, self._stubs)
        graph = nx.Graph([(_ROOT, hub) for hub in hubs])
        for link, ends in system.ends.items():
            if self._stubs.isdisjoint(ends):
                graph.add_edges_from((link, end) for end in ends)
        depths = nx.single_source_shortest_path_length(graph, _ROOT)
        self._above: dict[int, tuple[Zone, int]] = {}  # each item's block, and that one's top
        for block in nx.biconnected_components(graph.subgraph(depths)):
            top = min(block, key=depths.__getitem__)
            self._above |= dict.fromkeys(zone := tuple(block - {top}), (zone, top))

    def zones(self, site: int) -> Iterator[Zone]:
        ways = self._around.get(site, []) if site in self._stubs else []
        yield (site, *(link for link, _ in ways))
        for item in [far for _, far in ways] or [site]:
            while item in self._above:
                zone, item = self._above[item]
                yield zone
