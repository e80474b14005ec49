import math
import random
from functools import cache

import pytest
from hypothesis import given, settings
from pytest import approx

from optimizer import curve, plan, with_goal
from optimizer.planning import solving
from optimizer.planning.methods import branch_and_bound
from optimizer.planning.methods.benders.method import Benders
from optimizer.planning.methods.branch_and_bound import BranchAndBound
from optimizer.planning.problem import model
from tests.brute_force import BruteForce
from tests.networks import random_scenario, seeds

fewer = settings(max_examples=settings().max_examples // 3)


@pytest.fixture(params=["as shipped", "master alone", "branching alone"])
def prover(request, monkeypatch):
    """Each bound must hold by itself, with rare and frequent failures, and no head start."""
    if request.param != "as shipped":
        monkeypatch.setattr(model, "FEW_PLANS", 0)
        monkeypatch.setattr(branch_and_bound, "FREQUENT", -1.0)
        branching = [BranchAndBound] * (request.param == "branching alone")
        monkeypatch.setattr(solving, "METHODS", [*branching, Benders])


def lines(result):
    return [(line.element, line.part, line.quantity, line.action) for line in result.purchases]


@cache  # each seed is tried with several methods
def every_plan(seed, **goal):
    network = with_goal(random_scenario(seed, offers=True), **goal)
    brute = BruteForce(network)
    return network, brute, [(cost, brute.shortfall(bought)) for bought, cost in brute.plans()]


def check_honest(brute, result):
    assert brute.allows(lines(result))
    assert result.cost == approx(brute.cost(lines(result)))
    assert result.after.shortfall == approx(brute.shortfall(lines(result)), rel=1e-9, abs=0)


@fewer
@given(seeds)
def test_the_best_plan_for_a_budget(prover, seed):
    network, brute, plans = every_plan(seed)
    budget = random.Random(seed).choice([cost for cost, _ in plans] + [1.5])
    result = plan(with_goal(network, budget=budget))
    best = min((shortfall for cost, shortfall in plans if cost <= budget), default=None)
    if best is None:
        assert (result.status, result.obstacle.proven) == ("infeasible", True)
        return
    check_honest(brute, result)
    assert result.status == "optimal"
    assert result.cost <= budget
    assert result.after.shortfall * (1 - result.gap) <= best * (1 + 1e-8)
    for i, (element, part, quantity, action) in enumerate(bought := lines(result)):
        less = [*bought[:i], (element, part, quantity - 1, action), *bought[i + 1 :]]
        assert not brute.allows(less) or brute.shortfall(less) > result.after.shortfall * (
            1 - 1e-13
        )


@fewer
@given(seeds)
def test_the_cheapest_plan_for_a_target(prover, seed):
    network, brute, plans = every_plan(seed)
    rng = random.Random(seed)
    allowed = rng.choice([shortfall for _, shortfall in plans] or [0.5]) * rng.choice(
        [1.00001, 0.9]
    )
    target = round(max(1 - allowed, 0.01), 15)
    if target == 1 or allowed < 1e-9:
        return
    result = plan(with_goal(network, target=target))
    least = min((cost for cost, shortfall in plans if shortfall <= 1 - target), default=None)
    if least is None:
        assert (result.status, result.obstacle.proven) == ("infeasible", True)
        if plans:
            assert result.obstacle.value_at_any_price == approx(
                1 - min(s for _, s in plans), abs=1e-4
            )
    else:
        check_honest(brute, result)
        assert (result.status, result.cost) == ("optimal", approx(least))
        assert result.after.value >= target


@fewer
@given(seeds)
def test_the_least_spending_plus_expected_loss(prover, seed):
    network, brute, plans = every_plan(seed, metric="availability")
    hourly = 10 ** random.Random(seed).uniform(-3.5, 2)
    totals = [cost + hourly * 8760 * 2 * shortfall for cost, shortfall in plans]
    result = plan(with_goal(network, downtime_cost=hourly, years=2))
    assert result.status == ("optimal" if totals else "infeasible")
    if totals:
        check_honest(brute, result)
        assert (result.cost + result.ownership.expected_loss_after) * (1 - result.gap) <= min(
            totals
        ) * (1 + 1e-8)


@fewer
@given(seeds)
def test_the_curve_has_every_undominated_point(seed):
    network, brute, plans = every_plan(seed)
    result = curve(network)
    assert result.complete
    for point in result.points:
        assert brute.allows(lines(point))
        assert point.shortfall == approx(brute.shortfall(lines(point)), rel=1e-9, abs=0)
    for cost, shortfall in plans:
        assert (
            min(p.shortfall for p in result.points if p.cost <= cost + 1e-9) <= shortfall * 1.0001
        )
    for cheaper, dearer in zip(result.points, result.points[1:], strict=False):
        assert cheaper.cost < dearer.cost
        assert cheaper.shortfall > dearer.shortfall


@pytest.mark.parametrize("method", ["greedy", "weakest"])
@fewer
@given(seed=seeds)
def test_stepwise_methods_keep_to_every_limit_and_claim_nothing(method, seed):
    network, brute, plans = every_plan(seed)
    budget = random.Random(seed).choice([cost for cost, _ in plans] or [0])
    result = plan(with_goal(network, budget=budget), method=method)
    if result.after.shortfall == 0:
        return  # a plan that never fails needs no proof
    assert result.gap is None
    if result.status != "infeasible":
        check_honest(brute, result)
        assert result.status == "feasible"
        assert result.cost <= budget
        assert math.isclose(result.cost, sum(p.cost for s in result.steps for p in s.purchases))
