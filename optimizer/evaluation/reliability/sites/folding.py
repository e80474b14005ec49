"""Series, parallel and pendant reductions that lose no site.

On the way in, chains and trees are folded into links, until only a core is left to walk. On the
way out, each folded link is told what its two ends miss without it, which gives the figure of every
node inside. A stub between two nodes folds into a link that is never up.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from optimizer.evaluation.reliability.network import Network
from optimizer.evaluation.reliability.sites.tape import NEVER, ONE, SURE, Odds, Tape


class Edge(NamedTuple):
    """A link of the network, or several that were folded into one."""

    ends: tuple[int, int]
    odds: Odds
    risks: frozenset[int] = frozenset()  # those that it shares with others, which stop it folding
    parts: tuple["Edge", ...] = ()  # kept only if a node whose figure is wanted lies inside
    middle: int | None = None  # the node between its parts; None if they are parallel


class Outside(NamedTuple):
    """The chances that the ends of some edge miss the hubs. An end that is down misses them."""

    misses: dict[int, int]  # by end, while the edge is down
    joined: dict[int, int]  # by end, while it is up
    both: int


class Folding:
    """The network's terminals are its hubs, and may fail. Numbers in results are the tape's."""

    def __init__(self, network: Network, sites: Iterable[int]) -> None:
        self.tape, self.hubs = Tape(), network.terminals
        self.inputs: dict[int, Odds] = {}  # by element
        self._perfect, self._wanted = network.perfect, set(sites)
        self.stubs = network.stubs - self.hubs
        links = self._usable(network)
        nodes = {node for ends in links.values() for node in ends} | self.hubs
        members = Counter(r for item in (*nodes, *links) for r in network.risks.get(item, ()))
        self.own_risks: dict[int, Odds] = {}  # by item: those that are on nothing else
        self.shared_risks: dict[int, frozenset[int]] = {}
        for item in network.risks.keys() & (nodes | links.keys()):
            for risk in sorted(network.risks[item]):
                if members[risk] > 1:
                    self.shared_risks[item] = self.shared_risks.get(item, frozenset()) | {risk}
                else:
                    so_far = self.own_risks.get(item, SURE)
                    self.own_risks[item] = self.tape.series(so_far, self.odds_of(risk))
        self.node_odds = {node: self._with_own_risks(node) for node in sorted(nodes)}
        self.edges: dict[int, Edge] = {}
        self.at: dict[int, dict[int, int]] = {node: {} for node in self.node_odds}  # link: far end
        self._by_ends: dict[frozenset[int], int] = {}
        self._pendants: list[tuple[int, int, Edge]] = []
        for link, ends in links.items():
            risks = self.shared_risks.get(link, frozenset())
            self._add(link, Edge(ends, self._with_own_risks(link), risks))
        waiting = sorted(nodes, key=lambda node: node in self.stubs)
        while waiting:
            waiting += self._fold(waiting.pop())
        self.given_up: dict[int, int] = {}  # by node: its chance to miss the hubs while it is up

    def odds_of(self, element: int) -> Odds:
        if element in self._perfect:
            return SURE
        if element not in self.inputs:
            self.inputs[element] = Odds(self.tape.variable(), self.tape.variable())
        return self.inputs[element]

    def is_wanted(self, node: int) -> bool:
        return node in self._wanted

    def unfold(self, core: Iterable[tuple[Edge, Outside]]) -> None:
        """Fill in `given_up` for the folded nodes. That of the core's nodes must be there."""
        self._open(list(core))
        for node, anchor, edge in reversed(self._pendants):
            misses = ONE
            if anchor not in self.stubs:
                misses = self.tape.mix(self.node_odds[anchor], ONE, self.given_up[anchor])
            self.given_up[node] = self.tape.mix(edge.odds, ONE, misses)
            if edge.parts:
                joined = {anchor: misses, node: self.tape.mix(self.node_odds[node], ONE, misses)}
                self._open([(edge, Outside({anchor: misses, node: ONE}, joined, misses))])

    def _usable(self, network: Network) -> dict[int, tuple[int, int]]:
        """The links on which some site could reach a hub."""
        around = defaultdict(list)
        for u, v in network.links.values():
            around[u].append(v)
            around[v].append(u)
        reached, waiting = set(self.hubs), list(self.hubs)
        while waiting:
            new = {node for node in around[waiting.pop()] if node not in reached} - self.stubs
            reached |= new
            waiting += new
        ends = reached | (self.stubs & self._wanted)
        return {
            link: (u, v)
            for link, (u, v) in network.links.items()
            if (u in reached and v in ends) or (v in reached and u in ends)
        }

    def _with_own_risks(self, item: int) -> Odds:
        return self.tape.series(self.odds_of(item), self.own_risks.get(item, SURE))

    def _add(self, link: int, edge: Edge) -> None:
        u, v = edge.ends
        if not edge.risks:
            if (other := self._by_ends.get(frozenset(edge.ends))) is not None:
                beside = self._remove(other)
                parts = (beside, edge) if beside.parts or edge.parts else ()
                edge = Edge(edge.ends, self.tape.parallel(beside.odds, edge.odds), parts=parts)
            self._by_ends[frozenset(edge.ends)] = link
        self.edges[link], self.at[u][link], self.at[v][link] = edge, v, u

    def _remove(self, link: int) -> Edge:
        edge = self.edges.pop(link)
        for end in edge.ends:
            del self.at[end][link]
        del self._by_ends[frozenset(edge.ends)]
        return edge

    def _fold(self, node: int) -> list[int]:
        """Fold a node with one or two links. Returns the nodes to look at again."""
        around = self.at.get(node, {})
        if not 0 < len(around) <= 2 or node in self.hubs or node in self.shared_risks:
            return []
        links, ends = list(around), list(around.values())
        if any(self.edges[link].risks for link in links):
            return []
        if len(links) == 2 and not self.stubs.isdisjoint(ends):
            return []  # a link of a stub has nothing inside, as nothing may pass through the stub
        parts = tuple(map(self._remove, links))
        del self.at[node]
        is_wanted = node in self._wanted or any(part.parts for part in parts)
        if len(parts) == 2:
            odds = self.tape.series(parts[0].odds, self._onward(node, parts[1]))
            self._add(
                links[0], Edge((ends[0], ends[1]), odds, frozenset(), parts * is_wanted, node)
            )
        elif is_wanted:
            self._pendants.append((node, ends[0], parts[0]))
            self._wanted.add(ends[0])
        return ends

    def _onward(self, node: int, edge: Edge) -> Odds:
        """The chances to pass through a node and then along an edge."""
        return NEVER if node in self.stubs else self.tape.series(self.node_odds[node], edge.odds)

    def _open(self, waiting: list[tuple[Edge, Outside]]) -> None:
        mix = self.tape.mix
        while waiting:
            edge, (misses, joined, both) = waiting.pop()
            (u, v), node = edge.ends, edge.middle
            left, right = edge.parts
            if node is not None:
                if_left_down = mix(right.odds, ONE, misses[v])
                if_left_up = mix(right.odds, misses[u], both)
                self.given_up[node] = mix(left.odds, if_left_down, if_left_up)
            for part, other, near, far in ((left, right, u, v), (right, left, v, u)):
                if part.parts and node is None:
                    each = {end: mix(other.odds, misses[end], joined[end]) for end in (u, v)}
                    waiting.append((part, Outside(each, joined, both)))
                elif part.parts and node is not None:
                    onward = self._onward(node, other)
                    each = {near: misses[near], node: mix(onward, ONE, misses[far])}
                    if_up = {
                        near: mix(onward, misses[near], joined[near]),
                        node: mix(self.node_odds[node], ONE, mix(other.odds, misses[near], both)),
                    }
                    waiting.append((part, Outside(each, if_up, mix(onward, misses[near], both))))
