"""`power`: a node's own supplies, as a risk on it."""

from collections.abc import Iterator

from optimizer.scenario.checks import parts_of, unknown
from optimizer.scenario.elements import Node, Risk
from optimizer.scenario.model import Draft
from optimizer.scenario.places import Fault
from optimizer.scenario.shorthands.twins import candidate


def power_faults(scenario: Draft) -> Iterator[Fault]:
    for i, node in enumerate(scenario.nodes):
        if node.power and not node.power.has_parts:
            yield ("nodes", i, "power"), 'does not say what it is. Write power = "<part>".'
        for _, part in parts_of(node.power) if node.power else ():
            yield from unknown(("nodes", i, "power"), "part", part, scenario.parts)


def with_power(scenario: Draft) -> Draft:
    if not (risks := [_supplies(node) for node in scenario.nodes if node.power]):
        return scenario
    nodes = tuple(node.model_copy(update={"power": None}) for node in scenario.nodes)
    return scenario.model_copy(update={"nodes": nodes, "risks": (*scenario.risks, *risks)})


def powered_by(scenario: Draft) -> dict[str, Node]:
    """The nodes that have supplies, by the names of those risks. Saved scenarios keep the names."""
    nodes = {f"{node.name}-power": node for node in scenario.nodes if scenario.risks}
    risks = (risk for risk in scenario.risks if risk.name in nodes)
    return {r.name: nodes[r.name] for r in risks if r.members == (nodes[r.name].name,)}


def shared_risks(scenario: Draft) -> list[Risk]:
    """Such as rooms and ducts: all risks but common causes and the nodes' own supplies."""
    own = powered_by(scenario)
    return [risk for risk in scenario.risks if not (risk.share or risk.name in own)]


def _supplies(node: Node) -> Risk:
    """A node that is yet to be bought needs its supplies bought too."""
    keys = dict(node.power or ())
    if keys["installed"] is not None:
        keys["count"] = 1
    risk = Risk(name="power", members=(node.name,))
    risk = risk.model_copy(update=keys | {"name": f"{node.name}-power"})
    if node.units:
        return risk
    return candidate(risk, False).model_copy(update={"min": risk.min if node.min else 0})
