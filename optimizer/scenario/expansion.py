"""From a scenario as written to plain elements, so that nothing downstream knows a shorthand."""

from itertools import islice

from optimizer.errors import quoted
from optimizer.scenario.checks import MOST_FAULTS, unmatched
from optimizer.scenario.model import Scenario
from optimizer.scenario.names import matching, named
from optimizer.scenario.places import Fault
from optimizer.scenario.shorthands.campus import with_campus
from optimizer.scenario.shorthands.offers import with_offers
from optimizer.scenario.shorthands.twins import twin_name, with_twins


def expand(scenario: Scenario) -> tuple[Scenario, list[Fault]]:
    """Afterwards every link has a name, no shorthand is left, and patterns have become names."""
    faults: list[Fault] = []
    scenario = _with_link_names(with_campus(scenario, faults))
    scenario = _with_link_names(with_offers(scenario, faults))
    scenario = _with_terminals(scenario, faults)
    return _with_members(with_twins(scenario), faults), faults


def _with_link_names(scenario: Scenario) -> Scenario:
    links = named(scenario.links, (element.name for element in scenario.elements))
    return scenario.model_copy(update={"links": tuple(links)})


def _with_terminals(scenario: Scenario, faults: list[Fault]) -> Scenario:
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
    connected = set(terminals)
    for i, node in enumerate(scenario.nodes):
        if node.twin and node.name in connected:
            fix = "Give it max = 2 instead, or list in goal.connect only the nodes that must be up."
            message = f"{quoted(node.name)} must be connected, so a twin cannot stand in. {fix}"
            faults.append((("nodes", i, "twin"), message))
        if node.twin and twin_name(node.name) in nodes:
            message = f"the name {quoted(twin_name(node.name))} is taken. Rename that node."
            faults.append((("nodes", i, "twin"), message))
    goal = scenario.goal.model_copy(update={"connect": tuple(terminals)})
    return scenario.model_copy(update={"goal": goal})


def _with_members(scenario: Scenario, faults: list[Fault]) -> Scenario:
    names = dict.fromkeys(element.name for element in (*scenario.nodes, *scenario.links))
    twins = {node.twin_of: node.name for node in scenario.nodes if node.twin_of}
    risks = []
    for i, risk in enumerate(scenario.risks):
        strays = unmatched(("risks", i, "members"), "node or link", risk.members, names)
        faults += islice(strays, max(0, MOST_FAULTS - len(faults)))
        members = matching(risk.members, names)
        if risk.share:  # a twin shares its original's common cause
            members += [twins[name] for name in members if name in twins]
        risks.append(risk.model_copy(update={"members": tuple(dict.fromkeys(members))}))
    return scenario.model_copy(update={"risks": tuple(risks)})
