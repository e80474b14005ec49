"""Delay worked out the slow way, packet path by packet path, to check the product against."""

import math
import random
from collections import Counter
from fractions import Fraction
from itertools import combinations

import networkx as nx

from tests.networks import scenario
from tests.plain_model import cables_on, enough, is_cut_whole, pieces, with_dependants


def sojourn(rate, service, servers):
    """M/M/K from the textbook sum, in exact fractions."""
    offered = Fraction(rate * service)
    if offered >= servers:
        return math.inf
    waiting = offered**servers / math.factorial(servers) * servers / (servers - offered)
    busy = waiting / (waiting + sum(offered**n / math.factorial(n) for n in range(servers)))
    return service + float(busy / (servers - offered)) * service


def delay_and_load(network, stocks, failed=(), scale=1):
    """Infinite if a demand has no route, unless a failure took one of its own nodes down."""
    absent = with_dependants(
        network, {e.name for e in network.elements if stocks[e.name].total() < e.need}
    )
    down = with_dependants(network, absent.union(failed))
    links = [k for k in network.links if down.isdisjoint([k.name, *k.between])]
    stubs = {node.name for node in network.nodes if not node.transit}
    size, flows, carried = network.traffic.packet_size, Counter(), 0

    def send(graph, costs, node, rate):
        flows[node, None] += rate
        ways = {
            other: [
                name
                for name, link in graph[node][other].items()
                if costs.get(other, math.inf) + link["weight"] == costs[node]
            ]
            for other in graph[node]
        }
        ways = {other: names for other, names in ways.items() if names}
        for other, names in ways.items():
            for name in names:
                flows[name, node] += rate / len(ways) / len(names)
            send(graph, costs, other, rate / len(ways))

    for demand in network.demands:
        exits = {*(demand.to_nearest or [demand.target])}
        if not failed and (demand.source in absent or exits <= absent):
            return math.inf, math.inf
        if demand.source not in down and (exits := exits - down):
            barred = stubs - exits - {demand.source}
            graph = nx.MultiGraph()
            graph.add_nodes_from(exits)
            for k in (k for k in links if barred.isdisjoint(k.between)):
                graph.add_edge(*k.between, k.name, weight=k.igp_cost or 1)
            costs = nx.multi_source_dijkstra_path_length(graph, exits)
            if demand.source not in costs:
                return math.inf, math.inf
            send(graph, costs, demand.source, demand.rate * scale / size)
            carried += demand.rate * scale / size

    elements, total, load = {e.name: e for e in network.elements}, 0, 0
    for (name, side), rate in flows.items():
        units = [pieces(network, elements[name], p) for p in stocks[name].elements() if p]
        speeds = [min(part.capacity for part, _ in unit) for unit in units]
        if speeds:
            total += rate * sojourn(rate, size * len(speeds) / sum(speeds), len(speeds))
            load = max(load, rate * size / sum(speeds))
        if side:
            total += rate * (network.traffic.processing_time + 5e-6 * (elements[name].length or 0))
    return total / (carried or 1), load


def worst_case(network, stocks, after_failures, scale=1):
    cases = [(stocks, ())]
    for e in network.elements if after_failures else ():
        stock, cables = +stocks[e.name], cables_on(network, e, stocks)
        for part in filter(None, stock):
            left = stock - Counter([part])
            is_up = e.need and enough(network, e, list(left.elements()), cables)
            cases.append((stocks | {e.name: left}, ()) if is_up else (stocks, [e.name]))
            if is_cut_whole(network, e, stock):
                cases.append((stocks, [e.name]))
    return tuple(
        map(max, zip(*(delay_and_load(network, *case, scale) for case in cases), strict=True))
    )


def with_real_routing(rng, names, links, demands):
    """Few costs, so that routes often tie."""
    for link in links if rng.random() < 0.7 else ():
        link["igp_cost"] = rng.choice([1, 1, 2, 3, 7])
    for demand in (demand for demand in demands if rng.random() < 0.3):
        demand["to_nearest"] = [demand.pop("to"), rng.choice(names)]


def random_traffic(seed):
    """A ring with chords on offer, unlike speeds, and demands that load it heavily."""
    rng = random.Random(seed)
    names = [f"n{i}" for i in range(rng.randint(4, 5))]
    links = [{"between": [a, b]} for a, b in zip(names, names[1:] + names[:1], strict=True)]
    links += [{"between": pair, "count": 0} for pair in rng.sample(list(combinations(names, 2)), 3)]
    for link in links:
        link |= {"part": rng.choice(["slow", "fast"]), "length": rng.randint(0, 3)}
    for link in rng.sample(links, 2):
        link |= {"max": 2, "choices": ["slow", "fast"]}
    nodes = [{"name": name} for name in names]
    nodes[0] |= rng.choice([{}, {"part": "fast", "max": 2}, {"transit": False}])
    parts = {
        "slow": {"capacity": "1 Gbit/s", "mtbf": 5000, "mttr": 5, "price": rng.randint(1, 3)},
        "fast": {"capacity": "2.5 Gbit/s", "mtbf": 9000, "mttr": 5, "price": rng.randint(3, 7)},
    }
    risks = [{"name": "duct", "part": "slow", "members": ["n1--n2", "n2--n3"]}] * (
        rng.random() < 0.2
    )
    demands = [
        dict(
            zip(("from", "to"), rng.sample(names, 2), strict=True),
            rate=f"{rng.randint(100, 700)} Mbit/s",
        )
        for _ in range(rng.randint(1, 4))
    ]
    traffic = {"packet_size": "1000 B", "processing_time": "1 us"}
    with_real_routing(rng, names, links, demands)
    return scenario(
        nodes=nodes, links=links, parts=parts, risks=risks, demands=demands, traffic=traffic
    )
