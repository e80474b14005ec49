"""`twin = true`: a second device with its own cables."""

from collections.abc import Iterable
from itertools import product
from typing import TypeVar

from optimizer.scenario.elements import Element, Link, Risk
from optimizer.scenario.model import Draft
from optimizer.scenario.names import named

E = TypeVar("E", bound=Element)


def twin_name(name: str) -> str:
    return f"{name}-twin"


def with_twins(scenario: Draft) -> Draft:
    """Twins and their links as plain candidates, after the elements that were there."""
    originals = {node.name: node for node in scenario.nodes if node.twin}
    plain = {"twin": False, "common_cause": 0.0}  # a risk on the pair takes the cause over
    nodes = [node.model_copy(update=plain) if node.twin else node for node in scenario.nodes]
    twins = [
        candidate(node, _is_there(node), name=twin_name(name), twin_of=name, users=None, **plain)
        for name, node in originals.items()
    ]
    copies: list[Link] = []
    there = {node.name for node in scenario.nodes if _is_there(node)}
    for link in scenario.links:
        ends = [(end, twin_name(end)) if end in originals else (end,) for end in link.between]
        stands_by = _is_there(link) and there.issuperset(link.between)
        copies += [
            candidate(link, stands_by, name="", between=pair) for pair in list(product(*ends))[1:]
        ]
    causes = [
        common_cause(name, node.common_cause, [name, twin_name(name)])
        for name, node in originals.items()
        if node.common_cause and node.has_parts
    ]
    modules = [
        candidate(
            module, module.host in there, name=twin_name(module.name), host=twin_name(module.host)
        )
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


def common_cause(name: str, share: float, members: Iterable[str]) -> Risk:
    return Risk(name=f"{name}-common-cause", share=share, members=tuple(members))


def _is_there(element: Element) -> bool:
    """Whether it is there in every plan. If not, its copy may be what carries the service."""
    return max(element.units, element.min) >= element.need


def candidate(original: E, stands_by: bool, **changes: object) -> E:
    """A candidate like the original."""
    changes |= {"min": 0, "standby": stands_by or original.standby}
    if original.has_parts:
        changes |= {"count": 0, "installed": None, "max": original.most}
        if original.installed:
            changes["choices"] = original.offers
    return original.model_copy(update=changes)
