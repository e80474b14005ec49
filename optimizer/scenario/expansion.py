"""From a scenario as written to plain elements, so that nothing downstream knows a shorthand."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

from optimizer.errors import quoted
from optimizer.scenario.checks import MOST_ELEMENTS, MOST_FAULTS, check_size, unknown, unmatched
from optimizer.scenario.model import Draft
from optimizer.scenario.names import Index, matching, named
from optimizer.scenario.operations import with_operations
from optimizer.scenario.places import Fault, Place
from optimizer.scenario.shorthands.campus import with_campus
from optimizer.scenario.shorthands.fabric import with_fabric
from optimizer.scenario.shorthands.offers import with_offers
from optimizer.scenario.shorthands.per_user import with_totals
from optimizer.scenario.shorthands.power import power_faults, with_power
from optimizer.scenario.shorthands.rates import with_bit_rates
from optimizer.scenario.shorthands.routing import with_exits, with_igp_costs
from optimizer.scenario.shorthands.twins import twin_name, with_twins
from optimizer.words import some

_IN_PLACE_OF = {
    "to_each": ("to", "rate", "rate_per_user"),
    "downtime_cost_per_user": ("downtime_cost",),
    "rate_per_user": ("rate",),
}


def expand(scenario: Draft) -> tuple[Draft, list[Fault]]:
    """Afterwards every link has a name, no shorthand is left, and patterns have become names."""
    faults = [*power_faults(scenario), *islice(_service_faults(scenario), MOST_FAULTS)]
    parts = {name: part.completed() for name, part in scenario.parts.items()}
    scenario = scenario.model_copy(update={"parts": parts})
    scenario = with_campus(with_fabric(scenario, faults), faults)
    scenario = with_offers(_with_link_names(scenario), faults)
    check_size((), _size_with_twins(scenario))
    scenario = _with_link_names(scenario)
    scenario = (_with_sites if scenario.services else _with_terminals)(scenario, faults)
    faults += _twin_faults(scenario)
    scenario = _with_hubs(_with_members(with_power(with_twins(scenario)), faults), faults)
    scenario = with_exits(with_igp_costs(with_bit_rates(scenario, faults)), faults)
    scenario = with_operations(scenario, faults)
    return scenario if faults else with_totals(scenario), faults


def _size_with_twins(scenario: Draft) -> int:
    """The number of elements once twins, their links and all power supplies are made."""
    copies = {node.name: 2 for node in scenario.nodes if node.twin}
    nodes = sum(
        copies.get(n.name, 1) * (1 + bool(n.power)) + bool(n.twin and n.common_cause)
        for n in scenario.nodes
    )
    links = sum(copies.get(a, 1) * copies.get(b, 1) for a, b in (k.between for k in scenario.links))
    modules = sum(copies.get(module.host, 1) for module in scenario.modules)
    others = scenario.pools, scenario.risks, scenario.batteries, scenario.depots
    return nodes + links + modules + sum(map(len, others))


def _with_link_names(scenario: Draft) -> Draft:
    links = named(scenario.links, (element.name for element in scenario.elements))
    return scenario.model_copy(update={"links": tuple(links)})


def _with_terminals(scenario: Draft, faults: list[Fault]) -> Draft:
    """Patterns are matched before twins exist: a spare is never something that must be up."""
    nodes = {node.name: node for node in scenario.nodes}
    if scenario.goal.connect is None:
        terminals = [name for name, node in nodes.items() if node.units]
    else:
        terminals = matching(scenario.goal.connect, nodes)
        faults += islice(
            unmatched(("goal", "connect"), "node", scenario.goal.connect, nodes), MOST_FAULTS
        )
    if nodes and not terminals and not scenario.pools and not scenario.goal.connect:
        faults.append((("goal", "connect"), "no node is to be connected. Name those that must be."))
    goal = scenario.goal.model_copy(update={"connect": tuple(terminals)})
    return scenario.model_copy(update={"goal": goal})


def _with_sites(scenario: Draft, faults: list[Fault]) -> Draft:
    """Match the services' sites. As with `connect`, that is done before twins exist."""
    if scenario.goal.connect is not None:
        faults.append((("goal", "connect"), "cannot stand beside services. Keep one or the other."))
    nodes, services, count = Index(node.name for node in scenario.nodes), [], 0
    for i, service in enumerate(scenario.services):
        place = ("services", i, "from")
        matched = [scenario.nodes[nodes[name]] for name in matching(service.sites, nodes)]
        sites = tuple(node.name for node in matched if node.units or node.min)
        if len(faults) < MOST_FAULTS:
            strays = list(unmatched(place, "node", service.sites, nodes))
            lacking = "names no node that is installed. Name one, or give a candidate min = 1."
            faults += strays or [(place, lacking)] * (not sites)
        if (count := count + len(sites)) > MOST_ELEMENTS:
            faults.append((place, f"passes the limit of {MOST_ELEMENTS:,} services. Split them."))
            break
        services.append(service.model_copy(update={"sites": sites}))
    weights = (s.users_at(scenario.nodes[nodes[name]]) for s in services for name in s.sites)
    if count and all(users == 0 for users in weights):
        faults.append((("services",), "have no users between them. Give some users above 0."))
    return scenario.model_copy(update={"services": tuple(services)})


