"""Services that need a rate. `planning/test_mixed.py` tries them against every state and plan."""

import math

import pytest
from pytest import approx

from optimizer import InputError, dumps, evaluate, explain, install, load, loads, plan
from optimizer.evaluation.elements.unit import STEADY
from optimizer.evaluation.evaluate import evaluator_for
from optimizer.evaluation.reliability.block import Effort
from optimizer.evaluation.topology.system import System
from tests.networks import EXAMPLES, scenario

WAVE = {"mtbf": 990, "mttr": 10, "capacity": "10 Gbit/s"}  # down 1 % of the time


def bundle(count, rate):
    return scenario(
        nodes=[{"name": "a"}, {"name": "b"}],
        links=[{"between": ["a", "b"], "part": "wave", "count": count}],
        services=[{"from": "a", "to": "b", "rate": rate}],
        parts={"wave": WAVE},
    )


def at_least(k, n, q):
    return sum(math.comb(n, i) * q**i * (1 - q) ** (n - i) for i in range(k, n + 1))


def fabric(**keys):
    tiers = {"spine": {"part": "box"}, "leaf": {"part": "box"}, "uplinks": {"part": "wave"}}
    parts = {"wave": WAVE, "box": {"mtbf": 9990, "mttr": 10}}
    return scenario(fabric={"spines": 8, "racks": 3, **tiers, **keys}, parts=parts)


def test_a_bundle_is_a_k_out_of_n_group():
    """The frequency of outages is that of one more failure while just three cables work."""
    result = evaluate(bundle(5, "25 Gbit/s"))
    assert (result.exact, result.shortfall) == (True, approx(at_least(3, 5, 0.01), rel=1e-12))
    outages = math.comb(5, 2) * 0.01**2 * 0.99**3 * 3 / 990
    assert result.mean_down_hours == approx(result.shortfall / outages, rel=1e-9)


def test_a_rack_on_one_leaf_needs_six_of_its_eight_ways_up():
    result = evaluate(fabric(rate="75 %"))
    assert result.services[0].rate == 60e9
    assert result.shortfall == approx(1 - 0.999 * (1 - at_least(3, 8, 1 - 0.99 * 0.999)), rel=1e-11)


def test_bounds_hold_where_the_work_runs_out():
    system = System(fabric(rate="50 %", mlag=True, spines=5))
    exact = evaluate(system.scenario)
    loss = evaluator_for(system, Effort(0, 20_000, 1e-4)).loss(STEADY)
    assert exact.exact
    assert 0 < loss.low < -math.log1p(-exact.shortfall) < loss.high < 100 * loss.low


def test_a_single_cable_of_a_full_bundle_is_a_single_point():
    why = explain(bundle(2, "100 %"))
    assert why.evaluation.services[0].single_points == ("a--b",)
    assert why.single_points == ("a--b (down to 10 Gbit/s)",)


def test_a_share_stays_the_same_rate_once_the_plan_is_installed():
    network = load(EXAMPLES / "fabric.toml")
    result = plan(network)
    assert {line.element.partition("--")[0] for line in result.purchases} == {
        "spine-5",
        "spine-5-power",
    }
    saved = evaluate(loads(dumps(install(network, result.purchases))))
    assert [service.rate for service in saved.services] == [400e9] * 8


def test_power_is_a_pair_of_supplies_in_series_with_the_node():
    network = scenario(nodes=[{"name": "a", "part": "wave", "power": "wave"}], parts={"wave": WAVE})
    assert evaluate(network).value == approx(0.99 * (1 - 0.01**2))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: bundle(0, "75 %"), "nothing can flow from a"),
        (lambda: fabric(rate="75 %", uplinks={}), "nothing limits the flow from rack-1"),
        (lambda: bundle(1, 0.75), 'needs a unit.*"75 %"'),
        (lambda: fabric(peer_link={}), "Add mlag = true"),
        (lambda: fabric(racks=100_000), "over the limit"),
        (
            lambda: fabric(leaf={"part": "box", "power": "pus"}),
            "fabric.leaf.power: there is no part",
        ),
        (lambda: evaluate(bundle(5000, "40 Tbit/s")), "over 500 different rates"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(InputError, match=message):
        make()
