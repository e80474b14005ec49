"""The model's definitions, written as plainly as can be, and with none of the engine's code."""

import math
from collections import Counter, defaultdict
from fractions import Fraction
from functools import cache
from itertools import combinations, product
from types import SimpleNamespace

import networkx as nx


@cache
def exact(number):
    return Fraction(str(number))


def rate(part, km):
    own = 1 / part.mtbf if part.mtbf else part.failure_rate or 0
    return own + (part.yearly_cuts_per_1000_km or 0) * km / 8_760_000


def pieces(scenario, element, name):
    found = [(scenario.parts[name], getattr(element, "length", 0) or 0)] if name else []
    port = getattr(element, "port", None)
    return found + [(scenario.parts[port], 0)] * 2 if port else found


def chance_down(failures, part, hours):
    """After a mission of `hours`, or with None in the steady state."""
    if hours is not None:
        return -math.expm1(-failures * hours)
    return failures * (part.mttr or 0) / (1 + failures * (part.mttr or 0))


def unit_down(scenario, element, name, mission):
    down, hours = 0.0, scenario.goal.mission_time if mission else None
    for part, km in pieces(scenario, element, name):
        q = chance_down(rate(part, km) * element.stress, part, hours)
        down += (1 - down) * (q if mission or part.unavailability is None else part.unavailability)
    return down


def loss(down):
    return -math.log1p(-down) if down < 1 else math.inf


def is_cut_whole(scenario, element, stock):
    cuts = any(scenario.parts[p].yearly_cuts_per_1000_km for p in stock if p)
    return bool(getattr(element, "same_route", False) and element.length and cuts)


def cables_on(scenario, element, stocks):
    """Those that the node's own units must have ports for."""
    links = [k for k in scenario.links if element.name in k.between and k.has_parts]
    cards = [
        p for m in scenario.modules if m.host == element.name for p in stocks[m.name].elements()
    ]
    return sum(stocks[k.name].total() for k in links) - sum(scenario.parts[p].ports for p in cards)


def enough(scenario, element, working, cables):
    ports = [scenario.parts[p].ports if p else None for p in working]
    return len(working) >= element.need and (cables <= 0 or None in ports or sum(ports) >= cables)


def beta_of(scenario, element):
    shares = [risk.share for risk in scenario.risks if risk.share and element.name in risk.members]
    return shares[0] if shares else element.common_cause


def stands_by(scenario, element, name):
    """Whether a unit is on standby. A node's supplies are if it is."""
    node = powered(scenario, element)
    marks = [element, *(part for part, _ in pieces(scenario, element, name)), *filter(None, [node])]
    return bool(name) and any(each.standby for each in marks)


def is_idle(scenario, element, stock):
    is_needed = element.kind == "pool" or element.name in (scenario.goal.connect or ())
    units = +Counter(stock)
    return bool(units) and not is_needed and all(stands_by(scenario, element, p) for p in units)


def powered(scenario, element):
    return next((n for n in scenario.nodes if element.name == f"{n.name}-power"), None)


def pause(scenario, element, name, mission):
    """The loss from the first moments of a unit's repairs."""
    hours = 0 if mission else element.failover / 3600
    return sum(
        math.log1p(element.stress * rate(p, km) * min(hours, p.mttr or 0))
        for p, km in pieces(scenario, element, name)
    )


def active_units(scenario, element, stock, cables, capacity=0):
    """Each tier that is needed, regular before standby, with how many of it always make enough."""
    units, tiers, taken = list(Counter(stock).elements()), [], []

    def suffice(some):
        has_all = element.need or len(some) == len(units)
        has_capacity = not capacity or (some and carried(scenario, element, some) >= capacity)
        return has_all and has_capacity and enough(scenario, element, some, cables)

    for standby in (False, True) if suffice(units) else ():
        tier = [p for p in units if stands_by(scenario, element, p) == standby]
        for n in range(len(tier) + 1):
            if all(suffice([*taken, *some]) for some in combinations(tier, n)):
                return [*tiers, (tier, n)]
        tiers, taken = [(tier, len(tier))], tier
    return []


def failover_loss(scenario, element, stock, cables, mission, capacity=0):
    """The active units are those that fail most."""
    return sum(
        sum(sorted(pause(scenario, element, p, mission) for p in tier)[::-1][:n])
        for tier, n in active_units(scenario, element, stock, cables, capacity)
    )