def _with_hubs(scenario: Draft, faults: list[Fault]) -> Draft:
    nodes, services = Index(node.name for node in scenario.nodes if scenario.services), []
    for i, service in enumerate(scenario.services):
        place = ("services", i, "to_each" if service.to_each else "to")
        for need in service.needs if len(faults) < MOST_FAULTS else ():
            faults += unmatched(place, "node", need, nodes)
            faults += [(place, "is empty. Name the nodes to reach.")] * (not need)
        needs = tuple(tuple(matching(need, nodes)) for need in service.needs)
        changes = {"to_each": needs} if service.to_each else {"hubs": needs[0]}
        services.append(service.model_copy(update=changes))
    return scenario.model_copy(update={"services": tuple(services)})


def _service_faults(scenario: Draft) -> Iterator[Fault]:
    for i, service in enumerate(scenario.services):
        given = service.model_dump(exclude_defaults=True, by_alias=True)
        for key, others in _IN_PLACE_OF.items():
            for other in filter(given.__contains__, others if key in given else ()):
                yield ("services", i, key), f"cannot stand beside {other}. Keep one of them."


def _twin_faults(scenario: Draft) -> Iterator[Fault]:
    names, connected = {node.name for node in scenario.nodes}, set(scenario.goal.connect or ())
    sites = {name for service in scenario.services for name in service.sites}
    for i, node in enumerate(scenario.nodes):
        place, name = ("nodes", i, "twin"), quoted(node.name)
        if node.twin and node.name in connected:
            fix = "Give it max = 2 instead, or list in goal.connect only the nodes that must be up."
            yield place, f"{name} must be connected, so a twin cannot stand in. {fix}"
        if node.twin and node.name in sites:
            fix = "Give it max = 2 instead, or leave it out of that service's from."
            yield place, f"{name} has a service of its own, so a twin cannot stand in. {fix}"
        if node.twin and twin_name(node.name) in names:
            yield place, f"the name {quoted(twin_name(node.name))} is taken. Rename that node."


def _with_members(scenario: Draft, faults: list[Fault]) -> Draft:
    names = Index(e.name for e in (*scenario.nodes, *scenario.links) if scenario.risks)
    twins_of = defaultdict(list)
    for node in scenario.nodes:
        twins_of[node.twin_of].append(node.name)
    risks = []
    for i, risk in enumerate(scenario.risks):
        strays = unmatched(("risks", i, "members"), "node or link", risk.members, names)
        faults += islice(strays, max(0, MOST_FAULTS - len(faults)))
        members = matching(risk.members, names)
        if risk.parts:
            members += _holders(scenario, risk.parts, ("risks", i, "parts"), faults)
        elif "members" not in risk.model_fields_set:
            faults.append((("risks", i, "members"), "is missing. Add it, or give parts."))
        if risk.share:  # a twin shares its original's common cause
            members += [twin for name in members for twin in twins_of[name]]
        risks.append(
            risk.model_copy(update={"members": tuple(dict.fromkeys(members)), "parts": ()})
        )
    return scenario.model_copy(update={"risks": tuple(risks)})


def _holders(
    scenario: Draft, parts: tuple[str, ...], place: Place, faults: list[Fault]
) -> list[str]:
    """The nodes and links that have these parts, or could get them."""
    found = {
        element.name: element.possible_parts.difference(parts)
        for element in (*scenario.nodes, *scenario.links)
        if not element.possible_parts.isdisjoint(parts)
    }
    strays = [fault for part in parts for fault in unknown(place, "part", part, scenario.parts)]
    unheld = "are the part of no node or link (ports do not count). List the risk's members."
    faults += strays or [(place, unheld)] * (not found)
    if mixed := [name for name, others in found.items() if others]:
        fix = "Give each part an element of its own, or list the risk's members."
        faults.append((place, f"would take down other parts too, in {some(mixed)}. {fix}"))
    return list(found)
