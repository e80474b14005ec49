"""Failures that are taken to cause no pause, though the like of them do."""

from collections.abc import Iterable, Iterator

from optimizer.evaluation.findings.flattery import Flattery
from optimizer.evaluation.topology.system import System
from optimizer.scenario.elements import Element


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
        system.scenario.model_copy(update={"nodes": tuple(whole.get(n.name, n) for n in nodes)}),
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
