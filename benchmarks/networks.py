"""Generated networks for the benchmarks. All prices and rates are made-up examples."""

import random
from collections.abc import Iterable, Sequence
from importlib import resources

import networkx as nx

import optimizer
from optimizer.scenario.loading import from_data
from optimizer.scenario.places import Source

Edges = Sequence[tuple[int, int]]


def published(name: str) -> Edges:
    """A topology from the topohub package, such as "sndlib/germany50"."""
    import topohub

    return [(int(edge["source"]), int(edge["target"])) for edge in topohub.get(name)["edges"]]


def published_names(group: str) -> list[str]:
    files = resources.files("topohub").joinpath("data", group).iterdir()
    return sorted(f"{group}/{file.name.removesuffix('.json')}" for file in files)


def grid(side: int) -> Edges:
    return list(nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side)).edges)


def mesh(
    edges: Edges, link_down: float, node_down: float = 0, ends: Iterable[int] = ()
) -> optimizer.Scenario:
    nodes = sorted({node for edge in edges for node in edge})
    data = {
        "nodes": [{"name": str(n), **({"part": "node"} if node_down else {})} for n in nodes],
        "links": [{"between": [str(u), str(v)], "part": "link"} for u, v in edges],
        "parts": {"link": {"unavailability": link_down}, "node": {"unavailability": node_down}},
        "goal": {"connect": [str(n) for n in ends or nodes]},
    }
    return from_data(data, Source("mesh"))


def campus(
    buildings: int, transit: bool, budget: float = 0, alike: bool = False
) -> optimizer.Scenario:
    """Twenty access switches a building, with twins on offer for the core and every building."""
    rng = random.Random(0)
    nodes: list[dict] = [{"name": "internet"}, {"name": "core", "part": "core", "twin": True}]
    links: list[dict] = [{"between": ["internet", "core"]}]

    def fibre(a: str, b: str, shortest: int, longest: int) -> dict:
        metres = longest // 2 if alike else rng.randint(shortest, longest)
        return {"between": [a, b], "part": "fibre", "port": "optic", "length": f"{metres} m"}

    for b in range(buildings):
        nodes.append({"name": f"dist-{b}", "part": "dist", "twin": True})
        links.append(fibre("core", f"dist-{b}", 200, 2000))
        for a in range(20):
            nodes.append({"name": f"access-{b}-{a}", "part": "access", "transit": transit})
            links.append(fibre(f"dist-{b}", f"access-{b}-{a}", 20, 200))
    parts = {
        "core": {"mtbf": 330_000, "mttr": 24, "price": 30_000, "ports": 2 * buildings + 8},
        "dist": {"mtbf": 300_000, "mttr": 24, "price": 4200, "ports": 24},
        "access": {"mtbf": 280_000, "mttr": 4, "price": 1500},
        "fibre": {
            "mtbf": 400_000,
            "yearly_cuts_per_1000_km": 60,
            "mttr": 12,
            "price": 150,
            "price_per_km": 2000,
        },
        "optic": {"mtbf": 1_000_000, "mttr": 4, "price": 120},
    }
    goal = {"connect": ["internet", "access-*"], "budget": budget}
    return from_data(
        {"nodes": nodes, "links": links, "parts": parts, "goal": goal}, Source("campus")
    )
