import math

import networkx as nx
import pytest
from hypothesis import given, settings
from pytest import approx
from scipy import stats

from optimizer import evaluate
from tests.networks import graph, scenario, seeds

SWITCH = {"mtbf": 1000, "mttr": 10}
Q = 10 / 1010


def pool(part=SWITCH, **keys):
    return evaluate(scenario(pools=[{"name": "pool", "part": "p", **keys}], parts={"p": part}))


def test_one_unit_has_its_own_mean_times():
    result = pool()
    assert (result.mean_up_hours, result.mean_down_hours) == approx((1000, 10))
    assert result.downtime_hours_per_year == approx(8760 * Q)
    assert result.reliability is None


def test_a_fixed_probability_gives_no_times():
    result = pool({"availability": "99.999 %"})
    assert result.shortfall == approx(1e-5, rel=1e-14)
    assert (result.mean_up_hours, result.reliability, result.readiness) == (None, None, None)


def test_a_large_pool_keeps_the_digits_of_its_tail():
    assert pool(count=5000, need=4800).shortfall == approx(
        stats.binom.sf(200, 5000, Q), rel=1e-9, abs=0
    )


def test_a_cable_fails_with_its_length_and_its_two_ports():
    link = {
        "between": ["a", "b"],
        "part": "fibre",
        "port": "optic",
        "length": "500 km",
        "stress": 2,
    }
    parts = {
        "fibre": {"yearly_cuts_per_1000_km": 4, "mttr": 12},
        "optic": {"failure_rate": "500 FIT", "mttr": 4},
    }
    result = evaluate(scenario(nodes=[{"name": "a"}, {"name": "b"}], links=[link], parts=parts))
    assert result.availability == approx(
        1 / (1 + 2 * 2 / 8760 * 12) / (1 + 2 * 5e-7 * 4) ** 2, rel=1e-14
    )


def test_islands_are_named_and_are_no_error():
    result = evaluate(graph([(0, 1), (1, 2), (3, 4)], 0.1))
    assert (result.value, result.shortfall, result.exact) == (0, 1, True)
    assert "cut off from the rest: 3, 4" in result.notes[0]


def test_a_part_without_failure_data_is_pointed_out():
    assert "never to fail: p" in pool({"price": 5}).notes[0]


def test_a_common_cause_takes_down_all_units_at_once():
    assert pool(common_cause=0.1).shortfall == approx(Q)
    result = pool(count=2, common_cause=0.1)
    shared, own = 1 - (1 - Q) ** 0.1, 1 - (1 - Q) ** 0.9
    assert result.shortfall == approx(shared + (1 - shared) * own**2)
    outages = (1 - shared) * (0.1e-3 * (1 - own**2) + 2 * 0.9e-3 * own * (1 - own))
    assert result.mean_up_hours == approx(result.availability / outages)


def test_a_failover_is_downtime_only_where_a_spare_would_have_hidden_it():
    assert pool(failover="50 s").shortfall == approx(Q)
    assert pool(failover="50 s").mean_up_hours == approx(1000)
    assert pool(count=2, failover="50 s").shortfall == approx(Q**2 + 50 / 3600 / 1000, rel=3e-3)


@settings(max_examples=15)
@given(seeds)
def test_bounds_beyond_exact_hold(seed):
    edges = nx.random_regular_graph(4, 22, seed).edges
    network = graph(edges, 10.0 ** -(1 + seed % 3), connect=range(0, 22, 1 + seed % 4))
    bounded = evaluate(network, memory_mb=0.01, seed=seed)
    low, high = bounded.shortfall_bounds
    assert not bounded.exact
    assert low * (1 - 1e-12) <= evaluate(network).shortfall <= high * (1 + 1e-12)
    assert low <= bounded.shortfall <= high


def test_the_estimate_is_repeatable_and_its_interval_covers_the_truth():
    network = graph(nx.random_regular_graph(4, 24, 1).edges, 0.08)
    truth = evaluate(network).shortfall
    estimates = [evaluate(network, memory_mb=0.04, seed=seed) for seed in range(12)]
    intervals = [estimate.shortfall_interval for estimate in estimates]
    assert sum(low <= truth <= high for low, high in intervals) >= 11
    assert math.fsum(e.shortfall for e in estimates) / 12 == approx(truth, rel=0.05)
    assert evaluate(network, memory_mb=0.04, seed=3) == estimates[3] != estimates[4]


@pytest.mark.parametrize("transit", [True, False])
def test_a_campus_of_dual_homed_switches_matches_its_closed_form(transit):
    """With perfect cores and switches, only an access switch's two cables matter."""
    nodes, links = [{"name": "core"}], []
    for b in range(30):
        nodes += [{"name": f"d{b}{side}"} for side in "ab"]
        nodes += [{"name": f"access-{b}-{a}", "transit": transit} for a in range(10)]
        links += [{"between": ["core", f"d{b}{side}"]} for side in "ab"]
        links += [
            {"between": [f"d{b}{s}", f"access-{b}-{a}"], "part": "p"}
            for s in "ab"
            for a in range(10)
        ]
    network = scenario(
        nodes=nodes, links=links, parts={"p": SWITCH}, goal={"connect": ["core", "access-*"]}
    )
    assert evaluate(network).availability == approx((1 - Q**2) ** 300, rel=1e-12)


def test_a_risk_on_an_unbought_link_changes_nothing_among_stubs():
    links = [{"between": [end, "s"], "part": "p"} for end in "aabb"] + [{"between": ["c", "s"]}]
    network = scenario(
        nodes=[*({"name": name, "transit": False} for name in "abc"), {"name": "s"}],
        links=[*links, {"name": "new", "between": ["b", "s"], "part": "p", "count": 0}],
        risks=[{"name": "duct", "part": "p", "members": ["new"]}],
        parts={"p": {"unavailability": 0.1}},
        goal={"connect": ["a", "b", "c"]},
    )
    assert evaluate(network).value == approx(0.99**2)
