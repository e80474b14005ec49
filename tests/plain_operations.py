"""Depots, batteries and planned work, by trying every state of each. It shares no engine code."""

import math
from collections import Counter, defaultdict
from functools import cache
from itertools import pairwise, product

import numpy as np

from optimizer.scenario.elements import Risk
from tests.brute_force import BruteForce
from tests.plain_model import bare, chance_down, group_states, pieces, rate


def erlang(spares, load):
    return (
        load**spares
        / math.factorial(spares)
        / sum(load**n / math.factorial(n) for n in range(spares + 1))
    )


class WithOperations(BruteForce):
    """A part "a" on the stocked shelf "d" is taken for a further part, "a@d"."""

    def __init__(self, scenario):
        super().__init__(scenario)
        parts = self.scenario.parts
        swapped = {
            f"{name}@{depot.name}": part.model_copy(update={"mttr": min(part.mttr, depot.swap)})
            for depot in scenario.depots
            for name, part in parts.items()
            if bare(name) == depot.part
        }
        self.scenario = self.scenario.model_copy(update={"parts": parts | swapped})
        self._bridged = [
            r for r in scenario.risks if any(r.name in b.against for b in scenario.batteries)
        ]
        self._variant = cache(self._variant_with)
        self._counts_work = np.array([s.counts_planned_downtime for s in self.services] or [True])

    def without_pauses(self, stocks, cables, mission):
        if mission:
            return super().without_pauses(stocks, cables, mission)
        plain = total = self._mixed(stocks, cables, None)
        for e in (e for e in self.scenario.elements if e.kind != "depot"):
            for part, count in stocks[e.name].items():
                hours = sum(p.planned_downtime for p, _ in pieces(self.scenario, e, part))
                if share := count * hours / 8760:
                    left = stocks | {e.name: stocks[e.name] - Counter([part])}
                    worse = self._mixed(stocks, cables, (e, left))
                    total = total + share * (worse - plain) * self._counts_work
        return total

    def _mixed(self, stocks, cables, work):
        depots, total = self.scenario.depots, 0.0
        empty = [self._empty(depot, stocks) for depot in depots]
        for states in product([False, True], repeat=len(depots)):
            chance = math.prod(1 - b if s else b for s, b in zip(states, empty, strict=True))
            stocked = [depot for depot, s in zip(depots, states, strict=True) if s]
            held = {
                name: Counter({self._swapped(name, p, stocked): n for p, n in stock.items()})
                for name, stock in (work[1] if work else stocks).items()
            }
            ports = tuple(self._swapped(k.name, k.port, stocked) for k in self.scenario.links)
            for dark, share in self._darkness(held).items() if chance else ():
                is_host_down = work and work[0].kind == "module"
                variant = self._variant(dark | {work[0].host} if is_host_down else dark, ports)
                sure = {risk.name: Counter([None]) for risk in self._bridged} | {"dark": Counter()}
                total += (
                    chance
                    * share
                    * variant.without_pauses(held | sure, cables | {"dark": 0}, False)
                )
        return total

    def _serves(self, depot, name, part):
        return bare(part) == depot.part and (depot.serves is None or name in depot.serves)

    def _swapped(self, name, part, stocked):
        return next((f"{part}@{d.name}" for d in stocked if self._serves(d, name, part)), part)

    def _empty(self, depot, stocks):
        failures = sum(
            count * e.stress * rate(*piece)
            for e in self.scenario.elements
            for part, count in stocks[e.name].items()
            for name, piece in zip(
                [part, *[getattr(e, "port", None)] * 2],
                pieces(self.scenario, e, part),
                strict=False,
            )
            if e.kind != "depot" and self._serves(depot, e.name, name)
        )
        restock = depot.restock or self.scenario.parts[depot.part].mttr
        return erlang(stocks[depot.name].total(), failures * restock)

    def _runtimes(self, battery, stock):
        """The capacity that `group_states` adds up stands for the runtime."""
        parts = {
            n: p.model_copy(update={"capacity": p.runtime}) for n, p in self.scenario.parts.items()
        }
        scenario = self.scenario.model_copy(update={"parts": parts})
        return [
            (level, chance)
            for _, chance, level, _ in group_states(scenario, battery, stock, False, 0, None, False)
        ]

    def _darkness(self, stocks):
        """The chance of each set of members that are without power."""
        batteries, found = self.scenario.batteries, defaultdict(float)
        for states in product(*(self._runtimes(b, stocks[b.name]) for b in batteries)):
            ages = sorted({0, math.inf, *(hours for hours, _ in states)})
            each = []
            for risk in self._bridged:
                part = self.scenario.parts[next(iter(stocks[risk.name]))]
                q, ways = chance_down(rate(part, 0) * risk.stress, part, None), []
                for low, high in pairwise(ages):
                    kept = {
                        member
                        for b, (hours, _) in zip(batteries, states, strict=True)
                        for member in b.covers or risk.members
                        if risk.name in b.against and hours > low
                    }
                    share = math.exp(-low / part.mttr) - math.exp(-high / part.mttr)
                    ways.append(({*risk.members} - kept, q * share))
                each.append([(set(), 1 - q), *ways])
            for ways in product(*each):
                dark = frozenset().union(*(members for members, _ in ways))
                found[dark] += math.prod(chance for _, chance in (*states, *ways))
        return found

    def _variant_with(self, dark, ports):
        """The network with these ports, and with a risk on the dark members that is always down."""
        scenario = self.scenario
        links = tuple(
            k.model_copy(update={"port": p}) for k, p in zip(scenario.links, ports, strict=True)
        )
        risk = Risk(name="dark", members=tuple(dark), count=0)
        changes = {"links": links, "risks": (*scenario.risks, risk), "contracts": {}}
        return BruteForce(scenario.model_copy(update=changes))


