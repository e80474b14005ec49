"""`[campus]`: a whole campus in a dozen lines."""

from collections.abc import Iterator

from optimizer.scenario.checks import check_size, template_faults
from optimizer.scenario.elements import Node
from optimizer.scenario.model import Draft
from optimizer.scenario.places import Fault
from optimizer.scenario.shorthands.model import Campus, Tier
from optimizer.scenario.shorthands.tiers import meshed, node_of
from optimizer.scenario.shorthands.twins import common_cause

_AT_THE_EDGE = {"transit": False, "twin": False}


def with_campus(scenario: Draft, faults: list[Fault]) -> Draft:
    campus = scenario.campus
    if campus is None:
        return scenario
    faults += _faults(scenario, campus)
    check_size(("campus", "blocks"), len(scenario.elements) + _size(campus))
    cores = _switches(campus.core, "core")
    uplink = Node(name=campus.uplink)
    nodes = [uplink] * all(node.name != campus.uplink for node in scenario.nodes)
    terminals = [campus.uplink, *(node.name for node in scenario.nodes if node.units)]
    nodes += cores
    places = {"core": (campus.core, cores)}
    links = [*meshed(campus.external, [uplink], cores)]
    for block in campus.blocks:
        for name in (
            [block.name]
            if block.repeat == 1
            else [f"{block.name}{i + 1}" for i in range(block.repeat)]
        ):
            access = [
                node_of(campus.access, f"access-{name}-{i + 1}", users=block.users, **_AT_THE_EDGE)
                for i in range(block.access)
            ]
            if campus.distribution:
                middle = _switches(campus.distribution, f"dist-{name}")
                nodes += middle
                places[f"dist-{name}"] = campus.distribution, middle
                links += meshed(campus.backbone, cores, middle, block.length)
                links += meshed(campus.uplinks, middle, access)
            else:
                links += meshed(campus.uplinks, cores, access, block.length)
            nodes += access
            terminals += [node.name for node in access]
    goal = scenario.goal
    if goal.connect is None and not scenario.services:
        goal = goal.model_copy(update={"connect": tuple(terminals)})
    causes = (
        common_cause(name, tier.common_cause, [node.name for node in switches])
        for name, (tier, switches) in places.items()
        if tier.common_cause and tier.switches > 1
    )
    changes = {
        "nodes": (*scenario.nodes, *nodes),
        "links": (*scenario.links, *links),
        "risks": (*scenario.risks, *causes),
        "goal": goal,
    }
    return scenario.model_copy(update={**changes, "campus": None})


def _faults(scenario: Draft, campus: Campus) -> Iterator[Fault]:
    yield from template_faults(scenario, "campus", campus)
    if campus.access.twin or campus.access.switches > 1:
        yield (
            ("campus", "access"),
            "access switches must all be up, so none can stand in. Offer stacking with max = 2.",
        )
    if campus.backbone and not campus.distribution:
        yield (
            ("campus", "backbone"),
            "leads to no distribution tier. Add one, or describe these links as uplinks.",
        )


def _size(campus: Campus) -> int:
    """The number of elements, with the twins and their links, and power supplies."""
    cores = campus.core.switches * (1 + campus.core.twin)
    tier = campus.distribution
    middle = tier.switches * (1 + tier.twin) if tier else 0
    for_middle = middle * (1 + bool(tier and tier.power) + cores)
    for_access = 1 + bool(campus.access.power) + (middle or cores)
    return 2 * cores + sum(b.repeat * (for_middle + b.access * for_access) for b in campus.blocks)


def _switches(tier: Tier, name: str) -> list[Node]:
    if tier.switches == 1:
        return [node_of(tier, name)]
    tier = tier.model_copy(update={"common_cause": 0.0})  # a risk on all of them takes it over
    first, *others = (node_of(tier, f"{name}-{i + 1}") for i in range(tier.switches))
    return [first, *(node.model_copy(update={"twin_of": first.name}) for node in others)]
