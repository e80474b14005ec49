import random
from collections import Counter
from itertools import accumulate

from hypothesis import given, settings
from pytest import approx

from optimizer import phases
from tests.brute_force import BruteForce
from tests.networks import random_scenario, scenario, seeds
from tests.planning.methods.test_each_bound import lines


@settings(max_examples=settings().max_examples // 4)
@given(seeds)
def test_the_schedule_is_the_best_of_all_nested_ones(seed):
    network, rng = random_scenario(seed, offers=True), random.Random(seed)
    brute, budgets = BruteForce(network), [rng.choice([0, 1, 2.5, 4, 8]) for _ in range(3)]
    plans = [
        (Counter({(e, p): n for e, p, n, _ in bought}), cost, brute.shortfall(bought))
        for bought, cost in brute.plans()
    ]
    best = [(Counter(), 0.0)]
    for cap in accumulate(budgets):
        best = [
            (units, shortfall + min(earlier))
            for units, cost, shortfall in plans
            if cost <= cap and (earlier := [total for before, total in best if before <= units])
        ]
    result = phases(network, budgets)
    assert result.status == ("optimal" if best else "infeasible")
    if best:
        least = min(total for _, total in best)
        assert result.total_shortfall * (1 - result.gap) <= least * (1 + 1e-8)
        owned = []
        for period, cap in zip(result.periods, accumulate(budgets), strict=True):
            owned += lines(period)
            assert brute.allows(owned)
            assert brute.cost(owned) == approx(cap - period.carried_over)
            assert period.carried_over >= 0
            assert period.after.shortfall == approx(brute.shortfall(owned), rel=1e-9, abs=0)


def test_saving_up_beats_planning_each_period_alone():
    network = scenario(
        pools=[{"name": name, "part": name, "max": 2} for name in ("core", "printer")],
        parts={
            "core": {"unavailability": 0.01, "price": 20},
            "printer": {"unavailability": 0.001, "price": 10},
        },
    )
    result = phases(network, [10, 10, 10])
    assert [[line.element for line in period.purchases] for period in result.periods] == [
        [],
        ["core"],
        ["printer"],
    ]
    assert result.total_shortfall < 0.65 * result.one_at_a_time
