"""What a scenario must satisfy beyond the types of its values."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator
from itertools import islice

from optimizer.errors import quoted, suggestion
from optimizer.scenario.elements import Element, Link, Part, Product, Units
from optimizer.scenario.field_types import MOST_YEARS, Table
from optimizer.scenario.model import Draft, contracts_for, placed_elements
from optimizer.scenario.names import matching
from optimizer.scenario.places import Fault, Place

MOST_ELEMENTS = 200_000
MOST_CHOICES = 50
MOST_STATIONS = 2000  # rows of a routing matrix
MOST_FAULTS = 50


class TooLargeError(Exception):
    """Nothing else is judged of a scenario that is too large to be written out."""

    def __init__(self, place: Place) -> None:
        verb = "makes" if place else "has"
        limit = f"{verb} over the limit of {MOST_ELEMENTS:,} elements, with those on offer."
        self.fault: Fault = place, f"{limit} Split it by site."


def check_size(place: Place, elements: int) -> None:
    """Call it before making them."""
    if elements > MOST_ELEMENTS:
        raise TooLargeError(place)


def faults_of(scenario: Draft) -> list[Fault]:
    """The faults of a scenario whose shorthands are expanded."""
    checks: list[Callable[[Draft], Iterator[Fault]]] = [
        _parts,
        _contracts,
        _elements,
        _names,
        _common_causes,
        _ports,
        _traffic,
    ]
    found = (fault for check in (*checks, goal_faults) for fault in check(scenario))
    return list(islice(found, MOST_FAULTS))


def unknown(place: Place, what: str, name: str, known: Collection[str]) -> Iterator[Fault]:
    if name not in known:
        yield place, f"there is no {what} {quoted(name)}. {suggestion(name, known)}"


def unmatched(
    place: Place, what: str, patterns: tuple[str, ...], names: Collection[str]
) -> Iterator[Fault]:
    for pattern in patterns:
        if not matching([pattern], names):
            turned = "--".join(pattern.split("--")[::-1])  # a link's name starts at its first end
            hint = suggestion(turned if turned in names else pattern, names)
            yield place, f"no {what} matches {quoted(pattern)}. {hint}"


def parts_of(element: Units) -> Iterator[tuple[str, str]]:
    """Every part that an element names, with the key that names it."""
    yield from (("part", part) for part in [element.part] if part)
    yield from (("installed", part) for part in element.installed or ())
    yield from (("choices", part) for part in element.choices or ())
    yield from (("replace", part) for part in element.replace or ())
    if port := getattr(element, "port", None):
        yield "port", port
    if power := getattr(element, "power", None):
        yield from (("power", part) for _, part in parts_of(power))


def contracts_of(element: Units) -> Iterator[tuple[str, str]]:
    """Every contract that an element names, with the key that names it."""
    yield from (("contract", name) for name in [element.contract] if name)
    yield from (("contracts", name) for name in element.contracts or ())


def template_faults(scenario: Draft, table: str, shorthand: Table) -> Iterator[Fault]:
    """Unknown parts and contracts in the tiers and cabling of a shorthand."""
    for key, template in shorthand:
        if isinstance(template, Units):
            for word, name in parts_of(template):
                yield from unknown((table, key, word), "part", name, scenario.parts)
            for word, name in contracts_of(template):
                yield from unknown((table, key, word), "contract", name, scenario.contracts)


def goal_faults(scenario: Draft) -> Iterator[Fault]:
    goal = scenario.goal
    resources = {name for part in scenario.parts.values() for name in part.uses}
    for name in goal.limits:
        if name not in resources:
            hint = suggestion(name, sorted(resources)) if resources else "Add it to a part's uses."
            yield ("goal", "limits", name), f"no part uses {quoted(name)}. {hint}"
    yield from _years(scenario)
    if goal.has_ceilings and not scenario.has_traffic:
        key = "max_utilisation" if goal.max_delay is None else "max_delay"
        yield ("goal", key), "there is no traffic to hold to it. Add [[demands]]."
    if goal.max_delay and scenario.demands and scenario.traffic.packet_size is None:
        yield ("traffic",), 'delays need a packet size. Add packet_size = "1000 B" in [traffic].'
    if goal.after_any_failure and not goal.has_ceilings:
        yield ("goal", "after_any_failure"), "has no ceiling to hold. Add max_utilisation."
    used = {part for element in scenario.elements for _, part in parts_of(element)}
    failing = {name: part for name, part in scenario.parts.items() if name in used}
    for name, part in failing.items():
        if goal.metric != "reliability" or scenario.prices_downtime:
            yield from _gives_availability(name, part)
        if goal.metric != "availability" and part.has_probabilities and part.reliability is None:
            fix = "Give it reliability, or mtbf in place of its availability."
            yield (
                ("parts", name),
                f"the metric is {goal.metric}, which this part cannot give. {fix}",
            )
    timed = any(part.has_rates for part in failing.values())
    if goal.metric != "availability" and timed and goal.mission_time is None:
        yield ("goal", "metric"), f'{goal.metric} needs a time. Add mission_time = "120 h" or so.'


def _years(scenario: Draft) -> Iterator[Fault]:
    goal = scenario.goal
    if goal.budgets and goal.budget is not None:
        yield ("goal", "budgets"), "stands in place of budget. Keep one of them."
    if scenario.traffic.growth is not None and goal.years > MOST_YEARS:
        yield ("goal", "years"), f"{goal.years:g} is too many for growth. Give up to {MOST_YEARS}."
    is_both = goal.target is not None and scenario.prices_downtime
    if scenario.plans_for_growth and is_both and goal.metric != "availability":
        fix = "Remove one of them, or make the metric availability."
        yield ("goal", "target"), f"on {goal.metric} cannot stand beside a downtime cost. {fix}"
    if goal.budgets and goal.target is not None and not scenario.plans_for_growth:
        fix = "Give the services a target and a by_year, or give one budget."
        yield ("goal", "target"), f"cannot stand beside budgets, as it names no year. {fix}"
    if goal.budgets and goal.years < len(goal.budgets):
        message = f"{goal.years:g} is fewer than the {len(goal.budgets)} budgets. Raise it."
        yield ("goal", "years"), message
    for i, service in enumerate(scenario.services):
        if service.by_year > 1 and service.target is None and not service.survive:
            yield ("services", i, "by_year"), "has no rule to time. Add a target or survive."
        elif scenario.buying_years and service.by_year > math.ceil(goal.years):
            message = f"year {service.by_year} lies beyond the goal's {goal.years:g}. Raise years."
            yield ("services", i, "by_year"), message


def _gives_availability(name: str, part: Part) -> Iterator[Fault]:
    if part.has_rates and part.mttr is None:
        yield ("parts", name), 'availability needs a repair time. Add mttr = "4 h" or so.'
    elif part.reliability is not None and (part.availability, part.unavailability) == (None, None):
        fix = 'Give it mtbf and mttr, or set metric = "reliability" in [goal].'
        yield ("parts", name), f"a reliability alone gives no availability. {fix}"


def _parts(scenario: Draft) -> Iterator[Fault]:
    for name, part in scenario.parts.items():
        yield from _said_twice(("parts", name), part)
        if part.has_rates and part.has_probabilities:
            yield ("parts", name), "has both failure rates and a fixed probability. Keep one kind."
        if part.mttr is not None and not part.has_rates and not part.has_probabilities:
            yield ("parts", name), "has a repair time but no failure rate. Add mtbf."


def _said_twice(place: Place, product: Product) -> Iterator[Fault]:
    for one, other in (("mtbf", "failure_rate"), ("availability", "unavailability")):
        if None not in (getattr(product, one, None), getattr(product, other, None)):
            yield (*place, other), f"says the same as {one}. Keep one of them."
    if product.yearly_cost and product.monthly_cost:
        yield (*place, "monthly_cost"), "says the same as yearly_cost. Keep one of them."


def _contracts(scenario: Draft) -> Iterator[Fault]:
    for name, contract in scenario.contracts.items():
        place: Place = ("contracts", name)
        yield from _said_twice(place, contract)
        if contract.mttr is None:
            yield place, 'does not say how long a repair takes. Add mttr = "4 h" or so.'
        if name in scenario.parts:
            yield place, f"{quoted(name)} is a part too. Give each its own name."
        for part in contract.parts or ():
            yield from unknown((*place, "parts"), "part", part, scenario.parts)
    for place, element in placed_elements(scenario):
        strays = [
            fault
            for key, name in contracts_of(element)
            for fault in unknown((*place, key), "contract", name, scenario.contracts)
        ]
        if strays or scenario.contracts:
            yield from strays or _cover(scenario, place, element)


def _cover(scenario: Draft, place: Place, element: Element) -> Iterator[Fault]:
    for name in filter(None, (element.contract, *contracts_for(scenario, element))):
        covered = sorted(
            p for p in element.possible_parts if p and scenario.contracts[name].covers(p)
        )
        if not covered:
            message = f"{quoted(name)} covers no part of {quoted(element.name)}."
            yield (*place, "contract"), f"{message} Add one to its parts, or remove this key."
        for part in covered:
            if part in scenario.parts and scenario.parts[part].has_probabilities:
                message = f"needs to know how often {quoted(part)} fails. Give it mtbf and mttr."
                yield ("contracts", name), message


def _elements(scenario: Draft) -> Iterator[Fault]:
    if not scenario.elements:
        yield (), "describes no nodes or pools. `optimize init` writes an example."
    for place, element in placed_elements(scenario):
        for key, part in parts_of(element):
            yield from unknown((*place, key), "part", part, scenario.parts)
            if (
                element.failover
                and part in scenario.parts
                and scenario.parts[part].has_probabilities
            ):
                message = f"needs to know how often {quoted(part)} fails. Give it mtbf and mttr."
                yield (*place, "failover"), message
        for key, message in _group(element):
            yield (*place, key), f"{quoted(element.name)} {message}"


def _group(element: Element) -> Iterator[tuple[str, str]]:
    if element.installed is not None and (element.part or element.count != 1):
        yield "installed", "has part or count as well. Keep those, or installed."
    if element.choices and None in element.stock:
        yield "choices", "has a unit installed, of no part. Name its part, or set count = 0."
    if element.replace and None in element.stock:
        yield "replace", "has no part to replace. Name the one that is installed."
    for key, parts in (("choices", element.offers), ("replace", element.replacements)):
        if len(parts) > MOST_CHOICES:
            yield key, f"has {len(parts)} choices. Keep at most {MOST_CHOICES}."
    if element.units > element.most:
        yield "max", f"has {element.units} units installed, above max = {element.most}. Raise max."
    for key, least in (("need", element.need), ("min", element.min)):
        if least > element.most and (element.most or key == "min"):
            yield key, f"has {key} = {least}, above its max of {element.most}. Raise max or count."
    if not element.mix and (len(element.stock) > 1 or not element.offers):
        yield "mix", "may not mix parts, yet is given others than its own. Remove mix = false."
    if isinstance(element, Link) and element.port and not element.has_parts:
        yield "port", "has ports but no cable. Give it a part."


def _names(scenario: Draft) -> Iterator[Fault]:
    seen: set[str] = set()
    for place, element in placed_elements(scenario):
        if element.name in seen:
            yield (*place, "name"), f"{quoted(element.name)} is taken. Give each its own name."
        seen.add(element.name)
    nodes = dict.fromkeys(node.name for node in scenario.nodes)
    for i, node in enumerate(scenario.nodes):
        if node.twin_of:
            yield from unknown(("nodes", i, "twin_of"), "node", node.twin_of, nodes)
    for i, link in enumerate(scenario.links):
        for end in link.between:
            yield from unknown(("links", i, "between"), "node", end, nodes)
        if link.between[0] == link.between[1]:
            yield ("links", i, "between"), f"joins {quoted(link.between[0])} to itself. Remove it."


def _common_causes(scenario: Draft) -> Iterator[Fault]:
    nodes = {node.name: node for node in scenario.nodes}
    sharing = {node.name for node in scenario.nodes if node.common_cause}
    for i, risk in enumerate(scenario.risks):
        if not risk.share:
            continue
        place = ("risks", i, "share")
        if risk.has_parts or (risk.units, risk.most, risk.need) != (1, 1, 1):
            yield place, "comes from its members' own parts. Remove the risk's part and counts."
        for name in risk.members:
            if name not in nodes:
                yield place, f"is for nodes, and {quoted(name)} is a link. Give the risk a part."
            elif name in sharing:
                yield place, f"{quoted(name)} has another common cause. Keep one of them."
        if len({nodes[name].stress for name in risk.members if name in nodes}) > 1:
            yield place, "needs members that fail alike. Give them the same stress."
        sharing.update(risk.members)


def _ports(scenario: Draft) -> Iterator[Fault]:
    nodes = dict.fromkeys(node.name for node in scenario.nodes)
    for i, module in enumerate(scenario.modules):
        yield from unknown(("modules", i, "host"), "node", module.host, nodes)
        if (
            ports_of(scenario, dict.fromkeys([*module.possible_parts, *module.offers], 1))
            == math.inf
        ):
            yield (
                ("modules", i),
                f"{quoted(module.name)} needs a part that says its ports. Add ports = 24 or so.",
            )
    cables, fitted = installed_cables(scenario), module_ports(scenario)
    for i, node in enumerate(scenario.nodes):
        ports = ports_of(scenario, node.stock) + fitted[node.name]
        if node.units and cables[node.name] > ports:
            message = f"{quoted(node.name)} has {cables[node.name]} cables but {ports:g} ports."
            yield ("nodes", i), f"{message} Raise its part's ports, or make some links candidates."


def _traffic(scenario: Draft) -> Iterator[Fault]:
    traffic = scenario.traffic
    nodes = dict.fromkeys(node.name for node in scenario.nodes)
    for i, demand in enumerate(scenario.demands):
        yield from unknown(("demands", i, "from"), "node", demand.source, nodes)
        if demand.target:
            yield from unknown(("demands", i, "to"), "node", demand.target, nodes)
        if demand.source == demand.target:
            yield ("demands", i, "to"), f"{quoted(demand.target)} sends to itself. Remove it."
    if traffic.source_rate and traffic.packet_size is None:
        yield ("traffic",), 'queues need a packet size. Add packet_size = "1000 B" in [traffic].'
    if traffic.source_rate is not None or traffic.entry or traffic.routing:
        yield from _routing_matrix(scenario)


def _routing_matrix(scenario: Draft) -> Iterator[Fault]:
    traffic = scenario.traffic
    names = dict.fromkeys(element.name for element in scenario.elements)
    if scenario.demands or traffic.source_rate is None:
        yield ("traffic",), "a routing matrix takes source_rate and entry, in place of demands."
    if abs(sum(traffic.entry.values()) - 1) > 1e-9:
        yield ("traffic", "entry"), f"adds up to {sum(traffic.entry.values()):g}. Make it 1."
    for name in traffic.entry:
        yield from unknown(("traffic", "entry", name), "element", name, names)
    if len(traffic.routing) > MOST_STATIONS:
        yield ("traffic", "routing"), f"has over {MOST_STATIONS:,} rows. Use demands instead."
        return
    senders = defaultdict(list)
    for name, row in traffic.routing.items():
        for other in (name, *row):
            yield from unknown(("traffic", "routing", name), "element", other, names)
        for other in filter(row.get, row):
            senders[other].append(name)
        if sum(row.values()) > 1 + 1e-9:
            yield ("traffic", "routing", name), f"adds up to {sum(row.values()):g}. Keep it to 1."
    trapped = {name for name, row in traffic.routing.items() if sum(row.values()) > 1 - 1e-9}
    leaving = [name for name in names if name not in trapped]
    while leaving:
        freed = trapped.intersection(senders[leaving.pop()])
        trapped -= freed
        leaving += freed
    for name in sorted(trapped)[:1]:
        yield (
            ("traffic", "routing", name),
            "packets never leave from here. Let a row add up to less than 1.",
        )


def installed_cables(scenario: Draft) -> Counter[str]:
    cables: Counter[str] = Counter()
    for link in scenario.links:
        for end in link.between:
            cables[end] += link.units * link.has_parts
    return cables


def module_ports(scenario: Draft) -> dict[str, float]:
    ports: dict[str, float] = defaultdict(float)
    for module in scenario.modules:
        ports[module.host] += ports_of(scenario, module.stock)
    return ports


def ports_of(scenario: Draft, stock: dict[str | None, int]) -> float:
    """The ports that some units have between them; infinite if one of them sets no limit."""
    parts = [(scenario.parts.get(name or ""), count) for name, count in stock.items() if count]
    return sum(
        n * (part.ports if part and part.ports is not None else math.inf) for part, n in parts
    )