def brute_force(scenario):
    has_work = any(part.planned_downtime for part in scenario.parts.values())
    return (WithOperations if has_work or scenario.depots or scenario.batteries else BruteForce)(
        scenario
    )


def with_operations(data, rng):
    """Give a mixed scenario's data some of the three."""
    parts, names = data["parts"], [e["name"] for e in (*data["nodes"], *data["links"])]
    wanted = rng.sample(["depots", "batteries", "work"], rng.choice([1, 1, 2, 3]))
    for name in rng.sample("abcd", 2) if "work" in wanted else ():
        parts[name]["planned_downtime"] = rng.choice([2, 40])
    for service in data.get("services", ()):
        service["counts_planned_downtime"] = rng.random() < 0.8
    if "depots" in wanted:
        count, part = rng.randint(0, 1), rng.choice("abcd")
        depot = {"part": part, "swap": rng.uniform(0.1, 6), "restock": rng.choice([None, 3000])}
        depot = {k: v for k, v in depot.items() if v} | {
            "count": count,
            "max": count + rng.randint(0, 2),
        }
        halves = rng.choice([[{}], [{"serves": "n[01]*"}], [{"serves": "n*"}, {"serves": "k*"}]])
        data["depots"] = [{"name": f"d{i}", **depot, **half} for i, half in enumerate(halves)]
    if "batteries" in wanted:
        for name in "ab":
            parts[name]["runtime"] = rng.choice([0.5, 2, 30])
        parts["mains"] = {"mtbf": rng.uniform(100, 5000), "mttr": rng.uniform(1, 9)}
        members, risks = (
            rng.sample(names, rng.randint(1, 3)),
            ["grid", "storm"][: rng.choice([1, 1, 2])],
        )
        data["risks"] += [{"name": risk, "part": "mains", "members": members} for risk in risks]
        data["batteries"] = [
            {"name": f"ups{i}", "part": "a", "against": rng.choice([risks, "grid"])}
            | {
                "count": rng.randint(0, 1),
                "max": rng.randint(1, 2),
                "common_cause": rng.choice([0, 0.1]),
            }
            | rng.choice([{}, {"choices": ["a", "b"]}, {"replace": ["b"]}])
            | rng.choice([{}, {"covers": rng.choice(members)}])
            for i in range(rng.randint(1, 2))
        ]
