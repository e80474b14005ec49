"""Small scenarios in which all features meet, with prices from cents to billions."""

import math
import random
from itertools import combinations

from optimizer import InputError
from optimizer.scenario.model import contracts_for
from tests.networks import scenario
from tests.plain_operations import with_operations
from tests.plain_traffic import with_real_routing


def mixed_scenario(seed, services=False, traffic=False, operations=False):
    """One that brute force can still handle."""
    rng = random.Random(seed)
    while True:
        try:
            data = _data(rng, services)
            if operations:
                with_operations(data, rng)
            found = scenario(**data)
        except InputError:
            continue
        varying = sum(e.has_parts or not e.units for e in found.elements)
        plans = math.prod(
            math.comb(e.most - e.units + len(e.offers), len(e.offers))
            * (1 + len(e.replacements))
            * (1 + len(contracts_for(found, e)))
            for e in found.elements
        )
        is_small = varying <= (8 if operations else 10) and 12 <= plans <= (
            48 if operations else 300
        )
        if is_small and not _is_simplified(found) and (found.demands or not traffic):
            return found


def _is_simplified(network):
    """Under rates, a common cause of nodes with mixed parts is not exact, and results say so."""
    sharing = {name for risk in network.risks if risk.share for name in risk.members}
    mixed = (n for n in network.nodes if n.most > 1 and n.mix and len(n.possible_parts) > 1)
    return any(s.rate for s in network.services) and any(n.name in sharing for n in mixed)


def _parts(rng):
    scale, frequent = rng.choice([1, 1e3, 1e6, 1e9, None]), rng.random() < 0.25

    def amount():
        return round(rng.uniform(0.01, 3) * (scale or 10 ** rng.randint(0, 9)), 2)

    parts = {}
    for name in "abcd":
        parts[name] = {
            "mtbf": rng.uniform(20, 200) if frequent else rng.uniform(3e3, 3e5),
            "mttr": rng.uniform(1, 24),
            "price": amount(),
            "uses": {"power": amount()},
            "capacity": f"{rng.choice([1, 1, 2.5, 10])} Gbit/s",
        }
        extras = {"ports": rng.randint(1, 3), "yearly_cost": amount(), "price_per_km": amount()}
        extras |= {"yearly_cuts_per_1000_km": rng.uniform(10, 300), "standby": rng.random() < 0.4}
        parts[name] |= {key: value for key, value in extras.items() if rng.random() < 0.4}
    parts["card"] = parts["d"] | {"ports": 2}
    contracts = {
        name: {
            "mttr": rng.uniform(0.5, 10),
            "price": rng.choice([0, amount()]),
            rng.choice(["yearly_cost", "monthly_cost"]): round(amount() / rng.choice([1, 20]), 2),
        }
        for name in ("gold", "silver")
    }
    if rng.random() < 0.3:
        contracts["gold"]["parts"] = rng.sample("abcd", rng.randint(1, 2))
    return {"parts": parts, "contracts": contracts}


def _group(rng, chance):
    if rng.random() > chance:
        return {}
    keys = {"part": rng.choice("abcd"), "count": rng.choice([1, 1, 1, 2, 2, 0])}
    if rng.random() < 0.45:
        keys["max"] = keys["count"] + rng.randint(1, 2)
        if rng.random() < 0.1:
            keys["min"] = keys["count"] + 1
    if rng.random() < 0.3:
        keys |= {"choices": rng.sample("abcd", 2), "mix": rng.random() < 0.8}
    extras = {
        "need": 2 if keys.get("max", keys["count"]) > 1 and rng.random() < 0.5 else 1,
        "common_cause": rng.choice([0.02, 0.3]),
        "failover": rng.choice(["4 s", "10 min", "30 h"]),
        "stress": rng.choice([0.5, 3]),
    }
    keys |= {key: value for key, value in extras.items() if rng.random() < 0.25}
    ways = {
        "replace": rng.sample("abcd", rng.randint(1, 2)),
        "contract": rng.choice(["gold", "silver"]),
        "contracts": rng.sample(["gold", "silver"], rng.randint(0, 2)),
    }
    keys |= {key: value for key, value in ways.items() if rng.random() < 0.15}
    return keys | {"standby": rng.random() < 0.1}


