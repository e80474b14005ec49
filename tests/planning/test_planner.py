from itertools import pairwise

import networkx as nx
import pytest
from pytest import approx

from optimizer import InputError, curve, evaluate, load, plan, with_goal
from optimizer.planning.methods.integer_programs import highs as milp
from tests.networks import EXAMPLES, scenario

PART = {"mtbf": 1000, "mttr": 10}


def pools(goal, **prices):
    return scenario(
        pools=[{"name": name, "part": name, "max": 3} for name in prices],
        parts={name: {**PART, "price": price} for name, price in prices.items()},
        goal=goal,
    )


def bought(result):
    return {line.element: line.quantity for line in result.purchases}


def test_a_series_system_takes_one_solve(monkeypatch):
    solves, solve = [], milp.Solver.solve
    monkeypatch.setattr(milp.Solver, "solve", lambda *a: solves.append(a) or solve(*a))
    result = plan(load(EXAMPLES / "classrooms.toml"))
    assert (result.status, result.gap, len(solves)) == ("optimal", 0, 1)


@pytest.mark.parametrize("method", ["ilp", "greedy", "weakest"])
def test_a_total_that_equals_the_budget_in_decimals_is_within_it(method):
    result = plan(pools({"budget": 0.3}, a=0.1, b=0.2), method=method)
    assert (bought(result), result.cost) == ({"a": 1, "b": 1}, 0.3)


def test_a_cent_over_a_large_budget_is_over_it():
    assert bought(plan(pools({"budget": 50_000_000}, a=25_000_000, b=25_000_000.01))).keys() != {
        "a",
        "b",
    }


def test_a_value_that_equals_the_target_in_decimals_reaches_it():
    network = scenario(
        pools=[{"name": "a", "part": "p", "max": 4}],
        parts={"p": {"availability": 0.9, "price": 1}},
        goal={"target": 0.999},
    )
    assert plan(network).cost == 2


def test_greedy_goes_by_gain_for_money_and_weakest_by_unreliability():
    network = scenario(
        pools=[{"name": name, "part": name, "max": 2} for name in ("cheap", "weak")],
        parts={
            "cheap": {"availability": 0.99, "price": 1},
            "weak": {"availability": 0.9, "price": 50},
        },
        goal={"budget": 51},
    )
    for method, order in (("greedy", ["cheap", "weak"]), ("weakest", ["weak", "cheap"])):
        assert [step.purchases[0].element for step in plan(network, method=method).steps] == order


@pytest.mark.parametrize("method", ["greedy", "weakest"])
def test_stepwise_methods_buy_a_route_whole(method):
    halves = [{"between": pair, "part": "p", "count": 0} for pair in (["a", "c"], ["c", "b"])]
    network = scenario(
        nodes=[{"name": "a"}, {"name": "b"}, {"name": "c", "part": "p", "count": 0}],
        links=[{"between": ["a", "b"], "part": "p"}, *halves],
        parts={"p": {**PART, "price": 1}},
        goal={"budget": 3},
    )
    (step,) = plan(network, method=method).steps
    assert [line.element for line in step.purchases] == ["c", "a--c", "c--b"]


def test_a_target_over_the_budget_says_what_it_would_take():
    result = plan(pools({"target": 0.9997, "budget": 10}, a=7, b=8))
    assert (result.status, result.purchases) == ("infeasible", ())
    assert result.obstacle.cost_of_target == 15
    assert result.obstacle.best_value == approx((1 - 1 / 101) * (1 - 1 / 101**2))


def test_a_target_out_of_reach_names_what_caps_it():
    result = plan(with_goal(load(EXAMPLES / "campus.toml"), target=0.999999, budget=None))
    assert result.obstacle.proven
    assert "access-l1" in result.obstacle.capped_by


def test_stopping_gives_the_best_plan_so_far_and_claims_no_more():
    seen = []
    network = load(EXAMPLES / "backbone.toml")
    result = plan(network, progress=seen.append, stop=lambda: bool(seen))
    assert (result.status, result.stopped, result.gap) == ("feasible", "interrupted", None)


def test_beyond_exact_a_plan_claims_only_what_its_bounds_prove():
    graph = nx.random_regular_graph(4, 20, 0)
    links = [
        {"between": [u, v], "part": "p", "count": int(i % 5 > 0)}
        for i, (u, v) in enumerate(graph.edges)
    ]
    network = scenario(
        nodes=[{"name": n} for n in graph],
        links=links,
        parts={"p": {"unavailability": 0.01, "price": 1}},
        goal={"budget": 3},
    )
    rough, exact = plan(network, memory_mb=0.005), plan(network)
    assert not rough.exact
    assert rough.after.shortfall_bounds[0] * (1 - rough.gap) <= exact.after.shortfall
    assert exact.status == "optimal"


def test_an_unfinished_curve_says_so():
    seen = []
    result = curve(
        load(EXAMPLES / "backbone.toml"), progress=seen.append, stop=lambda: len(seen) > 5
    )
    assert not result.complete
    costs = [point.cost for point in result.points]
    assert max(b - a for a, b in pairwise(costs)) < costs[-1] / 2


def test_the_curve_starts_at_the_network_as_it_stands_and_marks_one_knee():
    network = load(EXAMPLES / "backbone.toml")
    result = curve(network, up_to=70_000)
    assert result.points[0].shortfall == approx(evaluate(network).shortfall)
    assert result.table()["knee"].sum() == 1
    assert result.table()["cost"].max() <= 70_000


def test_planning_needs_an_aim():
    with pytest.raises(InputError, match="Give a budget"):
        plan(pools({}, a=1))


def priced(*pools, **goal):
    """Pools given as (unavailability, price, max)."""
    return scenario(
        pools=[{"name": i, "part": str(i), "max": most} for i, (_, _, most) in enumerate(pools)],
        parts={
            str(i): {"unavailability": q, "price": price} for i, (q, price, _) in enumerate(pools)
        },
        goal=goal,
    )


@pytest.mark.parametrize(
    ("a", "b"), [(2e-8, 3e-8), (1e-10, 2e-10), (18e6, 18_000_000.01), (1e15, 2e15)]
)
def test_the_curve_has_every_point_at_any_scale_of_prices(a, b):
    result = curve(priced((0.01, a, 2), (0.02, b, 2)))
    assert result.complete
    assert [point.cost for point in result.points] == approx([0, a, b, a + b], rel=1e-13, abs=0)


def test_a_dear_offer_does_not_drown_the_cheap_ones():
    pools = (0.01, 3e9, 3), (0.01, 6, 3), (0.01, 10, 4), (0.01, 3e7, 3), (0.01, 7e8, 2)
    result = plan(priced(*pools, target=0.95655))
    assert (result.status, result.cost) == ("optimal", 6)


def test_no_number_of_spares_makes_failure_impossible():
    assert plan(priced((0.01, 1, 200), target=1)).status == "infeasible"


def test_a_cut_of_many_parallel_switches_is_no_burden():
    spines = [{"name": f"s{i}", "part": "p", "count": int(i < 34)} for i in range(40)]
    network = scenario(
        nodes=[{"name": "a"}, {"name": "b"}, *spines],
        links=[{"between": [end, spine["name"]]} for spine in spines for end in "ab"],
        parts={"p": {"unavailability": 0.01, "price": 1}},
        goal={"connect": ["a", "b"], "budget": 1},
    )
    assert plan(network).after.shortfall == approx(1e-70, rel=1e-9, abs=0)
