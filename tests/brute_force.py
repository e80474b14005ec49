"""An independent checker: it tries every state and plan, and shares no code with the engine."""

import math
from collections import Counter
from itertools import combinations, product

import numpy as np


def rate(part, km):
    own = 1 / part.mtbf if part.mtbf else part.failure_rate or 0
    return own + (part.yearly_cuts_per_1000_km or 0) * km / 8_760_000


def pieces(scenario, element, name):
    found = [(scenario.parts[name], getattr(element, "length", 0) or 0)] if name else []
    port = getattr(element, "port", None)
    return found + [(scenario.parts[port], 0)] * 2 if port else found


def unit_down(scenario, element, name, mission):
    down = 0.0
    for part, km in pieces(scenario, element, name):
        failures = rate(part, km) * element.stress
        if mission:
            q = -math.expm1(-failures * scenario.goal.mission_time)
        elif part.unavailability is not None:
            q = part.unavailability
        else:
            q = failures * (part.mttr or 0) / (1 + failures * (part.mttr or 0))
        down += (1 - down) * q
    return down


def group_down(scenario, element, stock, mission):
    chances = [unit_down(scenario, element, p, mission) for p, n in stock.items() for _ in range(n)]
    return sum(
        math.prod(1 - q if up else q for q, up in zip(chances, state, strict=True))
        for state in product([False, True], repeat=len(chances))
        if sum(state) < element.need
    )


def works(scenario, down):
    """Whether the system works while the elements named in `down` are."""
    down = set(down).union(*(risk.members for risk in scenario.risks if risk.name in down))
    terminals = scenario.goal.connect
    if down.intersection([*terminals, *(pool.name for pool in scenario.pools)]):
        return False
    through = {node.name for node in scenario.nodes if node.transit}
    usable = [k.between for k in scenario.links if down.isdisjoint([k.name, *k.between])]
    usable += [(b, a) for a, b in usable]
    for source in terminals:
        reached, waiting = {source}, [source]
        while waiting:
            node = waiting.pop()
            new = {b for a, b in usable if a == node} - reached
            reached |= new
            waiting += new & through
        if not reached.issuperset(terminals):
            return False
    return True


class BruteForce:
    def __init__(self, scenario):
        self.scenario = scenario
        self.varying = [e for e in scenario.elements if e.has_parts or not e.units]
        self.states = np.array(list(product([False, True], repeat=len(self.varying))), bool)
        self.fails = np.array([not works(scenario, self._names(state)) for state in self.states])

    def _names(self, state):
        return {e.name for e, down in zip(self.varying, state, strict=True) if down}

    def stocks(self, purchases=()):
        stocks = {e.name: Counter(e.stock) for e in self.scenario.elements}
        for element, part, quantity in purchases:
            stocks[element][part] += quantity
        return stocks

    def down(self, stocks, mission):
        q = np.array([group_down(self.scenario, e, stocks[e.name], mission) for e in self.varying])
        return float(np.where(self.states[self.fails], q, abs(1 - q)).prod(axis=1).sum())

    def shortfall(self, purchases=()):
        metric, total = self.scenario.goal.metric, 0.0
        for mission in {"availability": [False], "reliability": [True]}.get(metric, [False, True]):
            total += (1 - total) * self.down(self.stocks(purchases), mission)
        return min(total, 1.0)

    def minimal_cuts(self):
        cuts = {frozenset(self._names(state)) for state in self.states[self.fails]}
        return {
            c
            for c in cuts
            if not c or all(frozenset(s) not in cuts for s in combinations(c, len(c) - 1))
        }

    def plans(self):
        """Every allowed plan, with its cost."""
        ways = []
        for e in self.scenario.elements:
            parts = e.choices or [e.part]
            counts = product(range(e.most - e.units + 1), repeat=len(parts))
            ways.append(
                [
                    [(e.name, p, n) for p, n in zip(parts, c, strict=True) if n]
                    for c in counts
                    if sum(c) <= e.most - e.units
                ]
            )
        plans = ([line for lines in way for line in lines] for way in product(*ways))
        return [(plan, self.cost(plan)) for plan in plans if self.allows(plan)]

    def _pieces(self, purchases):
        elements = {e.name: e for e in self.scenario.elements}
        for name, part, quantity in purchases:
            yield from pieces(self.scenario, elements[name], part) * quantity

    def cost(self, purchases):
        return round(sum(p.price + p.price_per_km * km for p, km in self._pieces(purchases)), 6)

    def allows(self, purchases):
        scenario, stocks = self.scenario, self.stocks(purchases)
        for name, limit in scenario.goal.limits.items():
            if sum(part.uses.get(name, 0) for part, _ in self._pieces(purchases)) > limit + 1e-9:
                return False
        for e in scenario.elements:
            if not e.min <= stocks[e.name].total() <= e.most or (
                not e.mix and len(stocks[e.name]) > 1
            ):
                return False
        for node in scenario.nodes:
            at = [k for k in scenario.links if node.name in k.between and k.has_parts]
            cables = sum(stocks[k.name].total() for k in at)
            offered = [scenario.parts[p].ports for p in node.offers if p]
            ports = [scenario.parts[p].ports if p else None for p in stocks[node.name].elements()]
            if not ports and any(p is not None for p in offered):
                ports = [sum(k.units for k in at)]  # cables that were laid in advance may stay
            if ports and None not in ports and cables > sum(ports):
                return False
        return True
