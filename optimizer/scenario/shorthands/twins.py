"""`twin = true`: a second device with its own cables."""

from collections.abc import Set
from itertools import product
from typing import TypeVar

from optimizer.scenario.elements import Element, Link, Node, Risk
from optimizer.scenario.model import Scenario
from optimizer.scenario.names import named

E = TypeVar("E", bound=Element)


def twin_name(name: str) -> str:
    return f"{name}-twin"


def with_twins(scenario: Scenario) -> Scenario:
    """Twins and their links as plain candidates, after the elements that were there."""
    originals = {node.name: node for node in scenario.nodes if node.twin}
    nodes = [_sharing_nothing(node) if node.twin else node for node in scenario.nodes]
    twins = [
        _copy(_sharing_nothing(node), name=twin_name(node.name)) for node in originals.values()
    ]
    copies: list[Link] = []
    for link in scenario.links:
        ends = [(end, twin_name(end)) if end in originals else (end,) for end in link.between]
        copies += [_copy(link, name="", between=pair) for pair in list(product(*ends))[1:]]
    causes = [_common_cause(n) for n in originals.values() if n.common_cause and n.has_parts]
    modules = [
        _copy(module, name=twin_name(module.name), host=twin_name(module.host))
        for module in scenario.modules
        if module.host in originals
    ]
    taken = [element.name for element in (*scenario.elements, *twins, *causes)]
    return scenario.model_copy(
        update={
            "nodes": (*nodes, *twins),
            "links": (*scenario.links, *named(copies, taken)),
            "risks": (*scenario.risks, *causes),
            "modules": (*scenario.modules, *modules),
        }
    )


def escaping_risks(scenario: Scenario, twinned: Set[str]) -> list[str]:
    """The twins and copied links that are outside a risk which their original is under."""
    originals = {twin_name(name): name for name in twinned}
    route = {
        k.name: frozenset(originals.get(end, end) for end in k.between) for k in scenario.links
    }
    copies = [k.name for k in scenario.links if not originals.keys().isdisjoint(k.between)]
    found: dict[str, None] = {}
    for members in (set(risk.members) for risk in scenario.risks if twinned):
        routes = {route[name] for name in members if name in route}
        outside = [twin for twin, name in originals.items() if name in members]
        outside += [name for name in copies if route[name] in routes]
        found |= dict.fromkeys(name for name in outside if name not in members)
    return list(found)


def _copy(original: E, **changes: object) -> E:
    """A candidate like the original. It stands by, so its own failure needs no failover."""
    changes |= {"min": 0, "failover": 0.0}
    if original.has_parts:
        changes |= {"count": 0, "installed": None, "max": original.most}
        if original.installed:
            changes["choices"] = original.offers
    return original.model_copy(update=changes)


def _sharing_nothing(node: Node) -> Node:
    """The node without the share of its failures that `_common_cause` takes over."""
    stress = node.stress * (1 - node.common_cause)
    return node.model_copy(update={"twin": False, "stress": stress, "common_cause": 0.0})


def _common_cause(node: Node) -> Risk:
    return Risk(
        name=f"{node.name}-common-cause",
        part=next(iter(node.stock or node.offers)),
        stress=node.stress * node.common_cause,
        members=(node.name, twin_name(node.name)),
    )
