"""The packet simulation beside Ciw, and the parametric failure test."""

from functools import partial
from itertools import pairwise, permutations

from measure import heading, measure, row
from networks import published

import optimizer
from optimizer.scenario.loading import from_data
from optimizer.scenario.places import Source

LINK = {"capacity": "1 Gbit/s", "mtbf": 5000, "mttr": 12}
SERVICE = 8e-6  # seconds for 1000 B at that capacity


def _network(edges: list, demands: list, rate: str, **goal: str) -> optimizer.Scenario:
    data = {
        "nodes": [{"name": node} for node in sorted({node for edge in edges for node in edge})],
        "links": [{"between": list(edge), "part": "link"} for edge in edges],
        "demands": [{"from": a, "to": b, "rate": rate} for a, b in demands],
        "parts": {"link": LINK},
        "traffic": {"packet_size": "1000 B"},
        "goal": goal,
    }
    return from_data(data, Source("traffic"))


def simulation() -> None:
    import ciw

    hops, arrivals = 5, 0.7 / SERVICE
    line = _network(list(pairwise(range(hops + 1))), [(0, hops)], "700 Mbit/s")

    def ours() -> tuple[float, int]:
        run = optimizer.simulate(line)
        return run.mean_delay_seconds.value, run.packet_hops

    def theirs() -> tuple[float, int]:
        ciw.seed(0)
        network = ciw.create_network(
            arrival_distributions=[ciw.dists.Exponential(arrivals), *[None] * (hops - 1)],
            service_distributions=[ciw.dists.Exponential(1 / SERVICE)] * hops,
            routing=[[float(j == i + 1) for j in range(hops)] for i in range(hops)],
            number_of_servers=[1] * hops,
        )
        run = ciw.Simulation(network)
        run.simulate_until_max_customers(50_000)
        records = run.get_all_records()
        return hops * sum(r.waiting_time + r.service_time for r in records) / len(records), len(
            records
        )

    optimizer.simulate(line, packets=1000)
    formula = optimizer.evaluate(line).traffic.mean_delay_seconds
    heading(
        "Five M/M/1 queues in a row, at a load of 0.7",
        "simulator",
        "packet-hops a second",
        "delay over the formula's",
        "time and memory",
    )
    for name, job in (("ours", ours), ("Ciw", theirs)):
        result = measure(job, 120)
        delay, count = result.value
        assert abs(delay / formula - 1) < 0.05
        row(name, f"{count / result.seconds:,.0f}", f"{delay / formula:.3f}", result)


def parametric() -> None:
    edges = list(published("gabriel/20/0"))
    network = _network(edges, list(permutations(range(20), 2)), "2 Mbit/s", max_delay="1 ms")
    optimizer.parametric_failures(network, states=1000)
    heading("Parametric failures", "network", "states", "time and memory")
    row(
        "gabriel/20/0, all 380 demands",
        "1,000,000",
        measure(partial(optimizer.parametric_failures, network), 120),
    )
