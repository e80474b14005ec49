"""Each bound for services alone against every plan, and services in every command."""

import random

import pytest
from hypothesis import given, settings
from pytest import approx

from optimizer import InputError, compare, curve, dumps, load, loads, plan, with_goal
from optimizer.planning import jobs
from optimizer.planning.methods.and_or_search import method as solving
from optimizer.planning.methods.and_or_search import tree
from optimizer.planning.methods.benders.method import Benders
from optimizer.planning.methods.knapsacks import multiple_choice_knapsack as knapsack
from optimizer.planning.methods.knapsacks import pareto_fronts as fronts
from optimizer.planning.problem import menus
from optimizer.planning.search import Search
from tests.brute_force import BruteForce
from tests.networks import EXAMPLES, scenario, seeds
from tests.planning import test_mixed
from tests.planning.methods.test_each_bound import fewer

PROVE = Search.prove
STORES, HOSPITAL = EXAMPLES / "stores.toml", EXAMPLES / "hospital.toml"


@fewer
@given(seeds)
def test_the_master_problem_alone(monkeypatch, seed):
    monkeypatch.setattr("optimizer.planning.solving.METHODS", [Benders])
    test_mixed.CHECKS[seed % 8](*test_mixed.every_plan(30 * seed + 10))


@given(seeds)
def test_the_bound_by_parts_alone(monkeypatch, seed):
    """Also for connect, and with fronts thinned and trees as deep as they get."""
    monkeypatch.setattr(solving, "LEAST_FOR_CONNECT", 0)
    monkeypatch.setattr(tree, "LARGEST_LEAF", 2)
    monkeypatch.setattr(knapsack, "MOST_POINTS", 2 if seed % 2 else 1000)
    monkeypatch.setattr(fronts, "MOST_SUMS", 0)
    monkeypatch.setattr("optimizer.planning.solving.METHODS", [solving.AndOrSearch])
    monkeypatch.setattr(jobs, "obstacle_to", lambda *_: None)
    bounds = [0.0]
    monkeypatch.setattr(Search, "prove", lambda s, b: bounds.append(b) or PROVE(s, b))
    network, _, tried, rng = test_mixed.every_plan(seed)
    budget = rng.choice([t.cost for t in tried] or [1])
    plan(with_goal(network, budget=budget), advise=False)
    assert all(max(bounds) <= t.shortfall * (1 + 1e-8) for t in tried if t.cost <= budget)


def chain_of(count, seed=0):
    rng, names = random.Random(seed), [f"s{i}" for i in range(count)]
    sites = [{"name": n, "part": "box", "users": rng.randint(1, 50)} for n in names]
    return scenario(
        nodes=[{"name": "dc", "part": "box", "max": 2}, *(s | {"transit": False} for s in sites)],
        links=[
            {"between": [n, "dc"], "part": "line", "max": 2, "length": rng.randint(1, 40)}
            for n in names
        ],
        parts={
            "box": {"mtbf": 1e5, "mttr": 4, "price": 700},
            "line": {"mtbf": 9000, "mttr": 10, "price": 100, "price_per_km": 11},
        },
        services=[{"from": "s*", "to": "dc"}],
    )


@settings(max_examples=5)
@given(seeds)
def test_a_curve_with_a_wide_gap_keeps_to_it_at_every_budget(seed):
    network = chain_of(5, seed)
    brute, rough = BruteForce(network), curve(network, gap=0.2)
    assert rough.complete
    assert rough.gap <= 0.2
    assert len(rough.points) < len(curve(network).points)
    for bought, cost in brute.plans():
        found = min(point.shortfall for point in rough.points if point.cost <= cost)
        assert found * (1 - rough.gap) <= brute.shortfall(bought) * (1 + 1e-8)


def test_many_sites_are_planned_as_each_would_be_alone():
    """With a price on downtime and a hub that never fails, the sites have nothing in common."""
    text = dumps(chain_of(300)).replace('name = "dc", part = "box", max = 2', 'name = "dc"')
    network = with_goal(loads(text), downtime_cost=12_000)
    users, expected = sum(node.users or 0 for node in network.nodes), 0
    for site, link in zip(network.nodes[1:], network.links, strict=True):
        line, box = 10 / 9010, 4 / 100_004
        saved = 12_000 * 8760 * site.users / users * (1 - box) * (line - line**2)
        expected += (price := 100 + 11 * link.length) * (saved > price)
    result = plan(network)
    assert (result.status, result.cost) == ("optimal", approx(expected))
    assert 0 < len(result.purchases) < 300


def test_an_impossible_rule_names_the_site_and_the_duct():
    duct = '{ name = "east-duct", part = "fibre", members = ["core*--ward-b"] }, '
    result = plan(loads(HOSPITAL.read_text().replace("risks = [", f"risks = [{duct}")))
    assert (result.status, result.obstacle.proven) == ("infeasible", True)
    reason = result.obstacle.reasons[0]
    assert "ward-b" in reason
    assert "east-duct" in reason


@pytest.mark.parametrize("method", ["ilp", "greedy", "weakest"])
def test_every_method_leaves_no_single_point_where_that_is_the_rule(method):
    result = plan(load(HOSPITAL), method=method)
    assert [s.single_points for s in result.after.services if s.survive] == [()] * 4
    assert all(s.meets_target for s in result.after.services if s.target)


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("evaluate --fail dc-north", "there is no service at 3 sites, with 40 users"),
        ("explain", "dc-north dc-router 1 40"),
        ("curve", "each proven"),
        ("phases --budgets 1000,2000", "Proven"),
        ("sweep --vary mtbf=0.5..2 --steps 2", "flagship--dc-south"),
        (f"compare {STORES.name}", "30.2 min"),
        ("plan --report plan.html", "99.99 % met"),
    ],
)
def test_every_command_takes_services(optimize, tmp_path, command, expected):
    (tmp_path / STORES.name).write_bytes(STORES.read_bytes())
    name, *options = command.split()
    run = optimize(name, STORES, *options)
    assert (run.status, expected in run.text) == (0, True), run.out


def test_a_saved_plan_evaluates_to_the_same(optimize):
    after = optimize(HOSPITAL, "--save", "next.toml", "--json").json["after"]
    assert optimize("evaluate", "next.toml", "--json").json == after


def test_a_budget_too_small_for_the_rules_says_what_they_take(monkeypatch):
    monkeypatch.setattr(solving.AndOrSearch, "applies", lambda *_: False)
    least = plan(load(HOSPITAL)).cost
    obstacle = plan(with_goal(load(HOSPITAL), budget=least - 1)).obstacle
    assert (obstacle.proven, obstacle.cost_of_target) == (True, least)


def test_a_rule_that_rests_on_an_assumption_is_named():
    text = HOSPITAL.read_text().replace('["core", "core-twin"], max = 2', '["core"]')
    (assumption,) = plan(loads(text)).after.assumptions
    assert "ward-a" in assumption.rules_at_stake


def test_designs_with_unlike_aims_are_not_compared():
    with pytest.raises(InputError, match="another aim"):
        compare([load(EXAMPLES / "campus.toml"), load(STORES)])


def test_too_many_ways_under_a_common_cause_end_only_the_proof(monkeypatch):
    monkeypatch.setattr(menus, "MOST_OPTIONS", 5)
    twin = '"core-switch", twin = true, common_cause = 0.1, max = 2, choices = ["server-switch"]'
    result = plan(loads(HOSPITAL.read_text().replace('"core-switch", twin = true', twin)))
    assert result.status == "feasible"
    assert "too many ways" in result.notes[0]
