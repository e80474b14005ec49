"""The methods for rings, meshes and fabrics, each alone against every plan."""

import math
import random
from itertools import combinations

import pytest
from hypothesis import given, settings

from optimizer import evaluate, install, plan, with_goal
from optimizer.planning import solving
from optimizer.planning.methods.benders import region_bound
from optimizer.planning.methods.shared_first.core_and_stubs import CoreSearch
from optimizer.planning.methods.shared_first.fabric import FabricSearch
from optimizer.planning.results import Purchase
from tests.brute_force import BruteForce
from tests.networks import scenario, seeds


def parts(rng):
    hours = rng.choice([300, 30_000])
    return {
        name: {
            "mtbf": rng.uniform(1, 9) * hours,
            "mttr": 9,
            "price": rng.randint(1, 20),
            "capacity": f"{rng.choice([1, 1, 2])} Gbit/s",
        }
        for name in "abc"
    }


def put_on_offer(rng, elements, count):
    for element in rng.sample(elements, count):
        element |= rng.choice([{"max": 2}, {"max": 2}, {"replace": "c"}])


def loop(rng, size, chords):
    names = [f"p{i}" for i in range(size)]
    pairs = [*zip(names, names[1:] + names[:1], strict=True)]
    links = [{"between": pair, "part": rng.choice("ab")} for pair in pairs]
    offered = [
        {"between": p, "part": "b", "count": 0}
        for p in rng.sample([*combinations(names, 2)], chords)
    ]
    return names, links, offered


def ring(rng):
    names, links, offered = loop(rng, 4, 1)
    nodes = [{"name": name, "part": "a"} for name in names]
    for i in range(2):
        home, other = rng.sample(names, 2)
        nodes.append({"name": f"s{i}", "part": "a", "transit": False, "users": rng.randint(1, 9)})
        links.append({"between": [f"s{i}", home], "part": "b"})
        offered.append({"between": [f"s{i}", other], "part": "b", "count": 0})
    put_on_offer(rng, nodes, 3)
    risks = [{"name": "duct", "part": "c", "members": rng.choice(["s0", "s0--*", "p1*", "s*"])}]
    services = [{"from": rng.choice(["s*", ["s*", "p3"]]), "to": rng.choice(["p0", ["p0", "p2"]])}]
    return scenario(
        nodes=nodes,
        links=links + offered,
        risks=risks[: rng.randint(0, 1)],
        services=services,
        parts=parts(rng),
    )


def mesh(rng):
    names, links, offered = loop(rng, 7, 5)
    links[rng.randrange(7)] |= rng.choice([{"count": 0}, {"max": 2}, {"replace": "c"}])
    offered[0] |= rng.choice([{}, {"min": 1}, {"part": "free"}])  # which leave it one option
    nodes = [{"name": name, "users": rng.randint(1, 9)} for name in names]
    services = [{"from": "p*", "to": rng.choice(["p0", ["p0", "p3"]])}]
    figures = parts(rng)
    figures["free"] = figures["b"] | {"price": 0}
    return scenario(nodes=nodes, links=links + offered, services=services, parts=figures)


def fabric(rng):
    more = rng.randint(0, 1)
    spine = {"part": "a", **rng.choice([{}, {"max": 2 - more}, {"common_cause": 0.1}])}
    keys = {
        "spines": 2 - more,
        "more_spines": more,
        "racks": 2,
        "spine": spine,
        "leaf": {"part": "a"},
    }
    keys |= {"uplinks": {"part": "b", "max": 2}, "rate": rng.choice(["2 Gbit/s", "2.5 Gbit/s"])}
    if is_paired := rng.random() < 0.5:
        keys |= {"mlag": True, "uplinks": {"part": "b"}, "leaf": {"part": "a", "max": 2 - more}}
        keys |= rng.choice([{}, {"downlinks": {"part": "a"}}, {"peer_link": {"part": "a"}}])
    figures = parts(rng)
    figures["a"].pop("capacity")
    figures["b"]["capacity"] = "1.5 Gbit/s" if is_paired else "1 Gbit/s"
    if not is_paired and rng.random() < 0.3:  # three uplinks are just enough
        figures["b"]["capacity"], keys["rate"] = "33.3333333 Mbit/s", "99.9999999 Mbit/s"
        keys |= {"spines": 3 - more, "uplinks": {"part": "b"}}
    return scenario(fabric=keys, parts=figures)


KINDS = (ring, CoreSearch), (mesh, region_bound.RegionBenders), (fabric, FabricSearch)


def check_alone(seed):
    """The exact evaluator, which brute force checks elsewhere, rates every plan."""
    rng, (make, method) = random.Random(seed), KINDS[seed % 3]
    network = make(rng)
    lister = BruteForce.__new__(BruteForce)  # which need not try every state
    lister.scenario, lister._stocks, lister._cover = (
        network,
        lister._stocks_after,
        lister._covered_items,
    )
    plans = [
        (
            cost,
            evaluate(install(network, [Purchase(e, p, n, 0, a) for e, p, n, a in lines])).shortfall,
        )
        for lines, cost in lister.plans()
    ]
    cost, down = rng.choice(plans)
    hourly = (cost + 1) / (down + 1e-12) / 8760
    goal, values = rng.choice(
        [
            ({"budget": cost}, [d for c, d in plans if c <= cost]),
            ({"downtime_cost": hourly}, [c + 8760 * hourly * d for c, d in plans]),
            (
                {"target": max(0.01, 1 - down * 1.01)},
                [c for c, d in plans if d <= min(0.99, down * 1.01)],
            ),
        ]
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solving, "METHODS", [method])
        patch.setattr(region_bound, "LEAST_LINKS", 0)
        result = plan(with_goal(network, **goal), advise=False, time_limit=20)
    least = min(values, default=math.inf)
    if result.obstacle:
        assert least == math.inf or not result.obstacle.proven
    elif result.minimised:
        assert result.bound_by == method.name
        assert result.minimised * (1 - result.gap) <= least * (1 + 1e-6)
        is_modelled = make is mesh or not (
            network.risks or any("leaf-1a--leaf" in k.name for k in network.links)
        )
        assert result.status == "optimal" or not is_modelled


@settings(max_examples=settings().max_examples // 8)
@given(seeds)
def test_each_methods_bound_holds_and_proves_its_own_structure(seed):
    check_alone(seed)