def stop_loss(scenario, element, stock, mission, shortened):
    """From the failovers of a node when all of its power is lost."""
    if mission or not (node := powered(scenario, element)) or not node.failover:
        return 0.0
    states = list(group_states(scenario, element, stock, False, 0, None, shortened))
    works_in = {state: level > 0 for state, _, level, _ in states}
    down = sum(chance for _, chance, level, _ in states if not level)
    frequency = sum(
        chance * failures
        for state, chance, level, rates in states
        for i, failures in enumerate(rates)
        if level and not works_in[(*state[:i], True, *state[i + 1 :])]
    )
    return frequency and math.log1p(min(frequency * node.failover / 3600, down) / (1 - down))


def carried(scenario, element, working):
    units = (pieces(scenario, element, name) for name in working)
    return sum(min([p.capacity or math.inf for p, _ in u] or [math.inf]) for u in units) or math.inf


def group_states(scenario, element, stock, mission, cables, struck, shortened):
    """Each set of events, with its chance, the capacity that it leaves, and the events' rates.

    `struck` lists the parts that a cause shared with other nodes has taken down.
    """
    events, units, route = [], [], (0.0, 0.0)  # each is a loss, a rate, and the units that it takes
    hours, beta = scenario.goal.mission_time if mission else None, beta_of(scenario, element)
    ports = optics = 0.0
    if port := getattr(element, "port", None):
        ports = 2 * element.stress * rate(scenario.parts[port], 0)
        optics = 2 * beta * loss(chance_down(ports / 2, scenario.parts[port], hours))
    pausing = [p for tier, _ in active_units(scenario, element, stock, cables) for p in tier]
    for name, count in stock.items():
        cut = cuts = 0.0
        if name and count and getattr(element, "same_route", False):
            part = scenario.parts[name]
            cuts = (part.yearly_cuts_per_1000_km or 0) * (element.length or 0) / 8_760_000
            cut = loss(chance_down(cuts * element.stress, part, hours))
        rest = max(0, loss(unit_down(scenario, element, name, mission)) - cut)
        failures = element.stress * sum(rate(*p) for p in pieces(scenario, element, name))
        common = rest * beta if rest < math.inf else 0
        own = rest - common
        own -= (shortened and name in pausing) * pause(scenario, element, name, mission)
        route = max(route, (cut + min(0, own), cuts))
        mine = range(len(units), len(units) + count)
        units += [name] * count
        events += [(max(0, own), (1 - beta) * failures, [i]) for i in mine]
        common -= optics
        if struck is not None:
            common = math.inf if name in struck else 0
        events += [(common, beta * (failures - ports), mine)] * (common > 0)
    everything = [(*route, range(len(units))), (optics, beta * ports, range(len(units)))]
    events += [event for event in everything if event[0] > 0]
    for state in product([False, True], repeat=len(events)):
        lost = {i for (*_, taken), has in zip(events, state, strict=True) if has for i in taken}
        working = [name for i, name in enumerate(units) if i not in lost]
        is_down = (lost and not element.need) or not enough(scenario, element, working, cables)
        chances = zip(events, state, strict=True)
        chance = math.prod(-math.expm1(-x) if has else math.exp(-x) for (x, *_), has in chances)
        level = 0 if is_down else carried(scenario, element, working)
        yield state, chance, level, [failures for _, failures, _ in events]


def group_levels(scenario, element, stock, mission, cables, struck, shortened):
    """The chance of each capacity, where 0 is down."""
    levels, shortened = defaultdict(float), shortened and not is_idle(scenario, element, stock)
    circumstances = mission, cables, struck, shortened
    for _, chance, level, _ in group_states(scenario, element, stock, *circumstances):
        levels[level] += chance
    if shortened and (stop := stop_loss(scenario, element, stock, mission, True)):
        down = max(0, -math.expm1(stop - loss(levels[0])))
        return {0: down, math.inf: 1 - down}
    return levels


def with_dependants(scenario, down):
    down = set(down).union(*(risk.members for risk in scenario.risks if risk.name in down))
    return down | {module.host for module in scenario.modules if module.name in down}


