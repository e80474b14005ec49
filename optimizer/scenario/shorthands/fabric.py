"""`[fabric]`: a leaf-spine network in a few lines."""

from optimizer.scenario.checks import check_size, template_faults
from optimizer.scenario.elements import Node, Risk
from optimizer.scenario.model import Draft, Service
from optimizer.scenario.places import Fault
from optimizer.scenario.shorthands.model import Fabric, Switch
from optimizer.scenario.shorthands.tiers import meshed, node_of
from optimizer.scenario.shorthands.twins import candidate, common_cause


def with_fabric(scenario: Draft, faults: list[Fault]) -> Draft:
    fabric, scenario = scenario.fabric, scenario.model_copy(update={"fabric": None})
    if fabric is None:
        return scenario
    faults += template_faults(scenario, "fabric", fabric)
    count = fabric.racks * (1 + fabric.mlag)
    each = fabric.spines + fabric.more_spines + 2 + bool(fabric.leaf.power)
    check_size(("fabric", "racks"), len(scenario.elements) + fabric.racks + count * each)
    if refusal := _refusal(fabric):
        faults.append(refusal)
        return scenario
    names = [f"spine-{i + 1}" for i in range(fabric.spines + fabric.more_spines)]
    spines, risks = _sharing(fabric.spine, "spine", names)
    there, offered = spines[: fabric.spines], spines[fabric.spines :]
    nodes, links, racks = [*there, *(candidate(spine, False) for spine in offered)], [], []
    for i in range(1, fabric.racks + 1):
        names = [f"leaf-{i}{side}" for side in ("ab" if fabric.mlag else [""])]
        leaves, causes = _sharing(fabric.leaf, f"leaf-{i}", names)
        racks.append(Node(name=f"rack-{i}", transit=False, users=fabric.users))
        nodes += leaves
        risks += causes
        links += meshed(fabric.downlinks, leaves, racks[-1:])
        links += meshed(fabric.peer_link, leaves[:1], leaves[1:]) if fabric.peer_link else []
        links += meshed(fabric.uplinks, there, leaves)
        links += (candidate(link, False) for link in meshed(fabric.uplinks, offered, leaves))
    services = scenario.services
    if fabric.rate or not (services or scenario.goal.connect):
        ends = {"from": [rack.name for rack in racks], "to": [spine.name for spine in spines]}
        services += (Service.model_validate(ends).model_copy(update={"rate": fabric.rate}),)
    return scenario.model_copy(
        update={
            "nodes": (*scenario.nodes, *nodes, *racks),
            "links": (*scenario.links, *links),
            "risks": (*scenario.risks, *risks),
            "services": services,
        }
    )


def _refusal(fabric: Fabric) -> Fault | None:
    spines = fabric.spines + fabric.more_spines
    if not spines:
        return ("fabric", "spines"), "0 spines make no fabric. Give some, or more_spines."
    if fabric.peer_link and not fabric.mlag:
        return ("fabric", "peer_link"), "joins a pair of leaves. Add mlag = true, or remove it."
    return None


def _sharing(tier: Switch, group: str, names: list[str]) -> tuple[list[Node], list[Risk]]:
    """Like switches, and the risk that stands for their common cause, if they have one."""
    if len(names) == 1 or not tier.common_cause:
        return [node_of(tier, name) for name in names], []
    nodes = [node_of(tier, name, common_cause=0.0) for name in names]
    return nodes, [common_cause(group, tier.common_cause, names)]
