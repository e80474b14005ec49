"""Every site's figures from one pass, against every state tried and against one pair at a time."""

import random
from collections import Counter

import networkx as nx
import pytest
from hypothesis import given, settings
from pytest import approx

from optimizer import InputError, evaluate, explain, loads
from optimizer.evaluation.elements.unit import STEADY
from optimizer.evaluation.evaluate import effort_for, evaluator_for
from optimizer.evaluation.topology.system import System
from tests.brute_force import BruteForce
from tests.evaluation.evaluators.test_connect import close
from tests.mixed import mixed_scenario
from tests.networks import scenario, seeds
from tests.plain_model import services_of, works

fewer = settings(max_examples=settings().max_examples // 3)


def mesh(graph, rng, down, **keys):
    """With chains, parallel links, spurs and stubs, which are what folding must get right."""
    names, pairs = [str(n) for n in graph], [[str(u), str(v)] for u, v in graph.edges]
    for i in range(len(names)):
        names.append(f"x{i}")
        u, v = pair = rng.choice(pairs)
        pairs += [[u, f"x{i}"], [f"x{i}", v]][: rng.choice([1, 2, 2, 2])]
        if rng.random() < 0.3:
            pairs.remove(pair)
    return {
        "nodes": [{"name": n, "part": "p", "transit": rng.random() < 0.9} for n in names],
        "links": [{"between": pair, "part": "p", "stress": rng.choice([1, 2])} for pair in pairs],
        "parts": {"p": {"unavailability": down}},
        **keys,
    }


@given(seeds)
def test_each_service_is_that_of_every_state_tried(kernels, seed):
    network = mixed_scenario(seed, services=True)
    brute, result = BruteForce(network), evaluate(network)
    assert [s.shortfall for s in result.services] == close(list(brute.shortfalls()), 1e-8)
    assert result.shortfall == close(brute.shortfall(), 1e-8)


@fewer
@given(seeds)
def test_each_site_of_a_mesh_is_as_if_evaluated_alone(seed):
    rng = random.Random(seed)
    data = mesh(nx.gnm_random_graph(6, rng.randint(5, 11), seed), rng, rng.choice([0.2, 1e-9]))
    names, hubs = [node["name"] for node in data["nodes"]], ["0", "1"][: rng.randint(1, 2)]
    for node in data["nodes"][:2]:
        node["transit"] = True
    result = evaluate(scenario(**data, services=[{"from": names[2:], "to": hubs}]))
    data["nodes"].append({"name": "root"})
    data["links"] += [{"between": [hub, "root"]} for hub in hubs]
    for service in result.services:
        alone = evaluate(scenario(**data, goal={"connect": [service.node, "root"]}))
        assert service.shortfall == close(alone.shortfall)


@fewer
@given(seeds)
def test_each_gain_is_that_of_perfecting_the_element(seed):
    rng = random.Random(seed)
    services = [{"from": "x*", "to": ["0", "1"]}, {"from": "3", "to": "2", "users": 5}]
    data = mesh(nx.gnm_random_graph(5, rng.randint(5, 9), seed), rng, 0.1, services=services)
    data["risks"] = [{"name": "duct", "part": "p", "members": ["2", "x1", "4"]}]
    system = System(network := scenario(**data))
    gains, before = evaluator_for(system, effort_for()).gains((STEADY,)), evaluate(network)
    items = [*data["nodes"], *data["links"], *data["risks"]]
    for i in rng.sample(range(len(items)), 5):
        items[i]["part"] = "perfect"
        after = evaluate(scenario(**data | {"parts": data["parts"] | {"perfect": {}}}))
        items[i]["part"] = "p"
        assert gains[i] == approx(before.shortfall - after.shortfall, abs=1e-12)


@given(seeds)
def test_rules_on_failures_are_those_of_every_failure_tried(seed):
    network = mixed_scenario(seed, services=True)
    ruled = tuple(s.model_copy(update={"survive": 1 + seed % 2}) for s in network.services)
    network = network.model_copy(update={"services": ruled})
    brute = BruteForce(network)
    expected = [brute.survives(service, brute.stocks()) for service in services_of(network)]
    assert [service.survives for service in evaluate(network).services] == expected


@fewer
@given(seeds)
def test_single_points_and_the_users_that_they_take_out(seed):
    rng = random.Random(seed)
    graph, services = nx.random_labeled_tree(5, seed=seed), [{"from": "x*", "to": "0", "users": 3}]
    network = scenario(**mesh(graph, rng, 0.01, services=services))
    lost = Counter()
    for service, figures in zip(services_of(network), evaluate(network).services, strict=True):
        if works(network, set(), service):
            fatal = {e.name for e in network.elements if not works(network, {e.name}, service)}
            assert set(figures.single_points) == fatal - {figures.node}
            lost.update(dict.fromkeys(fatal, 3))
    assert {e.element: e.users for e in explain(network).importances if e.users} == approx(lost)


@pytest.mark.parametrize("seed", range(3))
def test_beyond_exact_each_site_lies_within_its_bounds(seed):
    graph, services = nx.random_regular_graph(4, 22, seed), [{"from": "x*", "to": ["0", "1"]}]
    network = scenario(**mesh(graph, random.Random(seed), 0.02, services=services))
    exact, rough = evaluate(network), evaluate(network, memory_mb=0.05)
    assert (exact.exact, rough.exact) == (True, False)
    for truth, service in zip(exact.services, rough.services, strict=True):
        low, high = service.shortfall_bounds
        assert low * (1 - 1e-9) <= truth.shortfall <= high * (1 + 1e-9)


TWO_ROUTES = """
nodes = [{ name = "hub" }, { name = "near" }, { name = "far" }]
links = [
  { between = ["near", "hub"], part = "line", failover = "60 s" },
  { between = ["far", "hub"], part = "line" },
  { between = ["near", "far"], part = "line" },
]
services = [{ from = ["near", "far"], to = "hub" }]
parts.line = { mtbf = "1000 h", mttr = "1 h" }
"""


def test_a_failover_stops_only_the_site_that_the_link_carries():
    near, far = evaluate(loads(TWO_ROUTES)).services
    q = 1 / 1001
    assert far.shortfall == close(q * (1 - (1 - q) ** 2))
    assert near.shortfall - far.shortfall == close(1 / 60 / 1000, 1e-2)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('to = "hub"', 'to = "hbu"', 'Did you mean "hub"'),
        ('to = "hub"', 'to = "hub", survive = 3', "survive"),
        ('to = "hub"', 'to = "hub", users = 0', "users"),
        ("parts.line", 'goal.connect = ["hub", "far"]\nparts.line', "connect"),
        ('{ name = "far" }', '{ name = "far", part = "line", twin = true }', "twin"),
    ],
)
def test_faults_in_services_are_named(old, new, message):
    with pytest.raises(InputError, match=message):
        loads(TWO_ROUTES.replace(old, new))