def _data(rng, services):
    names = [f"n{i}" for i in range(rng.randint(3, 5))]
    stubs = rng.choice([0, 0, 0.4, 0.7])
    nodes = [{"name": n, "transit": rng.random() >= stubs, **_group(rng, 0.4)} for n in names]
    pairs = [(name, rng.choice(names[: i + 1])) for i, name in enumerate(names[1:])]
    pairs += rng.choices(list(combinations(names, 2)), k=rng.randint(0, 3))
    links = [{"name": f"k{i}", "between": p, **_group(rng, 0.7)} for i, p in enumerate(pairs)]
    for link in (link for link in links if "part" in link):
        link |= {"length": rng.choice([0, 0.3, 2, 45]), "same_route": rng.random() < 0.4}
        link |= {"port": rng.choice("abcd")} if rng.random() < 0.15 else {}
    ends = rng.sample(names[1:], rng.randint(2, len(names) - 1))
    if rng.random() < 0.4:
        nodes[0] |= _group(rng, 1) | {"twin": True, "transit": True}
        nodes[0] |= {"common_cause": 0.1} if rng.random() < 0.7 else {}
    items = [*names, *(link["name"] for link in links)]
    cards = {"name": "cards", "host": rng.choice(names), "part": "card", "count": rng.randint(0, 1)}
    data = {
        "nodes": nodes,
        "links": links,
        "pools": [{"name": "pool", **_group(rng, 1)}] * (rng.random() < 0.25),
        "risks": [
            {"name": f"r{i}", "members": rng.sample(items, rng.randint(1, 3)), **_group(rng, 1)}
            for i in range(rng.choice([0, 0, 1, 2]))
        ],
        "modules": [cards | {"max": 2, "failover": "1 min"}] * (rng.random() < 0.15),
        **_parts(rng),
        "goal": {
            "connect": ends,
            "metric": rng.choice(["availability"] * 4 + ["reliability", "readiness"]),
            "mission_time": rng.choice([3, 200]),
            "years": 3,
            "discount_rate": rng.choice([0, 0.05]),
            "minimise": rng.choice(["purchase", "ownership"]),
        },
    }
    if rng.random() < 0.1:
        sharing = rng.sample(names[1:], min(3, len(names) - 1))
        data["risks"].append({"name": "firmware", "share": 0.2, "members": sharing})
    if services:
        del data["goal"]["connect"]
        hubs = [["n0*"], ["n0*"], ["n0", rng.choice(names)], [rng.choice(names)]]
        for node in nodes:
            node |= {"users": rng.choice([0, 1, 7, 900])} if rng.random() < 0.7 else {}
        data["services"] = [{"from": ends, "to": rng.choice(hubs)}]
        data["services"] += [{"from": ends[0], "to": rng.choice(hubs), "users": 3}] * rng.randint(
            0, 1
        )
        for service in data["services"] if rng.random() < 0.5 else ():
            service["rate"] = rng.choice(
                ["1 Gbit/s", "1.5 Gbit/s", "2 Gbit/s", "3.5 Gbit/s", "60 %", "100 %"]
            )
    if rng.random() < 0.2:
        rng.choice(nodes[:2]).update(power=_group(rng, 1), failover=rng.choice(["0 s", "10 min"]))
    if rng.random() < 0.3:  # often overloaded, so that greedy finds no first plan
        rate = f"{rng.randint(300, 2500)} Mbit/s"
        data["demands"] = [{"from": ends[0], "to": ends[1], "rate": rate}]
        data["traffic"] = {"packet_size": "1000 B"}
    with_real_routing(random.Random(str(pairs)), names, links, data.get("demands", []))
    _in_the_buyers_words(data, random.Random(str(names + pairs)))
    return data


def _in_the_buyers_words(data, rng):
    """These keys have their own generator, so that a seed keeps the rest of its scenario."""
    names = [node["name"] for node in data["nodes"]]
    for service in data.get("services", ()):
        if "rate" not in service and rng.random() < 0.5:
            others = [rng.sample(names, rng.randint(1, 2)) for _ in range(rng.choice([1, 1, 2]))]
            service["to_each"] = [service.pop("to"), *others]
        elif service.get("rate") == "1 Gbit/s":
            service["rate_per_user"] = service.pop("rate").replace("1 G", "300 M")
        service["open_hours"] = rng.choice([168, 35])
    if rng.random() < 0.1:
        data["offers"] = [{"lines": names[-2:], "to": "n0", "choices": "d", "failover": "1 min"}]
    if data["risks"] and rng.random() < 0.2:
        data["risks"][0]["parts"] = "d"