def reached_from(scenario, source, down):
    through = {node.name for node in scenario.nodes if node.transit}
    usable = [k.between for k in scenario.links if down.isdisjoint([k.name, *k.between])]
    usable += [(b, a) for a, b in usable]
    reached, waiting = {source}, [source]
    while waiting:
        node = waiting.pop()
        new = {b for a, b in usable if a == node} - reached
        reached |= new
        waiting += new & through
    return reached


def works(scenario, down, service=None):
    """Whether the system, or one service, works while the elements named in `down` are."""
    down = with_dependants(scenario, down)
    terminals = [service.site] if service else scenario.goal.connect
    if down.intersection([*terminals, *(pool.name for pool in scenario.pools)]):
        return False
    if service:
        reached = reached_from(scenario, service.site, down)
        return not any(map(reached.isdisjoint, service.needs))
    return all(reached_from(scenario, t, down).issuperset(terminals) for t in terminals)


def services_of(scenario):
    users = {node.name: 1 if node.users is None else node.users for node in scenario.nodes}
    return [
        SimpleNamespace(
            **dict(s)
            | {
                "site": site,
                "needs": s.to_each or (s.hubs,),
                "users": users[site] if s.users is None else s.users,
            }
        )
        for s in scenario.services
        for site in s.sites
    ]


def carriers(scenario, service, stocks):
    """What lies on any of the service's best routes, found by trying every route."""
    elements = {e.name: e for e in scenario.elements}
    down = with_dependants(scenario, {n for n, e in elements.items() if stocks[n].total() < e.need})

    def idles(name):
        return is_idle(scenario, elements[name], stocks[name])

    def routes(route, need):
        if route[-1] in need:
            yield route
        elif len(route) == 1 or elements[route[-1]].transit:
            for link in scenario.links:
                for a, b in (link.between, link.between[::-1]):
                    if a == route[-1] and b not in route and down.isdisjoint([link.name, b]):
                        yield from routes([*route, link.name, b], need)

    items = set()
    for need in service.needs:
        found = [((sum(map(idles, r)), len(r)), r) for r in routes([service.site], need)]
        items |= {name for length, route in found if length == min(found)[0] for name in route}
    return with_supports(scenario, items)


def with_supports(scenario, items):
    risks = {risk.name for risk in scenario.risks if items.intersection(risk.members)}
    modules = {module.name for module in scenario.modules if module.host in items}
    return items | risks | modules | {pool.name for pool in scenario.pools}


def flow_cost(scenario, service, tiers, favoured=None):
    """Of the cheapest flow, by network simplex, or None. A `favoured` tier costs a little less."""
    graph, demand = nx.MultiDiGraph(), round(service.rate)
    graph.add_nodes_from([((service.site, 0), {"demand": -demand}), ("hubs", {"demand": demand})])
    graph.add_edges_from(((hub, 1), "hubs") for hub in service.hubs)
    ends = [(n.name, (n.name, 0), (n.name, 1), 0) for n in scenario.nodes]
    closed = {n.name for n in scenario.nodes if not n.transit} - set(service.hubs)
    for link in scenario.links:
        for a, b in (link.between, link.between[::-1]):
            if a not in service.hubs and b not in {*closed, service.site}:
                ends.append((link.name, (a, 1), (b, 0), 1))
    for name, tail, head, hops in ends:
        for tier, capacity in enumerate(tiers[name]):
            cost = 100 * (hops + 1000 * tier) - ((name, tier) == favoured)
            graph.add_edge(tail, head, weight=cost, capacity=round(min(capacity, demand)))
    try:
        return nx.network_simplex(graph)[0]
    except nx.NetworkXUnfeasible:
        return None


def with_covered_parts(scenario):
    """A unit of part "a" under contract "c" is taken for one of a further part, "a@c"."""
    covered = {
        f"{name}@{contract}": part.model_copy(
            update={
                "mttr": terms.mttr,
                "yearly_cost": float(upkeep(part) + upkeep(terms)),
                "monthly_cost": 0,
            }
        )
        for contract, terms in scenario.contracts.items()
        for name, part in scenario.parts.items()
        if "@" not in name and name in (terms.parts or [name])
    }
    return scenario.model_copy(update={"parts": scenario.parts | covered})


def upkeep(product):
    return exact(product.yearly_cost) + 12 * exact(product.monthly_cost)


def bare(name):
    return name and name.partition("@")[0]
