"""`igp_cost_per_km`, and the patterns of `to_nearest`."""

import math
from functools import cache

from optimizer.scenario.checks import MOST_FAULTS, unmatched
from optimizer.scenario.elements import Link
from optimizer.scenario.field_types import MOST_IGP_COST
from optimizer.scenario.model import Draft
from optimizer.scenario.names import Index, matching
from optimizer.scenario.places import Fault
from optimizer.scenario.units import exact


def with_igp_costs(scenario: Draft) -> Draft:
    if not (per_km := scenario.traffic.igp_cost_per_km):
        return scenario

    def costed(link: Link) -> Link:
        if link.igp_cost or link.length is None:
            return link
        cost = math.floor(exact(link.length) * exact(per_km) + exact(0.5))
        return link.model_copy(update={"igp_cost": min(max(1, cost), MOST_IGP_COST)})

    return scenario.model_copy(update={"links": tuple(map(costed, scenario.links))})


def with_exits(scenario: Draft, faults: list[Fault]) -> Draft:
    nodes, demands = Index(node.name for node in scenario.nodes if scenario.demands), []
    exits = cache(lambda patterns: tuple(matching(patterns, nodes)))
    for i, demand in enumerate(scenario.demands):
        if len(faults) < MOST_FAULTS:
            faults += unmatched(("demands", i, "to_nearest"), "node", demand.to_nearest, nodes)
            if demand.target and demand.to_nearest:
                faults.append((("demands", i, "to_nearest"), "stands in place of to. Keep one."))
            elif not (demand.target or demand.to_nearest):
                faults.append((("demands", i, "to"), "is missing. Add it, or give to_nearest."))
        changes = {"to_nearest": exits(demand.to_nearest)}
        demands.append(demand.model_copy(update=changes) if demand.to_nearest else demand)
    return scenario.model_copy(update={"demands": tuple(demands)})
