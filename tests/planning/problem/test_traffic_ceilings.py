import random

import pytest
from hypothesis import given, settings
from pytest import approx

from optimizer import curve, load, plan, with_goal
from tests.brute_force import BruteForce
from tests.networks import EXAMPLES, scenario, seeds
from tests.plain_traffic import random_traffic, worst_case
from tests.planning.methods.test_each_bound import lines


@settings(max_examples=settings().max_examples // 8)
@given(seeds)
def test_every_method_and_the_curve_keep_to_the_ceilings(seed):
    network, rng = random_traffic(seed), random.Random(seed)
    brute, after_failures = BruteForce(network), rng.random() < 0.5
    plans = [
        (cost, bought, *worst_case(network, brute.stocks(bought), after_failures))
        for bought, cost in brute.plans()
    ]
    delay, load = (min(rng.choice(plans)[i] * 1.001, top) for i, top in ((2, 1e-3), (3, 0.9501)))
    allowed = [
        (cost, brute.shortfall(bought)) for cost, bought, d, u in plans if d <= delay and u <= load
    ]
    network = with_goal(
        network, max_delay=f"{delay} s", max_utilisation=load, after_any_failure=after_failures
    )

    def keeps(result):
        d, u = worst_case(network, brute.stocks(lines(result)), after_failures)
        return d <= delay and u <= load

    cheapest = plan(with_goal(network, target=0))
    assert cheapest.status == ("optimal" if allowed else "infeasible")
    if allowed:
        assert keeps(cheapest)
        assert cheapest.cost == min(allowed)[0]
        for method in ("greedy", "weakest"):
            result = plan(with_goal(network, budget=15), method=method)
            assert result.status == "infeasible" or keeps(result)
        points = curve(network, up_to=15).points
        assert all(map(keeps, points))
        for cost, shortfall in allowed:
            assert (
                cost > 15
                or min(p.shortfall for p in points if p.cost <= cost) <= shortfall * 1.0001
            )


@pytest.mark.parametrize("method", ["ilp", "greedy", "weakest"])
def test_a_shortcut_that_would_attract_too_much_is_not_bought(method):
    links = [{"between": pair, "part": "fast"} for pair in (["a", "b"], ["b", "c"])]
    network = scenario(
        nodes=[{"name": name} for name in "abc"],
        links=[*links, {"between": ["a", "c"], "part": "slow", "count": 0}],
        parts={
            n: {"capacity": f"{c} Gbit/s", "availability": 0.99, "price": 1}
            for n, c in (("fast", 10), ("slow", 1))
        },
        demands=[{"from": "a", "to": "c", "rate": "900 Mbit/s"}],
        traffic={"packet_size": "1000 B"},
        goal={"budget": 5},
    )
    assert plan(network, method=method).cost == 1
    assert plan(with_goal(network, max_utilisation=0.8), method=method).cost == 0


@pytest.mark.parametrize("method", ["ilp", "greedy", "weakest"])
def test_the_delay_limit_changes_what_the_example_buys(method):
    network = load(EXAMPLES / "metro-delay.toml")
    assert plan(with_goal(network, max_delay=None), method=method).cost == 0
    result = plan(network, method=method)
    assert result.cost == approx(4200)
    assert (
        result.after.traffic.mean_delay_seconds <= 50e-6 < result.before.traffic.mean_delay_seconds
    )


def test_a_ceiling_out_of_reach_is_explained():
    result = plan(with_goal(load(EXAMPLES / "metro-delay.toml"), max_delay="1 us"))
    assert result.obstacle.proven
    assert "the mean delay is 87.1 µs" in result.obstacle.reasons[0]
