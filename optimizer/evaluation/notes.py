"""What a reader must know before trusting the figures."""

import networkx as nx

from optimizer.evaluation.system import Stocks, System
from optimizer.scenario.checks import parts_of
from optimizer.scenario.model import source_of
from optimizer.words import some


def notes_on(system: System, stocks: Stocks, never_works: bool) -> tuple[str, ...]:
    scenario = system.scenario
    used = {name for element in system.elements for _, name in parts_of(element)}
    parts = {name: part for name, part in scenario.parts.items() if name in used}
    by_length = {
        n for n, part in parts.items() if part.price_per_km or part.yearly_cuts_per_1000_km
    }
    findings = {
        "Not real figures: these rest on placeholder parts": [
            name for name, part in parts.items() if part.placeholder
        ],
        "Parts with no failure data are taken never to fail": [
            name for name, part in parts.items() if not (part.has_rates or part.has_probabilities)
        ],
        "Links with no length count as 0 km, in price and in cuts": [
            link.name
            for link in scenario.links
            if link.length is None and any(name in by_length for _, name in parts_of(link))
        ],
    }
    if never_works:
        findings |= _why_never(system, stocks)
    notes = (f"{what}: {some(names)}." for what, names in findings.items() if names)
    return *notes, *source_of(scenario).caveats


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


def _why_never(system: System, stocks: Stocks) -> dict[str, list[str]]:
    absent = system.absent(stocks)
    needed = [*system.terminals(), *(system.number[pool.name] for pool in system.scenario.pools)]
    lacking = dict.fromkeys(system.elements[i].name for i in needed if i in absent)
    others = [name for name in cut_off(system, stocks) if name not in lacking]
    return {
        "The system cannot work, as these are down or lack units": list(lacking),
        "The system cannot work, as these are cut off from the rest": others,
    }
