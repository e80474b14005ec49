"""Loads under every single failure, beside pyNTM and NetGraph; and plans for loaded backbones."""

import contextlib
import io
import random
import tempfile
import time
from functools import partial
from itertools import permutations
from pathlib import Path

import networkx as nx
import numpy as np
from measure import heading, measure, row
from networks import published

import optimizer
from optimizer.evaluation.traffic.link_loads import loads_in
from optimizer.scenario.loading import from_data
from optimizer.scenario.places import Source

CAPACITY = 1e6  # Gbit/s: so much that no peer drops any traffic
SECONDS_A_PEER = 10  # after which its time for the other failures is extrapolated
NETWORKS = "sndlib/abilene", "sndlib/geant", "sndlib/germany50", "sndlib/ta2", "gabriel/200/0"


class Backbone:
    """A published topology, with made-up metrics and a demand between every two nodes."""

    def __init__(self, name: str) -> None:
        rng, graph = random.Random(0), nx.k_core(nx.Graph(published(name)), 2)
        self.links = [(f"n{a}", f"n{b}", rng.randint(1, 20)) for a, b in graph.edges]
        self.nodes = [f"n{node}" for node in graph]
        self.demands = [(a, b, rng.randint(1, 99) / 1000) for a, b in permutations(self.nodes, 2)]

    def scenario(self, gigabits: float, offer: dict | None = None, **more) -> optimizer.Scenario:
        wave = {"capacity": f"{gigabits} Gbit/s", "price": 1000}
        link = {"part": "wave", "same_route": True, "length": 100} | (offer or {})
        data = {
            "nodes": [{"name": node} for node in self.nodes],
            "links": [{"between": [a, b], "igp_cost": c, **link} for a, b, c in self.links],
            "demands": [{"from": a, "to": b, "rate": f"{x} Gbit/s"} for a, b, x in self.demands],
            "parts": {"wave": wave | {"yearly_cuts_per_1000_km": 3, "mttr": 10}},
        }
        return from_data(data | more, Source("backbone"))


def _pyntm(network: Backbone):
    from pyNTM import FlexModel

    lines = ["INTERFACES_TABLE", "node\tremote\tname\tcost\tcapacity\tcircuit_id"]
    for i, (a, b, cost) in enumerate(network.links):
        lines += (f"{x}\t{y}\t{i}\t{cost}\t{CAPACITY:.0f}\t{i}" for x, y in ((a, b), (b, a)))
    lines += ["", "NODES_TABLE", "headings", *(f"{node}\t0\t0" for node in network.nodes)]
    lines += ["", "DEMANDS_TABLE", "headings"]
    lines += (f"{a}\t{b}\t{round(1000 * x)}\td" for a, b, x in network.demands)
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        (path := Path(folder, "model.csv")).write_text("\n".join(lines) + "\n")
        model = FlexModel.load_model_file(str(path))
        model.update_simulation()
    ends = [
        [model.get_interface_object(str(i), n) for n in k[:2]] for i, k in enumerate(network.links)
    ]

    def loads(failed: int) -> list[float]:
        with contextlib.redirect_stdout(io.StringIO()):
            model.fail_interface(str(failed), network.links[failed][0])
            model.update_simulation()
            found = [max(0 if end.failed else end.traffic for end in both) / 1000 for both in ends]
            model.unfail_interface(str(failed), network.links[failed][0])
        return found

    return loads


def _netgraph(network: Backbone):
    import netgraph_core
    import ngraph
    from ngraph.analysis.functions import build_demand_placement_inputs
    from ngraph.analysis.placement import place_demands

    graph = ngraph.Network()
    for node in network.nodes:
        graph.add_node(ngraph.Node(node))
    links = [ngraph.Link(a, b, CAPACITY, cost) for a, b, cost in network.links]
    for link in links:
        graph.add_link(link)
    demands = [
        {"source": f"^{a}$", "target": f"^{b}$", "volume": x, "mode": "pairwise"}
        for a, b, x in network.demands
    ]
    context, expansion, ids = build_demand_placement_inputs(graph, demands)
    arcs = np.array([context.link_id_to_edge_indices[link.id] for link in links])
    volumes, nodes = [d.volume for d in expansion.demands], context.build_node_mask(set())

    def loads(failed: int) -> np.ndarray:
        flows, up = (
            netgraph_core.FlowGraph(context.multidigraph),
            context.build_edge_mask({links[failed].id}),
        )
        place_demands(expansion.demands, volumes, flows, context, nodes, up, resolved_ids=ids)
        return np.asarray(flows.edge_flow_view())[arcs].max(axis=1)

    return loads


def _peer_seconds(peer, network: Backbone, scenario: optimizer.Scenario) -> tuple[float, bool]:
    """Its time for all failures, and whether that is extrapolated. Its loads must be ours."""
    loads, seconds, names = peer(network), [], [link.name for link in scenario.links]
    while len(seconds) < len(names) and sum(seconds) < SECONDS_A_PEER:
        failed, start = len(seconds), time.perf_counter()
        theirs = loads(failed)
        seconds.append(time.perf_counter() - start)
        ours = {k.element: k.worst_load * CAPACITY for k in loads_in(scenario, [names[failed]])}
        np.testing.assert_allclose(theirs, [ours[name] for name in names], rtol=1e-3, atol=1e-3)
    return np.mean(seconds) * len(names), len(seconds) < len(names)


def loads() -> None:
    columns = "network", "links", "demands", "ours", "NetGraph", "pyNTM", "times the faster"
    heading("Every link's load under every single cut", *columns)
    loads_in(Backbone(NETWORKS[0]).scenario(CAPACITY))
    for name in NETWORKS:
        scenario = (network := Backbone(name)).scenario(CAPACITY)
        ours, cells, times = measure(partial(loads_in, scenario)), [], []
        for peer in (_netgraph, _pyntm):
            theirs = measure(partial(_peer_seconds, peer, network, scenario), 150)
            seconds, is_extrapolated = theirs.value or (np.inf, False)
            cells.append(theirs.remark or f"{'≈ ' * is_extrapolated}{seconds:.3g} s")
            times.append(seconds)
        sizes = len(network.links), f"{len(network.demands):,}"
        row(name, *sizes, ours, *cells, f"{min(times) / ours.seconds:,.0f}")


def plans() -> None:
    heading(
        "Loads within 80 % after any failure, with 30 % growth",
        "network",
        "new routes",
        "years",
        "gap",
        "time and memory",
    )
    for name, routes, years in (
        ("germany50", 0, 1),
        ("germany50", 0, 3),
        ("geant", 12, 1),
        ("geant", 5, 3),
        ("germany50", 40, 1),
    ):
        network = Backbone(f"sndlib/{name}")
        graph, installed = nx.Graph(k[:2] for k in network.links), len(network.links)
        near = sorted(p for p in nx.non_edges(graph) if nx.shortest_path_length(graph, *p) == 2)
        network.links += [
            (*p, 10) for p in random.Random(0).sample(sorted(map(sorted, near)), routes)
        ]
        goal = {
            "max_utilisation": 0.8,
            "after_any_failure": True,
            "years": years,
            "discount_rate": 0.08,
        }
        scenario = network.scenario(
            len(network.nodes) / 10, {"max": 20}, goal=goal, traffic={"growth": 0.3}
        )
        new = (link.model_copy(update={"count": 0}) for link in scenario.links[installed:])
        scenario = scenario.model_copy(update={"links": (*scenario.links[:installed], *new)})
        result = measure(lambda s=scenario: optimizer.plan(s, time_limit=30).gap, 60)
        row(name, routes, years, f"{100 * result.value:.2g} %", result)
