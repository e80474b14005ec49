"""A network as the engine sees it, and its split into independent blocks."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, field, replace

import networkx as nx

ROOT = -1  # the terminal at which blocks are glued together


@dataclass(frozen=True)
class Network:
    """A graph that works when its terminals reach each other.

    Nodes, links and risks are numbered as elements, from one range. Terminals are taken to be up:
    their own failures are in series with the network, and are counted outside it.
    """

    links: Mapping[int, tuple[int, int]]
    terminals: frozenset[int]
    stubs: frozenset[int] = frozenset()  # nodes that paths may not pass through
    perfect: frozenset[int] = frozenset()  # nodes and links that never fail by themselves
    risks: Mapping[int, frozenset[int]] = field(default_factory=dict)  # by member

    @property
    def nodes(self) -> set[int]:
        return {node for ends in self.links.values() for node in ends} | self.terminals

    @property
    def elements(self) -> list[int]:
        """Everything whose failure can matter."""
        items = (self.nodes - self.terminals).union(self.links)
        return sorted((items - self.perfect) | self.risks_on(items))

    def risks_on(self, items: Iterable[int]) -> set[int]:
        return {risk for item in items for risk in self.risks.get(item, ())}

    def without(self, down: Set[int]) -> "Network":
        """What is left when some elements are down."""
        lost = {item for item, risks in self.risks.items() if not risks.isdisjoint(down)}
        lost = lost.union(down) - self.terminals
        kept = {k: ends for k, ends in self.links.items() if lost.isdisjoint((k, *ends))}
        return replace(self, links=kept)


def split(network: Network) -> tuple[set[int], list[Network]] | None:
    """Elements in series, and blocks that share no element; None if the network never works.

    The network works exactly when all of these do. Whatever lies on no path between terminals is
    dropped. Takes linear time.
    """
    if len(network.terminals) < 2:
        return set(), []
    stubs = network.stubs & network.terminals if len(network.terminals) > 2 else frozenset()
    network = replace(network.without(network.stubs - network.terminals), stubs=stubs)
    if stubs == network.terminals:
        return _unsplit(network)
    root = min(network.terminals - stubs)
    graph = _reachable(network, root)
    if not network.terminals.issubset(graph):
        return None

    needed = set(network.terminals)
    bridges: list[int] = []
    pieces: list[dict[int, tuple[int, int]]] = []
    for top, nodes, pairs in _blocks_leaves_first(graph, root):
        if needed.isdisjoint(nodes - {top}):
            continue
        needed.add(top)
        links = {k: network.links[k] for u, v in pairs for k in graph[u][v]["links"]}
        if len(links) == 1:
            bridges += links
        else:
            pieces.append(links)

    items = (needed - network.terminals).union(bridges)
    series = (items - network.perfect) | network.risks_on(items)
    blocks = [_block(network, links, needed, series) for links in pieces]
    return series, _glue_shared_fates(blocks)


def glue(blocks: Iterable[Network]) -> Network:
    """One network that works when all the blocks do: they meet at one terminal, and nowhere else.

    Terminals are no elements of a block, so they can be given new, negative numbers.
    """
    links: dict[int, tuple[int, int]] = {}
    terminals, stubs, perfect = {ROOT}, set[int](), set[int]()
    risks: dict[int, frozenset[int]] = {}
    for block in blocks:
        joint, *others = sorted(block.terminals, key=lambda node: (node in block.stubs, node))
        renamed = {joint: ROOT} | {node: ROOT - len(terminals) - i for i, node in enumerate(others)}
        for link, (u, v) in block.links.items():
            links[link] = (renamed.get(u, u), renamed.get(v, v))
        terminals.update(renamed.values())
        stubs.update(renamed[stub] for stub in block.stubs)
        perfect |= block.perfect
        risks.update(block.risks)
    return Network(links, frozenset(terminals), frozenset(stubs), frozenset(perfect), risks)


def _unsplit(network: Network) -> tuple[set[int], list[Network]] | None:
    """The network as one block, if it cannot be split. Otherwise None.

    With only stubs for terminals, each pair may meet in a different place.
    """
    joined = nx.utils.UnionFind()
    for link, ends in network.links.items():
        joined.union(link, *(end for end in ends if end not in network.stubs))
    touched: dict[int, set[int]] = {stub: set() for stub in network.stubs}
    for link, ends in network.links.items():
        for stub in network.stubs.intersection(ends):
            touched[stub].add(joined[link])
    kinds = set(map(frozenset, touched.values()))
    if all(one & other for one in kinds for other in kinds):
        return set(), [_block(network, dict(network.links), set(network.terminals), set())]
    return None


def _reachable(network: Network, root: int) -> nx.Graph:
    """The part of the network that paths from `root` can use."""
    stubs = network.stubs - {root}
    graph = nx.Graph()
    graph.add_node(root)
    graph.add_edges_from(ends for ends in network.links.values() if stubs.isdisjoint(ends))
    reached = nx.node_connected_component(graph, root)
    graph.remove_nodes_from(set(graph) - reached)
    for link, (u, v) in network.links.items():
        if u in reached or v in reached:
            graph.add_edge(u, v)
            graph[u][v].setdefault("links", []).append(link)
    return graph


def _blocks_leaves_first(graph: nx.Graph, root: int) -> list[tuple[int, set[int], list]]:
    """Each biconnected component as its node nearest to the root, its nodes and its edges."""
    depth = nx.single_source_shortest_path_length(graph, root)
    blocks = []
    for pairs in nx.biconnected_component_edges(graph):
        nodes = {node for pair in pairs for node in pair}
        blocks.append((min(nodes, key=depth.__getitem__), nodes, pairs))
    return sorted(blocks, key=lambda block: -depth[block[0]])


def _block(
    network: Network, links: dict[int, tuple[int, int]], needed: set[int], series: set[int]
) -> Network:
    nodes = frozenset(node for ends in links.values() for node in ends)
    items = (nodes - needed).union(links)
    risks = {item: network.risks[item] - series for item in items if item in network.risks}
    return Network(
        dict(sorted(links.items())),
        nodes.intersection(needed),
        nodes & network.stubs,
        items & network.perfect,
        {item: left for item, left in risks.items() if left},
    )


def _glue_shared_fates(blocks: list[Network]) -> list[Network]:
    """Blocks under one risk are not independent, so they become one."""
    sharing = nx.utils.UnionFind(range(len(blocks)))
    first_under: dict[int, int] = {}
    for i, block in enumerate(blocks):
        sharing.union(i, *(first_under.setdefault(r, i) for r in block.risks_on(block.risks)))
    groups = sorted(sorted(group) for group in sharing.to_sets())
    return [blocks[g[0]] if len(g) == 1 else glue(blocks[i] for i in g) for g in groups]
