"""What a reader must know before trusting the figures."""

from collections.abc import Sequence

from optimizer.evaluation.elements.numbering import Stocks
from optimizer.evaluation.reliability.common_cause import MOST_EXACT
from optimizer.evaluation.topology.system import System
from optimizer.scenario.checks import installed_cables, parts_of, ports_of
from optimizer.scenario.loading import Scenario
from optimizer.scenario.model import contracts_for, source_of
from optimizer.scenario.operations import served_by
from optimizer.scenario.shorthands.power import powered_by
from optimizer.words import Remark, count, listed, sentences, some

MANY = 12  # connect nodes


def notes_on(system: System) -> tuple[str, ...]:
    scenario = system.scenario
    used = {name for element in system.elements for _, name in parts_of(element)}
    parts = {name: part for name, part in scenario.parts.items() if name in used}
    by_length = {
        n for n, part in parts.items() if part.price_per_km or part.yearly_cuts_per_1000_km
    }
    sure = {frozenset(k.between) for k in scenario.links if k.units and not k.has_parts}
    sure -= {
        frozenset(system.elements[e].name for e in system.ends.get(k, ())) for k in system.risks
    }
    findings: dict[str, list[str]] = {
        "These links add nothing, as one that never fails joins the same nodes": [
            k.name for k in scenario.links if k.has_parts and frozenset(k.between) in sure
        ],
        "Not real figures: these rest on placeholder parts": [
            name for name, part in parts.items() if part.placeholder
        ],
        "These rest on typical figures for their kind, not on your own": [
            name for name, part in parts.items() if part.typical
        ],
        "These rest on your log of outages": [
            f"{name} ({count(part.logged_failures, 'failure')})"
            for name, part in parts.items()
            if part.logged_failures
        ],
        "Links with no length count as 0 km, in price and in cuts": [
            link.name
            for link in scenario.links
            if link.length is None and any(name in by_length for _, name in parts_of(link))
        ],
        "A common cause of over four unlike devices counts as taking all, which adds downtime": [
            f.name for f in system.families if f.may_differ and len(f.nodes) > MOST_EXACT
        ],
        "These depots serve nothing that holds their part": [
            depot.name for depot in scenario.depots if not served_by(scenario, depot)
        ],
        "Depots, batteries and planned work bear only on availability, not on a mission": [
            str(scenario.goal.metric)
        ]
        * bool(system.conditions and scenario.goal.metric != "availability"),
        "Risks with no part never fail, so the ceilings do not allow for them": [
            risk.name
            for risk in scenario.risks
            if scenario.goal.after_any_failure and not (risk.has_parts or risk.share)
        ],
        "Links with a length but no part cost nothing, never fail and carry any load": [
            link.name for link in scenario.links if link.length and not link.has_parts
        ],
        "A rate changes nothing where no part has a capacity": [
            system.title(s)
            for s in system.services
            if s.rate and not any(p.capacity for p in parts.values())
        ],
        "Capacity that a common cause takes from mixed nodes is taken to go at separate times": [
            system.elements[node].name
            for node in system.capacities.dips
            if node in system.failures.peers and len(system.installed[node]) > 1
        ],
        "common_cause changes nothing with one unit, and ties no elements together as risks do": [
            e.name for e in scenario.elements if e.common_cause and e.most == 1
        ],
        "These nodes' power supplies are taken to feed all of their units, not one each": [
            node.name for node in powered_by(scenario).values() if node.units > 1
        ],
        "same_route changes nothing where the part has no yearly_cuts_per_1000_km": [
            link.name
            for link in scenario.links
            if link.same_route
            and link.units > 1
            and not any(name and parts[name].yearly_cuts_per_1000_km for name in link.stock)
        ],
    }
    return (*sentences(findings), *on_routing(scenario))


def on_routing(scenario: Scenario) -> tuple[str, ...]:
    uncosted = [link.name for link in scenario.links if link.igp_cost is None and scenario.demands]
    if uncosted and len(uncosted) == len(scenario.links):
        said = "Demands are taken to follow the fewest hops."
        return (Remark(said, "If your routers use metrics, give the links an igp_cost."),)
    return sentences({"Links with no igp_cost count as 1, and so may attract traffic": uncosted})


def why_down(
    system: System, stocks: Stocks, dark: Sequence[str], never_works: bool
) -> tuple[str, ...]:
    """Notes on why the system or its sites are down. `dark` are the nodes that are cut off."""
    if system.services:
        rated = ", or never their rate" * any(service.rate for service in system.services)
        return sentences({f"These sites have no service at all{rated}": list(dark)})
    if not never_works:
        return ()
    absent = system.absent(stocks)
    needed = [*system.terminals(), *(system.number[pool.name] for pool in system.scenario.pools)]
    lacking = dict.fromkeys(system.elements[i].name for i in needed if i in absent)
    others = [name for name in dark if name not in lacking]
    return sentences(
        {
            "The system cannot work, as these are down or lack units": list(lacking),
            "The system cannot work, as these are cut off from the rest": others,
        }
    )


