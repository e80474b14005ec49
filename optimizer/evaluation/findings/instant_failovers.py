"""Failures that are taken to cause no pause, though the like of them do."""

from collections.abc import Iterable, Iterator

import networkx as nx

from optimizer.evaluation.findings.flattery import Flattery, with_changed
from optimizer.evaluation.topology.system import System
from optimizer.scenario.elements import Element, Link
from optimizer.scenario.loading import Scenario


def cables_on_stacks(system: System) -> Iterator[Flattery]:
    nodes, outfits = system.scenario.nodes, system.ports.outfits(system.installed)
    whole = {
        nodes[i].name: nodes[i].model_copy(update={"need": nodes[i].units})
        for i in system.ports.users
        if any(outfits[i].ports > system.unit(i, part).ports for part in outfits[i].stock)
        and system.failures.toughness(i, outfits[i]) > 1
        and not nodes[i].failover
    }
    yield Flattery(
        "When a unit of a stack fails, its cables are taken to move to a spare one",
        tuple(whole),
        "If they wait for the repair",
        with_changed(system.scenario, "nodes", whole),
        "Give the time to move them as failover.",
    )


def risks_without_pause(system: System) -> Iterator[Flattery]:
    """A node's own power is charged its failover. Other risks, and modules, need their own."""
    scenario, stopped = system.scenario, dict[str, Element]()
    pausing = {e.name: e for e in scenario.elements if e.failover and e.units}
    struck: list[tuple[Element, Iterable[str]]] = [(risk, risk.members) for risk in scenario.risks]
    struck += [(module, [module.host]) for module in scenario.modules]
    for cause, names in struck if pausing else ():
        members, number = [pausing[n] for n in names if n in pausing], system.number[cause.name]
        units = [system.unit(number, part) for part in cause.stock]
        is_rated = cause.has_parts and units and all(unit.has_rate for unit in units)
        if members and is_rated and not system.failures.rules[number].pauses:
            stopped[cause.name] = max(members, key=lambda member: member.failover)
    yield Flattery(
        "The way round these is taken to need no failover",
        tuple(stopped),
        "If it takes as long as for what they stop",
        System(scenario, stopped=stopped) if stopped else None,
        "Give them a failover.",
    )


def links_without_pause(system: System) -> Iterator[Flattery]:
    """Losing a link is as slow to get round as the node at its end, or another link there."""
    scenario = system.scenario
    links = [link for link in scenario.links if link.units]
    pauses = {n.name: n.failover for n in scenario.nodes if n.failover and n.units}
    for link in (link for link in links if link.failover):
        pauses |= {end: max(link.failover, pauses.get(end, 0)) for end in link.between}
    slowed = {
        link.name: link.model_copy(update={"failover": pause})
        for link in (links if pauses else ())
        if (pause := max(pauses.get(end, 0) for end in link.between))
        and not link.failover
        and _fails_in_use(system, link)
    }
    if slowed:
        bridges = _bridges(scenario, links)
        slowed = {
            name: link
            for name, link in slowed.items()
            if link.units > link.need or frozenset(link.between) not in bridges
        }
    yield Flattery(
        "The way round these links is taken to need no failover",
        tuple(slowed),
        "If it takes as long as for the nodes and lines beside them",
        with_changed(scenario, "links", slowed),
        "Give them a failover: it belongs on what fails, and not on its backup.",
    )


def _fails_in_use(system: System, link: Link) -> bool:
    number = system.number[link.name]
    units = [system.unit(number, part) for part in link.stock]
    can_fail = all(unit.has_rate for unit in units) and any(unit.rate for unit in units)
    return can_fail and not system.failures.is_standby(number, link.stock)


def _bridges(scenario: Scenario, links: list[Link]) -> set[frozenset[str]]:
    """The ends of the links that have no way round, not even to another hub."""
    graph = nx.MultiGraph(link.between for link in links)
    needs = {need for service in scenario.services for need in service.needs}
    graph.add_edges_from((need, hub) for need in needs for hub in need)
    return {frozenset(ends) for ends in nx.bridges(graph)}
