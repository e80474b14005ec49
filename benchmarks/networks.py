"""Generated networks for the benchmarks. All prices and rates are made-up examples."""

import random
from collections.abc import Iterable, Sequence

import networkx as nx

import optimizer
from optimizer.scenario.loading import from_data
from optimizer.scenario.places import Source

Edges = Sequence[tuple[int, int]]


def published(name: str) -> Edges:
    """A topology from the topohub package, such as "sndlib/germany50"."""
    import topohub

    return [(int(edge["source"]), int(edge["target"])) for edge in topohub.get(name)["edges"]]


def grid(side: int) -> Edges:
    return list(nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side)).edges)


def far_pair(edges: Edges) -> list[int]:
    graph = nx.Graph(edges)
    first = nx.periphery(graph)[0]
    return [first, list(nx.single_source_shortest_path_length(graph, first))[-1]]


def edges_of(scenario: optimizer.Scenario) -> Edges:
    number = {node.name: i for i, node in enumerate(scenario.nodes)}
    return [(number[link.between[0]], number[link.between[1]]) for link in scenario.links]


def mesh(
    edges: Edges,
    link_down: float,
    node_down: float = 0,
    ends: Iterable[int] = (),
    hub: int | None = None,
    repair_hours: float | None = None,
) -> optimizer.Scenario:
    """With a `hub`, every other node has a service to it.

    With `repair_hours` the links have rates, so that the figures on outages are worked out too.
    """
    nodes = sorted({node for edge in edges for node in edge})
    data = {
        "nodes": [{"name": str(n), **({"part": "node"} if node_down else {})} for n in nodes],
        "links": [{"between": [str(u), str(v)], "part": "link"} for u, v in edges],
        "parts": {"link": {"unavailability": link_down}, "node": {"unavailability": node_down}},
    }
    if repair_hours:
        mtbf = repair_hours * (1 - link_down) / link_down
        data["parts"]["link"] = {"mtbf": mtbf, "mttr": repair_hours}
    if hub is None:
        data["goal"] = {"connect": [str(n) for n in ends or nodes]}
    else:
        data["services"] = [{"from": [str(n) for n in nodes if n != hub], "to": str(hub)}]
    return from_data(data, Source("mesh"))


def campus(
    buildings: int, transit: bool, budget: float = 0, services: bool = False, alike: bool = False
) -> optimizer.Scenario:
    """Twenty access switches a building, with twins on offer for the core and every building.

    Each cable has a length and a price of its own, unless those within buildings are `alike`.
    """
    rng = random.Random(0)
    nodes: list[dict] = [{"name": "internet"}, {"name": "core", "part": "core", "twin": True}]
    links: list[dict] = [{"between": ["internet", "core"]}]

    def fibre(a: str, b: str, shortest: int, longest: int) -> dict:
        metres = rng.randint(shortest, longest)
        return {"between": [a, b], "part": "fibre", "port": "optic", "length": f"{metres} m"}

    for b in range(buildings):
        nodes.append({"name": f"dist-{b}", "part": "dist", "twin": True})
        links.append(fibre("core", f"dist-{b}", 200, 2000))
        for a in range(20):
            nodes.append({"name": f"access-{b}-{a}", "part": "access", "transit": transit})
            links.append(fibre(f"dist-{b}", f"access-{b}-{a}", *((80, 80) if alike else (20, 200))))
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
    data = {"nodes": nodes, "links": links, "parts": parts, "goal": {"budget": budget}}
    if services:
        data["services"] = [{"from": "access-*", "to": "internet"}]
    else:
        data["goal"]["connect"] = ["internet", "access-*"]
    return from_data(data, Source("campus"))


