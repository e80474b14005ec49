"""A network that is run, not calculated. It knows nothing of which failovers count, or for whom.

Units fail and are repaired. The traffic is put on just enough units, along a cheapest flow. When
something that it is on stops, it is routed again, and waits for the failover of what stopped.
"""

import heapq
import random
from functools import cache

import networkx as nx

from tests.plain_model import pieces, rate


class Simulation:
    def __init__(self, scenario, site, hubs, bit_rate):
        self.scenario, self.site, self.hubs, self.rate = scenario, site, hubs, round(bit_rate or 1)
        self.items = {e.name: e for e in (*scenario.nodes, *scenario.links)}
        self.units = {
            e.name: [(e.name, p, i) for p, n in e.stock.items() for i in range(n)]
            for e in scenario.elements
        }
        self.faults = [  # a unit, its failures an hour and its repair time: one for each piece
            (unit, rate(part, km), part.mttr)
            for e in scenario.elements
            for unit in self.units[e.name]
            for part, km in pieces(scenario, e, unit[1])
        ]
        self.routed = cache(self._routed)

    def downtime(self, hours, seed):
        """The share of the time without service, in each of twenty stretches."""
        rng, broken = random.Random(seed), set()
        events = [(rng.expovariate(f[1]), i) for i, f in enumerate(self.faults)]
        heapq.heapify(events)
        lost, now, paused_until, active = [0.0] * 20, 0.0, 0.0, self.routed(frozenset())
        while events[0][0] < hours:
            time, i = heapq.heappop(events)
            down_until = time if active is None else min(time, max(now, paused_until))
            lost[int(20 * now / hours)] += down_until - now
            now, broken = time, broken ^ {i}
            _, failures, repair = self.faults[i]
            heapq.heappush(
                events, (now + rng.expovariate(1 / repair if i in broken else failures), i)
            )
            down = frozenset(self.faults[k][0] for k in broken)
            stopped = {unit[0] for unit in active or () if unit not in self._working(unit[0], down)}
            active = self.routed(down)
            if stopped and active is not None:
                pause = max(self.items[name].failover for name in stopped) / 3600
                paused_until = max(paused_until, now + pause)
        return [20 * each / hours for each in lost]

    def _working(self, name, down):
        supplies = (self.units[r.name] for r in self.scenario.risks if name in r.members)
        has_power = all(set(units) - down for units in supplies)
        return [unit for unit in self.units[name] if unit not in down and has_power]

    def _routed(self, down):
        """The units that carry the traffic, or None if it cannot be carried."""
        graph = nx.MultiDiGraph()
        graph.add_node((self.site, "in"), demand=-self.rate)
        graph.add_node("end", demand=self.rate)
        graph.add_edges_from(((hub, "out"), "end") for hub in self.hubs)
        for name, e in self.items.items():
            ends = getattr(e, "between", None)
            ways = [(ends[0], ends[1]), (ends[1], ends[0])] if ends else [None]
            for unit in self._working(name, down):
                parts = [part for part, _ in pieces(self.scenario, e, unit[1])]
                is_standby = bool(parts) and (e.standby or any(part.standby for part in parts))
                capacity = min([self.rate, *(round(p.capacity) for p in parts if p.capacity)])
                cost = 100 * (bool(ends) + 1000 * is_standby) + unit[2]  # fill one unit first
                for way in ways:
                    arc = (
                        ((way[0], "out"), (way[1], "in")) if way else ((name, "in"), (name, "out"))
                    )
                    graph.add_edge(*arc, key=unit, capacity=capacity, weight=cost)
        try:
            flows = nx.network_simplex(graph)[1]
        except nx.NetworkXUnfeasible:
            return None
        used = (key for out in flows.values() for arcs in out.values() for key in arcs if arcs[key])
        return [unit for unit in used if isinstance(unit, tuple)]
