"""An independent checker: it tries every state and plan, and shares no code with the engine."""

import math
from collections import Counter
from functools import cache, cached_property
from itertools import combinations, pairwise, product
from types import SimpleNamespace

import numpy as np

from tests.plain_model import (
    bare,
    cables_on,
    carried,
    carriers,
    enough,
    exact,
    failover_loss,
    flow_cost,
    group_levels,
    is_cut_whole,
    is_idle,
    loss,
    pieces,
    services_of,
    stands_by,
    stop_loss,
    unit_down,
    upkeep,
    with_covered_parts,
    with_dependants,
    with_supports,
    works,
)

ASIDE = "battery", "depot"  # whose own failures take nothing down


class BruteForce:
    """A plan is a list of (element, part or contract, quantity, action)."""

    def __init__(self, scenario):
        self.scenario = with_covered_parts(scenario)
        self.varying = [
            e for e in scenario.elements if (e.has_parts or not e.units) and e.kind not in ASIDE
        ]
        self._known = {}
        self._stocks, self._cover = cache(self._stocks_after), cache(self._covered_items)
        self.states = np.array(list(product([False, True], repeat=len(self.varying))), bool)
        self.services = services_of(scenario)
        self.failing = np.array(
            [
                [not works(scenario, self._names(state), s) for state in self.states]
                for s in self.services or [None]
            ]
        )
        self.fails = self.failing[0]
        self.weights = np.array([s.users for s in self.services] or [1.0], float)
        self.weights /= self.weights.sum()

    def _names(self, state):
        return {e.name for e, down in zip(self.varying, state, strict=True) if down}

    def stocks(self, purchases=()):
        return self._stocks(tuple(purchases))

    def _stocks_after(self, purchases):
        stocks = {e.name: Counter(e.stock) for e in self.scenario.elements}
        contracts = {e.name: e.contract for e in self.scenario.elements}
        for element, name, quantity, action in sorted(purchases, key=lambda p: p[3] != "replace"):
            if action == "replace":
                stocks[element] = Counter({name: quantity})
            elif action in ("add", "stock"):
                stocks[element][name] += quantity
            else:
                contracts[element] = name
        return {e: self._covered(stock, contracts[e]) for e, stock in stocks.items()}

    def _covered(self, stock, contract):
        return self._cover(tuple(stock.items()), contract)

    def _covered_items(self, items, contract):
        stock = dict(items)
        names = {p: f"{p}@{contract}" for p in stock}
        return Counter(
            {names[p] if names[p] in self.scenario.parts else p: stock[p] for p in stock}
        )

    def down(self, stocks, mission):
        return float(self.weights @ self.downs(stocks, mission))

    def downs(self, stocks, mission):
        """By service, or for the one requirement of `connect`."""
        cables = {e.name: cables_on(self.scenario, e, stocks) for e in self.varying}
        total = self.without_pauses(stocks, cables, mission)
        pauses = [self._pauses(s, stocks, cables, mission) for s in self.services or [None]]
        return total - (1 - total) * np.expm1(-np.array(pauses))

    def without_pauses(self, stocks, cables, mission):
        total = 0.0
        for chance, struck in self._causes(stocks, mission):
            q = [
                self._levels(
                    e,
                    stocks[e.name],
                    mission,
                    cables[e.name],
                    struck.get(e.name),
                    not self.services,
                )[0]
                for e in self.varying
            ]
            downs = self.failing @ np.where(self.states, q, abs(1 - np.array(q))).prod(axis=1)
            if any(service.rate for service in self.services):
                levels = [
                    self._levels(
                        e, stocks[e.name], mission, cables[e.name], struck.get(e.name), False
                    )
                    for e in self.varying
                ]
                downs = [
                    self._short(s, levels) if s.rate else d
                    for s, d in zip(self.services, downs, strict=True)
                ]
            total += chance * np.array(downs)
        return total

    def _pauses(self, service, stocks, cables, mission):
        """The loss from failovers. Under `connect`, all that is not on standby has them."""
        scenario, own, stops = self.scenario, {}, {}
        for e in self.varying:
            if (
                key := ("pauses", e.name, *stocks[e.name].items(), cables[e.name], mission)
            ) not in self._known:
                is_short = not (service or is_idle(scenario, e, stocks[e.name]))
                self._known[key] = (
                    failover_loss(scenario, e, stocks[e.name], cables[e.name], mission),
                    stop_loss(scenario, e, stocks[e.name], mission, is_short),
                )
            own[e.name], stops[e.name] = self._known[key]
        losses = {name: x for name in own if (x := own[name] + stops[name])}
        spared = {
            e.name for e in self.varying if own[e.name] and self._has_spare(e, stocks, cables)
        }
        if not losses:
            return 0.0
        if service and service.rate:
            return self._pauses_at_a_rate(service, stocks, cables, losses, spared)
        if service:
            return sum(losses[name] for name in self._felt(service, stocks, losses, spared))
        terminals = scenario.goal.connect
        felt = {e.name for e in self.varying if not is_idle(scenario, e, stocks[e.name])}
        for root, site in product(terminals, terminals) if losses.keys() - felt else ():
            felt |= self._felt(SimpleNamespace(site=site, needs=[[root]]), stocks, losses, spared)
        return sum(losses.get(name, 0) for name in felt)

    def _has_spare(self, e, stocks, cables):
        units = list(stocks[e.name].elements())
        rests = combinations(units, len(units) - 1) if units and e.need else [()]
        return e.need and all(enough(self.scenario, e, rest, cables[e.name]) for rest in rests)

    def _absent(self, stocks):
        return {e.name for e in self.varying if stocks[e.name].total() < e.need}

    def _felt(self, service, stocks, losses, spared):
        """A failover needs something to fail over to: a spare unit, or another route."""
        absent = self._absent(stocks) - {pool.name for pool in self.scenario.pools}
        return {
            name
            for name in carriers(self.scenario, service, stocks) & losses.keys()
            if name in spared or works(self.scenario, absent | {name}, service)
        }

    def _pauses_at_a_rate(self, service, stocks, cables, losses, spared):
        """Something carries a part of the rate if a discount on it makes the flow cheaper."""
        scenario, tiers = self.scenario, {}
        down = with_dependants(scenario, self._absent(stocks))
        for e in (*scenario.nodes, *scenario.links):
            units = list(stocks[e.name].elements()) * (e.name not in down)
            each = ([p for p in units if stands_by(scenario, e, p) == s] for s in (False, True))
            tiers[e.name] = tuple(carried(scenario, e, some) if some else 0 for some in each)

        def cost(changes, favoured=None):
            key = service.site, service.hubs, service.rate, favoured, *(tiers | changes).items()
            if key not in self._known:
                self._known[key] = flow_cost(scenario, service, tiers | changes, favoured)
            return self._known[key]

        if (least := cost({})) is None:
            return 0.0
        used = {
            n: t
            for n, both in tiers.items()
            for t in (0, 1)
            if both[t] and cost({}, (n, t)) < least
        }
        total = 0.0
        for e in (
            e for e in self.varying if e.name in with_supports(scenario, {*used}) & losses.keys()
        ):
            if e.name not in used:
                members = with_dependants(scenario, [e.name]) & tiers.keys()
                has_way = members and cost(dict.fromkeys(members, (0, 0))) is not None
                total += losses[e.name] * bool(e.name in spared or has_way)
                continue
            units = sorted(stocks[e.name].elements(), key=lambda p: carried(scenario, e, [p]))
            left = carried(scenario, e, units[1:]) if e.name in spared else 0
            if cost({e.name: (left, 0)}) is not None:
                tier = used[e.name]
                # The discount is on each bit, so it shows the most that a cheapest flow puts there.
                need = least - cost({}, (e.name, tier)) + tier * tiers[e.name][0]
                total += failover_loss(scenario, e, stocks[e.name], cables[e.name], False, need)
        return total

    def survives(self, service, stocks):
        """Try every set of as many failures as it must survive."""
        scenario, others = self.scenario, [e for e in self.varying if e.name != service.site]
        if any(stocks[e.name].total() < e.need for e in self.varying if e.name == service.site):
            return False
        failures = [(e.name, part) for e in others for part in stocks[e.name].elements() if part]
        failures += [
            (e.name, "a cut") for e in others if is_cut_whole(scenario, e, +stocks[e.name])
        ]
        for lost in (c for n in range(service.survive + 1) for c in combinations(failures, n)):
            down, levels = (
                set(),
                {
                    e.name: {carried(scenario, e, stocks[e.name].elements()): 1}
                    for e in self.varying
                },
            )
            for e in others:
                mine = Counter(part for name, part in lost if name == e.name)
                left = list((stocks[e.name] - mine).elements())
                is_up = enough(scenario, e, left, cables_on(scenario, e, stocks))
                if not is_up or "a cut" in mine or (mine and not e.need):
                    down.add(e.name)
                levels[e.name] = {0 if e.name in down else carried(scenario, e, left): 1}
            if service.rate and self._short(service, levels.values()):
                return False
            if not works(scenario, down, service):
                return False
        return True

    def _short(self, service, levels):
        """The chance of too little flow, which in each state is the capacity of the least cut."""
        levels = [[pair for pair in each.items() if pair[1]] for each in levels]
        grids = np.meshgrid(*(range(len(each)) for each in levels), sparse=True, indexing="ij")
        picked = [np.array(each)[grid] for each, grid in zip(levels, grids, strict=True)]
        capacity = {e.name: p[..., 0] for e, p in zip(self.varying, picked, strict=True)}
        flows, pools = math.inf, [pool.name for pool in self.scenario.pools]
        for name in [name for name in capacity if name not in self._items]:
            for member in with_dependants(self.scenario, [name]) - {name}:
                capacity[member] = np.where(capacity[name], capacity.get(member, math.inf), 0)
            flows = np.where((capacity[name] == 0) & (name in pools), 0, flows)
        for cut in self._cuts(service):
            flows = np.minimum(flows, sum(capacity.get(name, math.inf) for name in cut))
        return float((math.prod(p[..., 1] for p in picked) * (flows < service.rate)).sum())

    @cached_property
    def _items(self):
        return [e.name for e in (*self.scenario.nodes, *self.scenario.links)]

    def _cuts(self, service):
        """The least sets of nodes and links that part the site from its hubs."""
        if (key := (service.site, service.needs)) not in self._known:
            others = [e.name for e in self.varying if e.name not in self._items]
            limited = with_dependants(self.scenario, others) | {e.name for e in self.varying}
            cuts, items = [], [name for name in self._items if name in limited]
            for cut in (set(c) for n in range(len(items) + 1) for c in combinations(items, n)):
                if not any(other <= cut for other in cuts) and not works(
                    self.scenario, cut, service
                ):
                    cuts.append(cut)
            self._known[key] = cuts
        return self._known[key]

    def _levels(self, element, stock, *circumstances):
        key = (element.name, *stock.items(), *circumstances)
        if key not in self._known:
            self._known[key] = group_levels(self.scenario, element, stock, *circumstances)
        return self._known[key]

    def _causes(self, stocks, mission):
        """Each way in which shared causes can strike: its chance, and the parts by node.

        Where contracts differ, a cause lasts for a while, and then a while longer for some.
        """
        nodes = {node.name: node for node in self.scenario.nodes}
        risks, causes = [risk for risk in self.scenario.risks if risk.share], []
        for risk in risks:
            held = {p for member in risk.members for p in stocks[member] if p}
            losses = {
                p: risk.share * loss(unit_down(self.scenario, nodes[risk.members[0]], p, mission))
                for p in held
            }
            for part in set(map(bare, held)):
                alike = {p: x for p, x in losses.items() if bare(p) == part}
                for low, high in pairwise(sorted({0, *alike.values()})):
                    causes.append((risk, high - low, [p for p in alike if alike[p] >= high]))
        for state in product([False, True], repeat=len(causes)):
            chance, struck = 1.0, {name: () for risk in risks for name in risk.members}
            for (risk, x, parts), has in zip(causes, state, strict=True):
                chance *= -math.expm1(-x) if has else math.exp(-x)
                struck |= {name: (*struck[name], *parts) for name in risk.members if has}
            yield chance, struck

    def shortfall(self, purchases=()):
        return float(self.weights @ self.shortfalls(purchases))

    def shortfalls(self, purchases=()):
        metric, total = self.scenario.goal.metric, 0.0
        for mission in {"availability": [False], "reliability": [True]}.get(metric, [False, True]):
            total += (1 - total) * self.downs(self.stocks(purchases), mission)
        return np.minimum(total, 1.0)

    def minimal_cuts(self):
        cuts = {frozenset(self._names(state)) for state in self.states[self.fails]}
        return {
            c
            for c in cuts
            if not c or all(frozenset(s) not in cuts for s in combinations(c, len(c) - 1))
        }

    def plans(self):
        """Every allowed plan, with its cost."""
        ways = (list(self._ways(e)) for e in self.scenario.elements)
        plans = ([line for lines in way for line in lines] for way in product(*ways))
        return [(plan, self.cost(plan)) for plan in plans if self.allows(plan)]

    def _ways(self, e):
        parts, contracts = e.choices or list(e.installed or [e.part]), self.scenario.contracts
        swaps = [[(e.name, p, e.units, "replace")] for p in e.replace or () if {*e.stock} - {p}]
        offered = (
            [c for c in contracts if contracts[c].parts] if e.contracts is None else e.contracts
        )
        action, offered = ("stock", []) if e.kind == "depot" else ("add", offered)
        counts = product(range(e.most - e.units + 1), repeat=len(parts))
        for added, swap in product(counts, [[], *swaps]):
            lines = swap + [(e.name, p, n, action) for p, n in zip(parts, added, strict=True) if n]
            stock = Counter({bare(p): n for p, n in self.stocks(lines)[e.name].items()})
            for contract in {e.contract, *offered} if stock.total() <= e.most else ():
                now, then = (
                    sum(n for p, n in self._covered(s, contract).items() if p != bare(p))
                    for s in (stock, e.stock)
                )
                if (unpaid := now - then * (contract == e.contract)) > 0:
                    yield [*lines, (e.name, contract, unpaid, "contract")]
                elif contract == e.contract:
                    yield lines

    def _change(self, purchases, amount):
        """In the sum over all pieces of all units."""
        after, before = self.stocks(purchases), self.stocks()
        return sum(
            sign * n * amount(part, exact(km))
            for e in self.scenario.elements
            if after[e.name] != before[e.name] and e.kind != "depot"
            for sign, stocks in ((1, after), (-1, before))
            for name, n in stocks[e.name].items()
            for part, km in pieces(self.scenario, e, name)
        )

    def cost(self, purchases):
        elements, total = {e.name: e for e in self.scenario.elements}, 0
        for element, name, quantity, action in purchases:
            if action == "contract":
                total += quantity * exact(self.scenario.contracts[name].price)
                continue
            for part, km in pieces(self.scenario, elements[element], name):
                total += quantity * (exact(part.price) + exact(part.price_per_km) * exact(km))
        return float(total)

    def yearly_cost(self, purchases):
        return self._change(purchases, lambda p, km: upkeep(p) + exact(p.yearly_cost_per_km) * km)

    def used(self, purchases, name):
        return self._change(purchases, lambda part, _: exact(part.uses.get(name, 0)))

    def allows(self, purchases):
        scenario, stocks = self.scenario, self.stocks(purchases)
        for name, limit in scenario.goal.limits.items():
            if self.used(purchases, name) > exact(limit):
                return False
        cap = scenario.goal.yearly_budget
        if cap is not None and self.yearly_cost(purchases) > exact(cap):
            return False
        for e in scenario.elements:
            if not e.min <= stocks[e.name].total() <= e.most or (
                not e.mix and len(stocks[e.name]) > 1
            ):
                return False
        for node in scenario.nodes:
            cables, units = cables_on(scenario, node, stocks), list(stocks[node.name].elements())
            ports = [scenario.parts[p].ports if p else None for p in units]
            can_come = node.most > 0 and any(p and scenario.parts[p].ports for p in node.offers)
            if not units and can_come:  # cables that were laid in advance may stay
                ports = [cables_on(scenario, node, self.stocks())]
            if ports and None not in ports and cables > sum(ports):
                return False
        return True
