"""Growing traffic, beside all other features, against trying every schedule."""

import math
import random
from itertools import pairwise, product

from hypothesis import given, settings
from pytest import approx

from optimizer import install, plan, with_goal
from optimizer.clock import Clock
from optimizer.evaluation.evaluate import effort_for
from optimizer.evaluation.topology.system import System
from optimizer.planning.methods.link_sizing.cut_sets import cut_set_bound
from optimizer.planning.methods.link_sizing.sizing import Sizing
from optimizer.planning.years.formulation import schedule_search
from tests.brute_force import BruteForce
from tests.mixed import mixed_scenario
from tests.networks import scenario, seeds
from tests.plain_traffic import random_traffic, worst_case
from tests.planning.test_mixed import Tried, is_saved_as, may_follow


def growing(seed):
    """A scenario, and each year's plans that keep to a ceiling that one only just meets."""
    rng = random.Random(seed)
    network = random_traffic(seed) if seed % 2 else mixed_scenario(seed, seed % 4 > 0, True)
    brute, growth, after = BruteForce(network), rng.choice([0, 0.1, 0.4]), rng.random() < 0.5
    plans = [Tried(b, c, c, 0, float(brute.yearly_cost(b))) for b, c in brute.plans()]
    loads = [worst_case(brute.scenario, brute.stocks(t.bought), after)[1] for t in plans]
    peak = rng.choice([load for load in loads if 0 < load < math.inf] or [1])
    scale = rng.uniform(0.3, 0.9) / peak / (1 + growth) ** 2
    ceiling = peak * scale * (1 + growth) ** 2 * 1.0001
    demands = tuple(d.model_copy(update={"rate": d.rate * scale}) for d in network.demands)
    traffic = network.traffic.model_copy(update={"growth": growth})
    network = network.model_copy(update={"demands": demands, "traffic": traffic})
    goal = {"max_utilisation": ceiling, "after_any_failure": after, "metric": "availability"}
    network = with_goal(network, years=2, discount_rate=rng.choice([0, 0.1]), **goal)
    years = [
        [
            t
            for t, load in zip(plans, loads, strict=True)
            if load * scale * (1 + growth) ** y <= ceiling
        ]
        for y in (1, 2)
    ]
    return network, brute, years, rng


def check_growth(seed):
    network, brute, years, rng = growing(seed)
    goal, keys = network.goal, {}
    down = {id(t): brute.down(brute.stocks(t.bought), False) for year in years for t in year}
    typical = rng.choice(years[1] or [Tried([], 1, 1, 1)])
    if rng.random() < 0.3:
        keys["budgets"] = [round(typical.cost * rng.choice([0.5, 1]), 2) + 0.01, typical.cost]
        caps = keys["budgets"][0], sum(keys["budgets"])
        years = [
            [t for t in year if t.cost <= cap + 1e-4] for year, cap in zip(years, caps, strict=True)
        ]
    if rng.random() < 0.3:
        most = min(0.99, max(1e-9, down.get(id(typical), 1) * 1.001))
        keys["target"] = round(1 - float(most), 16)
        years = [[t for t in year if down[id(t)] <= most] for year in years]
    if rng.random() < 0.3:
        keys["downtime_cost"] = min(
            (typical.cost + 1) / (down.get(id(typical), 1) + 1e-9) / 8760, 1e15
        )
    d, hourly = 1 / (1 + goal.discount_rate), keys.get("downtime_cost", 0)

    def value(pair):
        upkeep = [
            t.yearly_cost * (goal.minimise == "ownership") + hourly * 8760 * down[id(t)]
            for t in pair
        ]
        return pair[0].cost + (pair[1].cost - pair[0].cost + upkeep[0]) * d + upkeep[1] * d * d

    pairs = (
        pair
        for pair in sorted(product(*years), key=value)
        if may_follow(brute, *(t.bought for t in pair))
    )
    best, result = next(pairs, None), plan(network := with_goal(network, **keys))
    if best is None:
        assert (result.status, result.obstacle.proven) == ("infeasible", True)
        return
    assert result.status == "optimal"
    assert result.minimised - value(best) <= abs(result.minimised) * (result.gap + 1e-6)
    bought = [install(network, result.purchases, year=year) for year in (1, 2)]
    mine = [
        [t for t in year if is_saved_as(network, t, saved)]
        for year, saved in zip(years, bought, strict=True)
    ]
    assert any(result.minimised == approx(value(pair), rel=1e-8) for pair in product(*mine))


@settings(max_examples=settings().max_examples // 6)
@given(seeds)
def test_no_schedule_is_cheaper_than_the_proven_one(seed):
    check_growth(seed)


@settings(max_examples=settings().max_examples // 16)
@given(seeds)
def test_the_bound_for_any_routing_holds(seed):
    network, _, years, _ = growing(seed | 1)
    clock = Clock.lasting(60)
    search = schedule_search(System(network), effort_for(100), {}, clock, 1e-4)
    sizing = Sizing(search.years, search.menus)
    for year, plans in enumerate(years):
        outlays = (search.years[year].objective.price_weight * t.cost for t in plans)
        assert cut_set_bound(sizing, year, clock) <= min(outlays, default=math.inf) + 1e-5


def chain(**goal):
    return scenario(
        nodes=[{"name": name} for name in "abc"],
        links=[{"between": pair, "part": "wave", "max": 9} for pair in pairwise("abc")],
        parts={"wave": {"capacity": "10 Gbit/s", "price": 100, "availability": 0.999}},
        demands=[{"from": "a", "to": "b", "rate": "5 Gbit/s"}],
        traffic={"growth": "50 %"},
        goal={"max_utilisation": 0.8, "years": 3, "discount_rate": 0.25, **goal},
    )


def test_each_wave_is_bought_in_the_year_that_needs_it():
    result = plan(chain())  # 7.5, 11.25 and 16.9 Gbit/s, on waves that may carry 8
    assert [(line.element, line.year) for line in result.purchases] == [("a--b", 2), ("a--b", 3)]
    assert result.minimised == approx(100 * 0.8 + 100 * 0.64)
    assert [year.max_utilisation for year in result.years] == approx([0.75, 0.5625, 0.5625])


def test_budgets_that_come_too_late_leave_no_plan():
    assert "Year 2 has no plan" in plan(chain(budgets=[50, 0, 500])).obstacle.reasons[0]
