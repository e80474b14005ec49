"""Every feature in one scenario, against trying every plan. `EXAMPLES=5000` tries more."""

import math
import random
from fractions import Fraction
from typing import NamedTuple

from hypothesis import example, given, settings
from pytest import approx

from optimizer import curve, dumps, evaluate, install, loads, phases, plan, with_goal
from optimizer.planning.results import Purchase
from tests.mixed import mixed_scenario
from tests.networks import seeds
from tests.plain_model import services_of
from tests.plain_operations import brute_force
from tests.plain_traffic import worst_case
from tests.planning.methods.test_each_bound import lines

GAP = 1.0001e-4


class Tried(NamedTuple):
    bought: list
    cost: float
    outlay: float
    shortfall: float
    yearly_cost: float = 0.0


def at_an_edge(rng, amounts):
    """One of the amounts, or a cent less."""
    return float(max(0, Fraction(str(rng.choice(amounts))) - Fraction(rng.randint(0, 1), 100)))


def every_plan(seed, with_any_rules=True):
    """A scenario with limits and ceilings that some plan only just meets or misses."""
    network = mixed_scenario(seed, services=seed // 10 % 3 > 0, operations=seed % 11 < 2)
    brute, rng = brute_force(network), random.Random(seed)
    plans, brute.seed = brute.plans(), seed
    if plans and rng.random() < 0.3:
        power = at_an_edge(rng, [float(brute.used(bought, "power")) for bought, _ in plans])
        network = with_goal(network, limits={"power": power})
    if plans and rng.random() < 0.3:
        yearly = at_an_edge(rng, [float(brute.yearly_cost(bought)) for bought, _ in plans])
        network = with_goal(network, yearly_budget=yearly)
    brute.scenario = brute.scenario.model_copy(update={"goal": network.goal})
    plans = [(bought, cost) for bought, cost in plans if brute.allows(bought)]
    if plans and network.demands:
        after = rng.random() < 0.3
        traffic = [worst_case(brute.scenario, brute.stocks(bought), after) for bought, _ in plans]
        delay, load = rng.choice([pair for pair in traffic if pair[0] < math.inf] or [(1e-3, 0.9)])
        delay, load = delay * 1.001 + 1e-9, min(load * 1.001 + 1e-9, 0.9999)
        network = with_goal(
            network, max_delay=f"{delay} s", max_utilisation=load, after_any_failure=after
        )
        plans = [p for p, (d, u) in zip(plans, traffic, strict=True) if d <= delay and u <= load]
    if plans and network.services and with_any_rules and rng.random() < 0.5:
        network, plans = with_rules(network, brute, plans, rng)
    upkeep = network.goal.annuity * (network.goal.minimise == "ownership")
    costs = [(bought, cost, float(brute.yearly_cost(bought))) for bought, cost in plans]
    tried = [Tried(b, c, c + upkeep * y, brute.shortfall(b), y) for b, c, y in costs]
    return network, brute, tried, rng


def with_rules(network, brute, plans, rng):
    """Give the last service a target that some plan only just meets, or failures to survive."""
    *others, last = network.services
    count = len(last.sites)
    worst = [max(brute.shortfalls(bought)[-count:]) for bought, _ in plans]
    most = min(max(rng.choice(worst) * rng.choice([1.000001, 0.999999, 2]), 1e-9), 0.99)
    rules = rng.choice(
        [{"target": round(1 - float(most), 17)}, {"survive": 1}, {"survive": 1}, {"survive": 2}]
    )
    network = network.model_copy(update={"services": (*others, last.model_copy(update=rules))})
    if "target" in rules:
        return network, [p for p, down in zip(plans, worst, strict=True) if down <= most]
    ruled = services_of(network)[-count:]
    return network, [p for p in plans if all(brute.survives(s, brute.stocks(p[0])) for s in ruled)]


def check(network, result, allowed, value):
    """The plan is allowed, its figures are right, and its proof is true."""
    if not allowed:
        assert (result.status, result.obstacle.proven) == ("infeasible", True)
        return
    assert result.status == "optimal"
    (mine,) = (t for t in allowed if set(t.bought) == set(lines(result)))
    assert (result.cost, result.ownership.yearly_cost) == (mine.cost, approx(mine.yearly_cost))
    assert sum(row.yearly_cost for row in result.bill) == approx(mine.yearly_cost, abs=0.006)
    assert result.after.shortfall == approx(mine.shortfall, rel=1e-8, abs=0)
    assert result.minimised == approx(value(mine), rel=1e-8, abs=0)
    assert value(mine) - min(map(value, allowed)) <= abs(value(mine)) * (result.gap + 1e-6)
    assert evaluate(loads(dumps(install(network, result.purchases)))) == result.after


def check_budget(network, _, tried, rng):
    if network.has_rules and rng.random() < 0.4:
        check(network, plan(network), tried, lambda t: t.outlay)
        return
    budget = at_an_edge(rng, [t.cost for t in tried] or [1])
    network = with_goal(network, budget=budget)
    allowed = [t for t in tried if t.cost <= budget]
    check(network, result := plan(network), allowed, lambda t: t.shortfall)
    check_nearly_as_good(result, allowed)
    found = plan(network, method=rng.choice(["greedy", "weakest"]))
    assert found.obstacle or set(lines(found)) in [set(t.bought) for t in allowed]


def check_nearly_as_good(result, allowed):
    """Time may cut its search short, so it need not be the cheapest. But it must be true."""
    if cheaper := result.nearly_as_good:
        mine, best = (
            next(t for t in allowed if set(t.bought) == set(lines(p))) for p in (cheaper, result)
        )
        assert (cheaper.cost, cheaper.shortfall) == (mine.cost, approx(mine.shortfall, rel=1e-8))
        assert mine.outlay <= best.outlay - 0.0999 * abs(best.outlay)
        gain = max(0, result.before.shortfall - best.shortfall)
        assert mine.shortfall <= (best.shortfall + 0.01 * gain) * (1 + 1e-8)


def check_total_budget(network, _, tried, rng):
    owning = {id(t): t.cost + network.goal.annuity * t.yearly_cost for t in tried}
    most = max(0, rng.choice([*owning.values()] or [1]) * rng.choice([1 + 1e-7, 1 - 1e-7]))
    budget = rng.choice([None, None, at_an_edge(rng, [t.cost for t in tried] or [1])])
    network = with_goal(network, total_budget=most, budget=budget)
    allowed = [t for t in tried if owning[id(t)] <= most and (budget is None or t.cost <= budget)]
    check(network, result := plan(network), allowed, lambda t: t.shortfall)
    check_nearly_as_good(result, allowed)


def check_rulings(network, _, tried, rng):
    """Purchases of some plans are ruled in and out, by element, by action or by name."""
    known = sorted(
        {line for t in tried for line in t.bought if is_a_choice(network, line)}, key=str
    )
    rulings = {"rule_in": [], "rule_out": []}
    budget = at_an_edge(rng, [t.cost for t in tried] or [1]) + rng.choice([0, 1e6])
    free = allowed = [t for t in tried if t.cost <= budget]
    for element, part, _, action in rng.sample(known, min(len(known), rng.randint(1, 2))):
        what, key = rng.choice(["", action, part or "", f"{action} {part}"]), rng.choice([*rulings])
        (spec,) = (e for e in network.elements if e.name == element)
        if any(
            text.partition("=")[0] == element for text in rulings["rule_in"] + rulings["rule_out"]
        ):
            continue
        if key == "rule_out" and spec.min > spec.units:
            continue
        rulings[key].append(element + f"={what}" * bool(what))

        def obeys(t, element=element, what=what, key=key, spec=spec):
            own = [line for line in t.bought if line[0] == element and is_a_choice(network, line)]
            has_it = any(what in ("", line[1], line[3], f"{line[3]} {line[1]}") for line in own)
            units = spec.units + sum(line[2] for line in own if line[3] in ("add", "stock"))
            return has_it and units >= spec.need if key == "rule_in" else not has_it

        allowed = list(filter(obeys, allowed))
    network = with_goal(network, budget=budget)
    check(network, result := plan(network, **rulings), allowed, lambda t: t.shortfall)
    if result.rulings and free:
        assert result.rulings.shortfall == approx(min(t.shortfall for t in free), rel=GAP, abs=0)
    found = plan(network, method="greedy", **rulings)
    assert found.obstacle or set(lines(found)) in [set(t.bought) for t in allowed]


def is_a_choice(network, line):
    """The contract in force extends to new units by itself."""
    return line[3] != "contract" or all((e.name, e.contract) != line[:2] for e in network.elements)


def check_target(network, _, tried, rng):
    most = rng.choice([t.shortfall for t in tried] or [0.5]) * rng.choice([1 + 3e-7, 1 - 3e-7, 0.9])
    target = round(min(max(1 - most, 0.01), 1 - 1e-12), 16)
    most = float(1 - Fraction(str(target)))
    budget = rng.choice([None, at_an_edge(rng, [t.cost for t in tried] or [1])])
    network = with_goal(network, target=target, budget=budget)
    allowed = [t for t in tried if t.shortfall <= most and (budget is None or t.cost <= budget)]
    if not any(math.isclose(t.shortfall, most, rel_tol=1e-9) for t in tried):
        check(network, plan(network), allowed, lambda t: t.outlay)


def check_downtime_cost(network, brute, tried, rng):
    downs = {id(t): brute.down(brute.stocks(t.bought), False) for t in tried}
    typical = rng.choice(tried or [Tried([], 1, 1, 1)])
    hourly = float(
        f"{min((abs(typical.outlay) + 1) / (downs.get(id(typical), 1) + 1e-9) / 8760, 1e15):.3g}"
    )
    network = with_goal(network, downtime_cost=hourly)
    always = hourly * 8760 * network.goal.annuity
    if network.services:  # the first has a price of its own as well
        first, *others = network.services
        network = network.model_copy(
            update={"services": (first.model_copy(update={"downtime_cost": hourly}), *others)}
        )
        downs = {
            id(t): downs[id(t)]
            + sum(brute.downs(brute.stocks(t.bought), False)[: len(first.sites)])
            * first.open_hours
            / 168
            for t in tried
        }
    budget = rng.choice([None, None, typical.cost])
    allowed = [t for t in tried if budget is None or t.cost <= budget]
    network = with_goal(network, budget=budget)
    check(network, plan(network), allowed, lambda t: t.outlay + always * downs[id(t)])


def check_curve(network, _, tried, rng):
    result = curve(network, against=rng.choice(["purchase", "ownership"]))
    years = network.goal.annuity * (result.against == "ownership")
    assert result.complete
    for point in result.points:
        (mine,) = (t for t in tried if set(t.bought) == set(lines(point)))
        assert (point.cost, point.shortfall) == (mine.cost, approx(mine.shortfall, rel=1e-8, abs=0))
        assert result.spending(point) == approx(mine.cost + years * mine.yearly_cost)
    for t in tried:
        budget = t.cost + years * (t.yearly_cost + 1e-7 * abs(t.yearly_cost))
        within = (point for point in result.points if result.spending(point) <= budget)
        assert min(point.shortfall for point in within) * (1 - GAP) <= t.shortfall


def may_follow(brute, first, second):
    """No line shrinks, but that of a free contract: for another, or with what it covers."""
    late = {(e, p, action): n for e, p, n, action in second}
    for element, name, quantity, action in first:
        if late.get((element, name, action), 0) >= quantity:
            continue
        if action != "contract" or brute.scenario.contracts[name].price:
            return False
        (in_force,) = (e.contract for e in brute.scenario.elements if e.name == element)
        others = {p for e, p, a in late if (e, a) == (element, "contract")} - {name, in_force}
        kept = brute.stocks([*second, (element, name, 1, "contract")])[element]
        if not others and kept != brute.stocks(second)[element]:
            return False
    return True


def check_phases(network, brute, tried, rng):
    caps = sorted(at_an_edge(rng, [t.cost for t in tried] or [1]) for _ in range(2))
    result = phases(network, [caps[0], float(Fraction(str(caps[1])) - Fraction(str(caps[0])))])
    totals = [
        first.shortfall + second.shortfall
        for first in tried
        if first.cost <= caps[0]
        for second in tried
        if second.cost <= caps[1] and may_follow(brute, first.bought, second.bought)
    ]
    assert result.status == ("optimal" if totals else "infeasible")
    if totals:
        assert min(totals) * (1 - 1e-8) <= result.total_shortfall <= min(totals) / (1 - GAP)
        first, second = result.periods
        assert first.cost + second.cost in [approx(t.cost) for t in tried]  # nothing is paid twice
        assert evaluate(install(network, first.purchases + second.purchases)) == second.after


def check_years(network, brute, tried, rng):
    """Two budgets over three years, against every pair of plans."""
    first_year = tried
    if network.has_rules and rng.random() < 0.6:
        *others, last = network.services
        first_year = every_plan(brute.seed, with_any_rules=False)[2]
        network = network.model_copy(
            update={"services": (*others, last.model_copy(update={"by_year": rng.choice([2, 3])}))}
        )
    caps = sorted(at_an_edge(rng, [t.cost for t in tried] or [1]) for _ in range(2))
    budgets = [caps[0], float(Fraction(str(caps[1])) - Fraction(str(caps[0])))]
    pairs = [
        (first, second)
        for first in first_year
        if first.cost <= caps[0]
        for second in tried
        if second.cost <= caps[1] and may_follow(brute, first.bought, second.bought)
    ]
    d = 1 / (1 + network.goal.discount_rate)

    def discounted(first, second):
        return first * d + second * (d**2 + d**3)

    def owning(pair, counts_upkeep=True):
        upkeep = discounted(*(t.yearly_cost for t in pair)) * counts_upkeep
        return pair[0].cost + (pair[1].cost - pair[0].cost) * d + upkeep

    hourly = most = None
    if pairs and rng.random() < 0.3:
        most = max(0, owning(rng.choice(pairs)) * rng.choice([1 + 1e-7, 1 - 1e-7]))
        pairs = [pair for pair in pairs if owning(pair) <= most]
    if rng.random() < 0.5:
        downs = {id(t): brute.down(brute.stocks(t.bought), False) for t in (*first_year, *tried)}
        typical = rng.choice(tried or [Tried([], 1, 1, 1)])
        hourly = min((abs(typical.outlay) + 1) / (downs.get(id(typical), 1) + 1e-9) / 8760, 1e15)

    def value(pair):
        if hourly is None:
            return pair[0].shortfall + 2 * pair[1].shortfall
        lost = hourly * 8760 * discounted(*(downs[id(t)] for t in pair))
        return owning(pair, network.goal.minimise == "ownership") + lost

    network = with_goal(network, budgets=budgets, downtime_cost=hourly, total_budget=most)
    result = plan(network)
    if not pairs:
        assert (result.status, result.obstacle.proven) == ("infeasible", True)
        return
    assert result.status == "optimal"
    bought = [install(network, result.purchases, year=year) for year in (1, 2)]
    mine = [pair for pair in pairs if all(map(is_saved_as, [network] * 2, pair, bought))]
    assert any(result.minimised == approx(value(pair), rel=1e-8, abs=0) for pair in mine)
    assert any(result.ownership.total_cost == approx(owning(pair)) for pair in mine)
    assert sum(year.discounted_cost for year in result.years) == approx(result.ownership.total_cost)
    assert result.minimised - min(map(value, pairs)) <= abs(result.minimised) * (result.gap + 1e-6)
    assert evaluate(loads(dumps(bought[1]))) == result.after


def is_saved_as(network, tried, saved):
    bought = (Purchase(e, part, n, 0, action) for e, part, n, action in tried.bought)
    return all(
        (a.stock, a.contract) == (b.stock, b.contract)
        for a, b in zip(install(network, bought).elements, saved.elements, strict=True)
    )


CHECKS = (
    [check_budget] * 2
    + [check_rulings]
    + [check_target] * 3
    + [check_downtime_cost] * 2
    + [check_curve, check_phases]
)
OF_MONEY = check_years, check_years, check_total_budget


def check_seed(seed):
    is_of_money = seed % 7 < 2
    (OF_MONEY[seed % 3] if is_of_money else CHECKS[seed % len(CHECKS)])(*every_plan(seed))


@settings(max_examples=settings().max_examples)
@given(seeds)
@example(1696)  # a site that must survive, but lacks units
@example(689643)  # a risk on standby, over a connect node
@example(1922)  # a twin with a common cause, and ports to spare
def test_no_proof_is_false_and_no_figure_wrong(seed):
    check_seed(seed)