def down_means(scenario: Scenario) -> str:
    nodes, ways = scenario.goal.connect or (), []
    if scenario.services:
        needs = {need for service in scenario.services for need in service.needs}
        where = "the nodes that it needs" if len(needs) > 1 else _any_of(*needs)
        rated = " at its rate" * any(service.rate for service in scenario.services)
        ways.append(f"a site is down or cannot reach {where}{rated}")
    elif len(nodes) == 1:
        ways.append(f"{nodes[0]} is down")
    elif nodes:
        ways.append(f"any one of {some(nodes, 2)} is down or cut off from the others")
    if pools := [pool.name for pool in scenario.pools]:
        ways.append(f"too few units work in {'any of ' * (len(pools) > 1)}{some(pools, 2)}")
    said = f"Down means that {', or '.join(ways)}." if ways else ""
    fix = "To plan for each site and its users instead, give services."
    return Remark(said, fix * (len(nodes) >= MANY))


def _any_of(names: Sequence[str]) -> str:
    return " or ".join(names) if len(names) < 3 else f"any of {some(names, 2)}"


def conditions_on_plans(scenario: Scenario) -> list[str]:
    """What every plan must keep to, other than money and what can be fitted."""
    goal = scenario.goal
    found = {
        "the sites' rules": scenario.has_rules,
        "the min counts": any(element.min > element.units for element in scenario.elements),
        "the limits": goal.limits,
        "the traffic ceilings": goal.has_ceilings,
        "the target": goal.target is not None and scenario.aim != "target",
    }
    return [name for name, applies in found.items() if applies]


def demands_on_plans(scenario: Scenario) -> str:
    """All that could stand in the way of every plan, in words."""
    found = conditions_on_plans(scenario)
    found += ["the yearly budget"] * (scenario.goal.yearly_budget is not None)
    found += ["the total budget"] * (scenario.goal.total_budget is not None)
    found += ["the ports"] * any(part.ports is not None for part in scenario.parts.values())
    return listed(found) or "the budget"


def idle_offers(system: System) -> tuple[str, ...]:
    """What seems to be on offer, yet no plan can take; and doubts about the price list."""
    elements, limits = system.elements, system.scenario.goal.limits
    cables, full = installed_cables(system.scenario), set[int]()
    for node, users in system.ports.users.items():
        sources = [node, *(e for e in users if e not in system.ends)]
        if all(elements[e].most == elements[e].units and not elements[e].replace for e in sources):
            ports = sum(ports_of(system.scenario, system.installed[e]) for e in sources)
            full.update(users if cables[elements[node].name] >= ports else ())

    def is_too_large(element: int, part: str | None) -> bool:
        uses = system.unit(element, part).uses
        return any(float(uses.get(name, 0)) > top for name, top in limits.items())

    hubs = {name for s in system.scenario.services for need in s.needs for name in need}
    growing = [(i, e) for i, e in enumerate(elements) if e.most > e.units]
    findings = {
        "max leaves no room for their choices": [
            e.name
            for e in elements
            if e.most == e.units and e.units and set(e.choices or ()) - {*e.replacements}
        ],
        "mix = false bars some of their choices": [
            e.name for _, e in growing if not set(e.choices or ()) <= set(e.offers)
        ],
        "a node at one end has no free port, and none on offer": [
            e.name for i, e in growing if i in full
        ],
        "one unit takes more than a limit allows": [
            e.name for i, e in growing if limits and all(is_too_large(i, p) for p in e.offers)
        ],
    }
    findings = {f"Offers that can never be taken, as {k}": v for k, v in findings.items()}
    findings["Twins that cannot stand in for their originals, as no service's to names them"] = [
        node.name
        for node in system.scenario.nodes
        if node.twin_of in hubs and node.name not in hubs
    ]
    scenario = system.scenario
    taken = {name for e in elements for name in (e.contract, *contracts_for(scenario, e))}
    findings["Contracts on offer nowhere, as no element has their parts (ports do not count)"] = [
        name for name in scenario.contracts if name not in taken
    ]
    findings["Rules that hold at once, as by_year needs budgets or growth"] = [
        site
        for s in scenario.services
        if s.by_year > 1 and not scenario.buying_years
        for site in s.sites
    ]
    is_idle = scenario.traffic.growth and not scenario.goal.has_ceilings
    findings["Growth changes no plan, as the goal lacks"] = ["max_utilisation"] * bool(is_idle)
    return (*source_of(scenario).doubts, *sentences(findings))
