"""What a picture of the network shows, with like nodes as one spot and like links as one stroke."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import networkx as nx

from optimizer.evaluation.results import Evaluation
from optimizer.evaluation.traffic.link_loads import LinkLoad
from optimizer.planning.results import Purchase
from optimizer.scenario.elements import Element, Link
from optimizer.scenario.loading import Scenario
from optimizer.scenario.purchase_kinds import ActionName

MOST_SINGLY = 20  # nodes; in a larger network, like ones are drawn once
MOST_HUBS = 4  # that are always drawn singly
MOST_TIERS = 6
FEWEST_ALIKE = 3  # of nodes that are no sites


class Look(NamedTuple):
    """All that must be the same for two elements to be drawn as one."""

    parts: tuple[str | None, ...]
    is_installed: bool
    bought: tuple[tuple[ActionName, str | None], ...]
    is_failed: bool
    is_site: bool = False
    is_dark: bool = False  # cut off by the failure


class Stroke(NamedTuple):
    ends: tuple[str, str]  # the first node of each spot
    look: Look
    names: list[str]
    lines: int  # of these links that one node has


@dataclass(frozen=True)
class Scene:
    scenario: Scenario
    purchases: Sequence[Purchase] = ()
    before: Evaluation | None = None
    after: Evaluation | None = None  # and during the failure, if there is one
    failed: Sequence[str] = ()
    offers: bool = False  # whether candidates that are not bought are drawn too
    opened: frozenset[str] = frozenset()  # nodes to draw singly
    loads: Sequence[LinkLoad] = ()  # whose worst colour the links

    @cached_property
    def looks(self) -> dict[str, Look]:
        """The looks of the nodes and links that are drawn."""
        scenario, bought = self.scenario, defaultdict(list)
        hosts = {module.name: module.host for module in scenario.modules}
        for line in self.purchases:
            bought[hosts.get(line.element, line.element)].append((line.action, line.part))
        failed = {hosts.get(name, name) for name in self.failed}
        failed.update(*(risk.members for risk in scenario.risks if risk.name in failed))
        sites = {name for service in scenario.services for name in service.sites}
        sites.update(scenario.goal.connect or ())
        dark = set(self.after.cut_off if self.after and self.failed else ())
        if scenario.goal.connect and 2 * len(dark) >= len(sites):
            dark = sites  # no part holds most of them, so none is less cut off than the others

        def look(element: Element) -> Look:
            name, parts = element.name, tuple(element.stock or element.offers)
            states = name in failed, name in sites, name in dark
            return Look(parts, element.units > 0, tuple(bought.get(name, ())), *states)

        def is_drawn(element: Element) -> bool:
            return self.offers or element.units > 0 or element.name in bought

        looks = {node.name: look(node) for node in scenario.nodes if is_drawn(node)}
        links = (k for k in scenario.links if is_drawn(k) and all(e in looks for e in k.between))
        return looks | {link.name: look(link) for link in links}

    @cached_property
    def links(self) -> list[Link]:
        return [link for link in self.scenario.links if link.name in self.looks]

    @cached_property
    def graph(self) -> nx.MultiGraph:
        graph = nx.MultiGraph()
        graph.add_nodes_from(n.name for n in self.scenario.nodes if n.name in self.looks)
        graph.add_edges_from((*link.between, link.name, {}) for link in self.links)
        return graph

    @cached_property
    def tiers(self) -> dict[str, int]:
        """Each node's hops from the hubs. Empty for a mesh, whose nodes fall into no tiers."""
        scenario, graph = self.scenario, self.graph
        hubs = [hub for service in scenario.services for need in service.needs for hub in need]
        roots = [name for name in hubs or scenario.goal.connect or graph if name in graph]
        if not roots or self._has_ring():
            return {}
        layers = list(nx.bfs_layers(graph, dict.fromkeys(roots if hubs else roots[:1])))
        tiers = {name: i for i, layer in enumerate(layers) for name in layer}
        if len(tiers) < len(graph) or not 1 < len(layers) <= MOST_TIERS:
            return {}
        across = sum(tiers[a] == tiers[b] for a, b in graph.edges())
        widens = len(layers[-1]) == max(map(len, layers)) > 1 and across <= len(self.links) / 5
        return tiers if widens or any(not node.transit for node in scenario.nodes) else {}

    @cached_property
    def spots(self) -> dict[str, list[str]]:
        """The nodes of each spot, by its first node.

        Nodes are alike if they look alike, hang on like nodes by like links, and have the same
        kinds of node below them, however many of each. With no tiers, they must hang on the very
        same nodes.
        """
        if len(self.graph) <= MOST_SINGLY:
            return {name: [name] for name in self.graph}
        if not self.tiers:
            return self._in_the_same_place()
        shapes, first_of, spots = self._shapes(), dict[str, str](), {}
        for tier in range(max(self.tiers.values()) + 1):
            alike = defaultdict[Hashable, list[str]](list)
            names = [name for name in self.graph if self.tiers[name] == tier]
            for name in names:
                above = Counter(self._ways(name, -1, first_of))
                is_single = name in self.opened or (not tier and len(names) <= MOST_HUBS)
                alike[name if is_single else (shapes[name], frozenset(above.items()))].append(name)
            for group in alike.values():
                is_group = len(group) >= FEWEST_ALIKE or self.looks[group[0]].is_site
                for spot in [group] if is_group else [[name] for name in group]:
                    spots[spot[0]] = spot
                    first_of |= dict.fromkeys(spot, spot[0])
        return spots

    @cached_property
    def strokes(self) -> list[Stroke]:
        first_of = {name: first for first, spot in self.spots.items() for name in spot}
        alike = defaultdict[tuple, list[Link]](list)
        for link in self.links:
            a, b = sorted((first_of[end] for end in link.between), key=self._downwards)
            is_single = len(self.spots[a]) == len(self.spots[b]) == 1
            alike[(a, b), self.looks[link.name], link.name * is_single].append(link)
        return [
            Stroke(
                ends,
                look,
                [k.name for k in links],
                len(links) // max(len(self.spots[end]) for end in ends) or 1,
            )
            for (ends, look, _), links in alike.items()
            if ends[0] != ends[1]
        ]

    def to_open(self, first: str) -> list[str]:
        """A group opens from the top: first the buildings, and only then the switches in one."""
        for stroke in self.strokes:
            upper, lower = stroke.ends
            is_above = lower == first and self.tiers and self.tiers[upper] < self.tiers[lower]
            if (
                is_above
                and 1 < len(self.spots[upper]) < len(self.spots[first])
                and stroke.lines == 1
            ):
                return self.to_open(upper)
        return self.spots[first]

    def _has_ring(self) -> bool:
        """Whether some node lies on a loop of five or more, with no shorter way round it.

        Tiers would cut such a ring into two chains. Dual homing makes only loops of three or four.
        """
        stubs = {node.name for node in self.scenario.nodes if not node.transit}
        loops = nx.k_core(nx.Graph(self.graph.subgraph(set(self.graph) - stubs)), 2)
        near = {name: set(loops[name]) for name in loops}
        pairs = {frozenset(others) for others in near.values() if len(others) == 2}
        return any(b not in near[a] and len(near[a] & near[b]) < 2 for a, b in pairs)

    def _in_the_same_place(self) -> dict[str, list[str]]:
        placed = {node.name for node in self.scenario.nodes if node.position} | self.opened
        alike = defaultdict[Hashable, list[str]](list)
        for name, near in self.graph.adj.items():
            ways = Counter((other, self.looks[k]) for other, links in near.items() for k in links)
            alike[name if name in placed else (self.looks[name], frozenset(ways.items()))].append(
                name
            )
        spots = (
            s for g in alike.values() for s in ([g] if len(g) >= FEWEST_ALIKE else [[n] for n in g])
        )
        return {spot[0]: spot for spot in spots}

    def _downwards(self, name: str) -> tuple[int, str]:
        return self.tiers.get(name, 0), name

    def _shapes(self) -> dict[str, int]:
        """A number for each node's look, with the looks beside it and the shapes below it."""
        shapes, numbers = dict[str, int](), dict[tuple, int]()
        for name in sorted(self.graph, key=self._downwards, reverse=True):
            near = (frozenset(self._ways(name, *way)) for way in ((0, self.looks), (1, shapes)))
            shapes[name] = numbers.setdefault((self.looks[name], *near), len(numbers))
        return shapes

    def _ways(self, name: str, step: int, kinds: Mapping[str, Hashable]) -> list[Hashable]:
        """The node's links to the tier that is `step` further out, and the kinds at their ends."""
        return [
            (self.looks[link], kinds[other])
            for other, links in self.graph.adj[name].items()
            if self.tiers[other] == self.tiers[name] + step
            for link in links
        ]
