"""Networks that do not fall into parts: rings, meshes and fabrics; and stores on shared shelves."""

import random
from functools import partial

import networkx as nx
from measure import heading, measure, row
from networks import published, stores

import optimizer

FIBRE = {"yearly_cuts_per_1000_km": 8, "mttr": 12, "price": 1500, "price_per_km": 300}


def ring(size: int, customers: int) -> optimizer.Scenario:
    """Spare routers, chords, and a second line for each customer are on offer."""
    rng, pops = random.Random(0), [f"pop{i}" for i in range(size)]

    def fibre(a: str, b: str, count: int, longest: int) -> dict:
        return {
            "between": [a, b],
            "part": "fibre",
            "count": count,
            "length": rng.randint(longest // 4, longest),
        }

    nodes: list[dict] = [{"name": pop, "part": "router", "max": 2} for pop in pops]
    links = [fibre(pops[i - 1], pops[i], 1, 80) for i in range(size)]
    links += (fibre(pops[i], pops[i - size // 3], 0, 120) for i in range(0, size, 2))
    for i in range(size * customers):
        users = rng.choice([10, 30, 100])
        nodes.append(
            {"name": f"site{i}", "part": "cpe", "max": 2, "transit": False, "users": users}
        )
        links += [
            fibre(f"site{i}", pops[i % size], 1, 20),
            fibre(f"site{i}", pops[i % size - 1], 0, 40),
        ]
    parts = {
        "router": {"mtbf": 100_000, "mttr": 12, "price": 14_000},
        "cpe": {"mtbf": 150_000, "mttr": 24, "price": 700},
    }
    services, goal = (
        [{"from": "site*", "to": [pops[0], pops[size // 2]]}],
        {"budget": 3000 * size * customers},
    )
    return optimizer.Scenario(
        nodes=nodes, links=links, parts=parts | {"fibre": FIBRE}, services=services, goal=goal
    )


def sparse_mesh(name: str) -> optimizer.Scenario:
    """A spanning tree and a sixth as many links again are installed. The rest are on offer."""
    rng, graph = random.Random(0), nx.Graph(published(name))
    nx.set_edge_attributes(graph, {edge: rng.randint(30, 150) for edge in graph.edges}, "weight")
    there = {*map(frozenset, nx.minimum_spanning_tree(graph).edges)}
    there |= {
        *map(
            frozenset,
            rng.sample([e for e in graph.edges if frozenset(e) not in there], len(graph) // 6),
        )
    }
    links = [
        {"between": [str(u), str(v)], "part": "fibre", "length": km, "count": int({u, v} in there)}
        for u, v, km in graph.edges(data="weight")
    ]
    return optimizer.Scenario(
        nodes=[{"name": str(n), "users": rng.choice([100, 400, 2000])} for n in graph],
        links=links,
        parts={"fibre": FIBRE | {"yearly_cuts_per_1000_km": 4}},
        services=[{"from": "*", "to": [str(n) for n in sorted(graph, key=graph.degree)[-2:]]}],
        goal={"budget": 6000 * len(graph)},
    )


def fabric(spines: int, racks: int) -> optimizer.Scenario:
    """More spines, second uplinks, second supplies and contracts are on offer."""
    power = {"power": {"part": "psu", "count": 1, "max": 2}}
    tiers = {
        "spine": {"part": "spine", **power},
        "leaf": {"part": "leaf", **power},
        "uplinks": {"part": "uplink", "max": 2},
    }
    return optimizer.Scenario(
        fabric={
            "spines": spines,
            "more_spines": 2,
            "racks": racks,
            "mlag": True,
            "rate": "75 %",
            **tiers,
        },
        parts={
            "spine": {"mtbf": 160_000, "mttr": 24, "price": 25_000},
            "leaf": {"mtbf": 220_000, "mttr": 24},
            "uplink": {"mtbf": 800_000, "mttr": 8, "price": 600, "capacity": "100 Gbit/s"},
            "psu": {"mtbf": 350_000, "mttr": 24, "price": 500},
        },
        contracts={"fast": {"parts": ["spine", "leaf"], "mttr": 5, "yearly_cost": 400}},
        goal={"downtime_cost": 12_000, "years": 5, "minimise": "ownership"},
    )


def shelved(count: int, depots: int) -> optimizer.Scenario:
    keys = {"part": "router", "swap": 3, "restock": "30 d", "max": 6}
    shelves = [
        {"name": f"depot-{d}", "serves": [f"store-{i}" for i in range(d, count, depots)], **keys}
        for d in range(depots)
    ]
    data = stores(count).model_dump(exclude_defaults=True, by_alias=True)
    return optimizer.Scenario(
        **data | {"depots": shelves, "goal": {"downtime_cost": 150 * count, "years": 5}}
    )


def entangled() -> None:
    heading("Entangled networks", "network", "asked for", "gap", "bound by", "time and memory")
    cases = [
        ("84 customers on a ring of 12", partial(ring, 12, 7), 1e-4),
        ("480 customers on a ring of 24", partial(ring, 24, 20), 1e-3),
        ("a mesh of 200 sites", partial(sparse_mesh, "gabriel/200/0"), 1e-3),
        ("a mesh of 500 sites", partial(sparse_mesh, "gabriel/500/0"), 1e-2),
        ("a fabric of 4 × 16", partial(fabric, 4, 16), 1e-2),
        ("a fabric of 8 × 32", partial(fabric, 8, 32), 1e-2),
        ("60 stores with 4 depots", partial(shelved, 60, 4), 1e-4),
        ("2,000 stores with 20 depots", partial(shelved, 2000, 20), 1e-4),
    ]
    for name, make, gap in cases:
        result = measure(partial(optimizer.plan, make(), gap=gap, advise=False), 120)
        found = result.value
        row(name, f"{100 * gap:g} %", f"{100 * (found.gap or 0):.2g} %", found.bound_by, result)
