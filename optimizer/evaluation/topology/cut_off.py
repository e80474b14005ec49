"""Which nodes have no way to the others, as the network stands."""

from dataclasses import replace

import networkx as nx

from optimizer.evaluation.elements.numbering import Stocks
from optimizer.evaluation.topology.best_routes import Routes
from optimizer.evaluation.topology.system import System


def cut_off(system: System, stocks: Stocks) -> tuple[str, ...]:
    """The connect nodes outside the part of the network that serves most of them."""
    absent, terminals = system.absent(stocks), set(system.terminals())
    down = absent | {item for item, risks in system.risks.items() if risks & absent}
    graph = nx.Graph(ends for link, ends in system.ends.items() if down.isdisjoint((link, *ends)))
    graph.add_nodes_from(terminals - down)
    parts = [*nx.connected_components(graph.subgraph(set(graph) - system.stubs))]
    parts += [{stub} for stub in system.stubs.intersection(graph)]
    served = (terminals & (part | nx.node_boundary(graph, part)) for part in parts)
    main = max(served, key=len, default=set[int]())
    return tuple(system.elements[i].name for i in sorted(terminals - main))


def dark_sites(system: System) -> tuple[str, ...]:
    """The sites that have no route to a hub, as the network stands."""
    absent, network = system.absent(system.installed), system.network
    routes, dark = dict[frozenset[int], Routes](), dict[str, None]()
    for service in system.services:
        for need in service.needs:
            if need not in routes:
                routes[need] = Routes(replace(network, terminals=need), absent, set())
            if service.node not in routes[need].length:
                dark[system.elements[service.node].name] = None
    return tuple(dark)
