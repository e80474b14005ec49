"""Scenarios for tests: from plain data, and at random."""

import math
import random
from itertools import combinations
from pathlib import Path

from hypothesis import strategies as st

from optimizer import InputError
from optimizer.scenario.loading import from_data
from optimizer.scenario.places import Source

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "scenarios"
seeds = st.integers(0, 10**9)


def scenario(**data):
    return from_data(data, Source("test"))


def graph(edges, down, connect=None, node_down=None, **more):
    """Like links between numbered nodes."""
    names = sorted({node for edge in edges for node in edge})
    return scenario(
        nodes=[{"name": str(n), **({"part": "node"} if node_down else {})} for n in names],
        links=[{"between": [str(u), str(v)], "part": "link"} for u, v in edges],
        parts={"link": {"unavailability": down}, "node": {"unavailability": node_down or 0}},
        goal={"connect": [str(n) for n in connect or names]},
        **more,
    )


def random_scenario(seed, offers=False, frequent=None):
    """A small network with a little of everything, which brute force can still handle."""
    rng = random.Random(seed)
    while True:
        try:
            found = scenario(
                **_random_data(rng, offers, rng.random() < 0.5 if frequent is None else frequent)
            )
        except InputError:
            continue
        varying = sum(e.has_parts or not e.units for e in found.elements)
        plans = math.prod(
            math.comb(e.most - e.units + len(e.offers), len(e.offers)) for e in found.elements
        )
        if varying <= 11 and (not offers or 40 <= plans <= 600):
            return found


def _random_data(rng, offers, frequent):
    parts = {
        name: {
            "mtbf": rng.uniform(5, 60) if frequent else rng.uniform(3e3, 1e5),
            "mttr": rng.uniform(1, 8),
            "price": rng.choice([1, 2, 3, 5, 8, 0.1, 0.7, 2.35]),
            "uses": {"power": rng.randint(0, 4)},
            **({"ports": rng.randint(2, 4)} if rng.random() < 0.25 else {}),
        }
        for name in "abcd"
    }

    def group(chance):
        if rng.random() > chance:
            return {}
        keys = {"part": rng.choice("abcd"), "count": rng.choice([1, 1, 1, 1, 2, 0] + [0] * offers)}
        if offers and rng.random() < 0.45:
            keys["max"] = keys["count"] + rng.randint(1, 2)
            if rng.random() < 0.4:
                keys |= {"choices": rng.sample("abcd", 2), "mix": rng.random() < 0.8}
            if rng.random() < 0.1:
                keys["min"] = keys["count"] + 1
        if keys.get("max", keys["count"]) > 1 and rng.random() < 0.2:
            keys["need"] = 2
        return keys

    names = [f"n{i}" for i in range(rng.randint(3, 6))]
    stubs = rng.choice([0, 0, 0.4, 0.6])
    pairs = list(combinations(names, 2))
    links = [
        {"name": f"k{i}", "between": list(rng.choice(pairs)), **group(0.85)}
        for i in range(rng.randint(len(names), len(names) + 5))
    ]
    for link in links:
        if "part" in link and rng.random() < 0.15:
            link["port"] = rng.choice("abcd")
    items = [*names, *(link["name"] for link in links)]
    return {
        "nodes": [{"name": n, "transit": rng.random() >= stubs, **group(0.35)} for n in names],
        "links": links,
        "pools": [{"name": "pool", **group(1)}] * (rng.random() < 0.2),
        "risks": [
            {"name": f"r{i}", "members": rng.sample(items, rng.randint(1, 3)), **group(1)}
            for i in range(rng.choice([0, 0, 1, 2]))
        ],
        "parts": parts,
        "goal": {
            "connect": rng.sample(names, rng.randint(2, len(names))),
            "metric": rng.choice(["availability", "availability", "reliability", "readiness"]),
            "mission_time": 3,
            "limits": {"power": rng.randint(3, 14)} if rng.random() < 0.3 else {},
        },
    }