def stores(count: int, budget: float = 0) -> optimizer.Scenario:
    """Each has one line, and can get a spare router and a backup line to the other data centre."""
    rng = random.Random(0)
    nodes: list[dict] = [{"name": f"dc-{i}", "part": "dc", "max": 2} for i in range(2)]
    links: list[dict] = []
    for i in range(count):
        own = {"part": "router", "max": 2, "transit": False, "users": rng.randint(2, 60)}
        nodes.append({"name": f"store-{i}", **own})
        main, backup = ([f"store-{i}", f"dc-{k}"] for k in rng.sample(range(2), 2))
        links.append({"between": main, "part": "fibre", "length": rng.randint(1, 30)})
        links.append({"between": backup, "count": 0, "choices": ["dsl", "mobile"]})
    parts = {
        "dc": {"mtbf": 150_000, "mttr": 8, "price": 9000},
        "router": {"mtbf": 120_000, "mttr": 24, "price": 650},
        "fibre": {"mtbf": 20_000, "yearly_cuts_per_1000_km": 30, "mttr": 10},
        "dsl": {"mtbf": 8000, "mttr": 10, "price": 900},
        "mobile": {"mtbf": 1500, "mttr": 6, "price": 350},
    }
    data = {"nodes": nodes, "links": links, "parts": parts, "goal": {"budget": budget}}
    return from_data(data | {"services": [{"from": "store-*", "to": "dc-*"}]}, Source("stores"))


def backbone(name: str, share: float) -> optimizer.Scenario:
    """Two hubs, a shortcut on offer for every other site, and a budget for a share of those."""
    rng, graph = random.Random(0), nx.Graph(published(name))
    hubs = sorted(graph, key=graph.degree)[-2:]
    two_hops = [pair for pair in nx.power(graph, 2).edges if pair not in graph.edges]
    offers = rng.sample(two_hops, len(graph) // 2)
    links = [
        {"between": [str(u), str(v)], "part": "fibre", "length": rng.randint(20, 150), "count": n}
        for pairs, n in ((graph.edges, 1), (offers, 0))
        for u, v in pairs
    ]
    data = {
        "nodes": [{"name": str(n), "users": rng.randint(1, 1000)} for n in graph],
        "links": links,
        "parts": {"fibre": {"yearly_cuts_per_1000_km": 4, "mttr": 12, "price_per_km": 100}},
        "services": [{"from": [str(n) for n in graph if n not in hubs], "to": [*map(str, hubs)]}],
        "goal": {"budget": share * 8500 * len(offers)},
    }
    return from_data(data, Source(name))


def closets(count: int, budget: float) -> optimizer.Scenario:
    """Each needs a controller, a server and the Internet, which a second room could double."""
    rng, needs = random.Random(0), {"wifi": 14_000, "server": 35_000, "firewall": 9_000}
    names = [f"closet-{i}" for i in range(count)]
    nodes = [
        {"name": n, "part": "switch", "transit": False, "users": rng.randint(5, 60)} for n in names
    ]
    nodes += [{"name": "internet"}, *({"name": f"core-{room}", "part": "switch"} for room in "ab")]
    links, risks = [{"between": ["core-a", "core-b"], "part": "fibre"}], []
    for room, installed in (("a", 1), ("b", 0)):
        nodes += ({"name": f"{n}-{room}", "part": n, "count": installed} for n in needs)
        links += ({"between": [f"{n}-{room}", f"core-{room}"]} for n in needs)
        links.append({"between": ["internet", f"firewall-{room}"]})
        links += (
            {"between": [n, f"core-{room}"], "part": "fibre", "count": installed} for n in names
        )
        members = [f"{n}-{room}" for n in ("core", *needs)]
        risks.append({"name": f"room {room}", "part": "room", "members": members})
    parts = {n: {"mtbf": 40_000, "mttr": 24, "price": price} for n, price in needs.items()}
    parts |= {"switch": {"kind": "access-switch"}, "room": {"kind": "room"}}
    return optimizer.Scenario(
        nodes=nodes,
        links=links,
        risks=risks,
        parts=parts | {"fibre": {"kind": "cable", "price": 2200}},
        services=[{"from": "closet-*", "to_each": ["wifi-*", "server-*", "internet"]}],
        goal={"budget": budget},
    )
