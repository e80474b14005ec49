"""Services that need several things at once, and the keys that go by users and by hours."""

import random

import networkx as nx
import pytest
from hypothesis import given, settings
from pytest import approx

from optimizer import InputError, evaluate, explain, plan, spectrum
from tests.brute_force import BruteForce
from tests.networks import scenario, seeds

PARTS = {"box": {"unavailability": 0.1, "price": 1}, "line": {"unavailability": 0.2, "price": 2}}


def star(*services, **more):
    nodes = [{"name": name, "part": "box"} for name in ("wifi", "app")]
    nodes += [{"name": "shop-1", "users": 10}, {"name": "shop-2", "users": 30}, {"name": "core"}]
    links = [{"between": ["core", name]} for name in ("wifi", "shop-1", "shop-2")]
    links.append({"between": ["core", "app"], "part": "line"})
    return scenario(nodes=nodes, links=links, parts=PARTS, services=list(services), **more)


@settings(max_examples=15)
@given(seeds)
def test_few_needs_and_many_are_those_of_every_state_tried(seed):
    """With two needs and three sites or more they are evaluated together, and otherwise singly."""
    rng, graph = random.Random(seed), nx.gnm_random_graph(7, 10, seed)
    parts = iter(rng.sample(["box"] * 9 + [None] * 8, 17))
    network = scenario(
        nodes=[{"name": n, "part": next(parts), "transit": rng.random() < 0.7} for n in graph],
        links=[{"between": ends, "part": next(parts)} for ends in graph.edges],
        risks=[{"name": "room", "part": "line", "members": rng.sample(range(7), 2)}],
        parts=PARTS,
        services=[
            {"from": list(graph), "to_each": [rng.sample(range(7), 2) for _ in range(count)]}
            for count in (2, 4)
        ],
    )
    found = [service.shortfall for service in evaluate(network).services]
    assert found == approx(BruteForce(network).shortfalls(), abs=1e-12)


def test_the_need_that_fails_most_is_named_and_every_view_takes_needs():
    network = star({"from": "shop-*", "to_each": ["wifi", "app"]})
    result = evaluate(network)
    assert result.shortfall == approx(1 - 0.9 * 0.9 * 0.8)
    assert [service.weakest_need for service in result.services] == [("app",)] * 2
    assert {i.element for i in explain(network).importances if i.users} >= {"wifi", "app"}
    assert [row.fatal_share for row in spectrum(network, of=["wifi"]).rows] == [0, 1]


def test_losses_go_by_users_and_open_hours_but_the_mean_does_not():
    shops = {"from": "shop-*", "to_each": ["wifi", "app"], "downtime_cost_per_user": 2}
    result = plan(star(shops | {"open_hours": 42}))
    hours = 8760 * (1 - 0.9 * 0.9 * 0.8)
    assert result.before.downtime_hours_per_year == approx(hours)
    assert result.before.user_hours_per_year == approx(40 * hours / 4)
    assert result.ownership.expected_loss_after == approx(2 * 40 * hours / 4)


def test_a_rate_goes_by_users():
    result = evaluate(star({"from": "shop-*", "to": "app", "rate_per_user": "0.25 Mbit/s"}))
    assert [service.rate for service in result.services] == [2.5e6, 7.5e6]


def test_a_risk_by_part_takes_the_lines_on_offer_too():
    network = star(
        {"from": "shop-*", "to": "app"},
        offers=[{"lines": "shop-*", "to": "app", "choices": "line"}],
        risks=[{"name": "carrier", "part": "box", "parts": "line"}],
    )
    assert network.risks[0].members == ("core--app", "shop-1--app", "shop-2--app")


@pytest.mark.parametrize("more", [{"to": "app"}, {"rate": "1 Gbit/s"}])
def test_keys_that_exclude_each_other_are_refused(more):
    with pytest.raises(InputError, match="to_each: cannot stand beside"):
        star({"from": "shop-1", "to_each": ["wifi", "app"], **more})
