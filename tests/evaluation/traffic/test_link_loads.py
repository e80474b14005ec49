import random
from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from pytest import approx

from optimizer import analyse_traffic, evaluate, plan, with_goal
from optimizer.evaluation.topology.system import System
from optimizer.evaluation.traffic.model import TrafficModel
from optimizer.reports.documents.report import report_html
from optimizer.studies.dossier import dossier
from tests.networks import scenario, seeds
from tests.plain_traffic import with_real_routing

WAVE = {"wave": {"capacity": "10 Gbit/s", "availability": 0.999, "price": 1}}


@pytest.mark.usefixtures("kernels")
@settings(max_examples=settings().max_examples // 10)
@given(seeds)
def test_rerouting_only_what_a_failure_touches_gives_the_loads_of_routing_afresh(seed):
    rng, names = random.Random(seed), [f"n{i}" for i in range(9)]
    pairs = [*nx.path_graph(names).edges, *(rng.sample(names, 2) for _ in range(8))]
    links = [{"name": f"k{i}", "between": pair, "part": "wave"} for i, pair in enumerate(pairs)]
    ends = rng.sample([*permutations(names, 2)], 20)
    demands = [{"from": a, "to": b, "rate": f"{rng.randint(1, 99)} Mbit/s"} for a, b in ends]
    with_real_routing(rng, names, links, demands)
    members = rng.sample([*names, *(link["name"] for link in links)], 3)
    network = scenario(
        nodes=[{"name": name, "part": "wave", "transit": rng.random() > 0.1} for name in names],
        links=links,
        risks=[{"name": "duct", "part": "wave", "members": members}],
        demands=demands,
        parts=WAVE,
    )
    model = TrafficModel(system := System(network))
    cases = [*model.failures(system.installed)]
    assert cases
    for element, state in cases:
        afresh = model.without(system.installed, [element])
        np.testing.assert_allclose(state.loads, afresh.loads, atol=1e-12)
        assert (state.unrouted, state.carried) == (afresh.unrouted, approx(afresh.carried))


def triangle(**traffic):
    lengths = {"ab": 100, "bc": 100, "ac": 500}
    return scenario(
        nodes=[{"name": name} for name in "abc"],
        links=[
            {"between": [*ends], "part": "wave", "length": km, "max": 3}
            for ends, km in lengths.items()
        ],
        demands=[
            {"from": a, "to": "c", "rate": rate}
            for a, rate in (("a", "4 Gbit/s"), ("b", "1 Gbit/s"))
        ],
        parts=WAVE,
        traffic=traffic,
        goal={"max_utilisation": 0.8, "after_any_failure": True},
    )


def test_each_link_has_its_worst_load_its_cause_and_its_year():
    links = analyse_traffic(triangle(igp_cost_per_km=0.1, growth=0.3)).links
    assert {k.element: (k.load, k.worst_load, k.worst_failure, k.year_over) for k in links} == {
        "b--c": (approx(0.5), approx(0.5), None, 2),
        "a--c": (0, approx(0.5), "b--c", 2),
        "a--b": (approx(0.4), approx(0.4), None, 3),
    }


def test_results_say_when_the_fewest_hops_were_assumed():
    assert "fewest hops" in " ".join(evaluate(triangle()).notes)
    assert "fewest hops" not in " ".join(evaluate(triangle(igp_cost_per_km=1)).notes)


def test_the_report_shows_the_loads():
    network = with_goal(triangle(igp_cost_per_km=0.1, growth=0.3), years=2)
    text = report_html(dossier(network, plan(network), 10))
    assert "With nothing bought, 80 % is passed on 2 links, first in year 2" in text
    assert "Worst load after" in text  # the picture's legend
