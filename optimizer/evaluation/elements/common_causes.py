"""The nodes that share each common cause."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from optimizer.evaluation.reliability.common_cause import shocks_on
from optimizer.scenario.elements import Risk
from optimizer.scenario.loading import Scenario
from optimizer.scenario.model import contracts_for
from optimizer.scenario.operations import served_by


class Family(NamedTuple):
    name: str  # of the risk, which is the shock on all of the nodes
    nodes: tuple[str, ...]
    may_differ: bool  # whether they can hold unlike parts, or be repaired at unlike speeds
    shocks: tuple[Risk, ...]  # further risks, for the causes that take only some of them


def families_in(scenario: Scenario) -> Iterator[Family]:
    causes = [risk for risk in scenario.risks if risk.share]
    known = {node.name: node for node in scenario.nodes if causes}
    shelves = defaultdict(list)
    for depot in scenario.depots if causes else ():
        for name in served_by(scenario, depot):
            shelves[name].append(depot.name)
    for risk in causes:
        if nodes := tuple(name for name in risk.members if known[name].possible_parts - {None}):
            kinds = {
                (part, contract, *shelves.get(node.name, ()))
                for node in map(known.__getitem__, nodes)
                for part in node.possible_parts - {None}
                for contract in (node.contract, *contracts_for(scenario, node))
            }
            may_differ = len(kinds) > 1
            some = [[nodes[i] for i in places] for places in shocks_on(len(nodes)) if may_differ]
            shocks = (
                risk.model_copy(
                    update={"name": f"{risk.name} ({', '.join(s)})", "members": tuple(s)}
                )
                for s in some
                if 1 < len(s) < len(nodes)
            )
            yield Family(risk.name, nodes, may_differ, tuple(shocks))
