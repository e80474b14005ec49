import math
from itertools import combinations, product

import networkx as nx
import pytest
from hypothesis import given, settings
from pytest import approx

import optimizer
from optimizer import evaluate, explain, formulas, load, spectrum, timeline, with_goal
from optimizer.evaluation.diagnosis import failure_spectrum as spectrum_module
from tests.brute_force import BruteForce
from tests.evaluation.test_papers import BACKBONE_7, BACKBONE_9, printed
from tests.evaluation.traffic.test_traffic import ring
from tests.networks import EXAMPLES, graph, random_scenario, scenario, seeds
from tests.plain_model import works


def pool(count, need, **part):
    pools = [{"name": "pool", "part": "p", "count": count, "need": need}]
    return scenario(
        pools=pools, parts={"p": part}, goal={"metric": "reliability", "mission_time": 100}
    )


@settings(max_examples=40)
@given(seeds)
def test_single_points_and_each_nodes_own_availability(seed):
    network = with_goal(random_scenario(seed), metric="availability")
    why = explain(network)
    absent = {e.name for e in network.elements if e.units < e.need}
    if works(network, absent):
        fatal = {
            e.name
            for e in network.elements
            if e.has_parts and e.units == e.need and not works(network, {e.name, *absent})
        }
        assert set(why.single_points) == fatal
    assert [r.shortfall for r in why.reach] == sorted(
        (r.shortfall for r in why.reach), reverse=True
    )
    for reach in why.reach:
        pair = with_goal(network, connect=[why.origin, reach.node]).model_copy(update={"pools": ()})
        assert reach.shortfall == approx(BruteForce(pair).shortfall(), rel=1e-9, abs=0)


def test_the_likeliest_cut_and_the_saving_of_a_spur():
    why = explain(load(EXAMPLES / "backbone.toml"))
    assert why.cuts[0].elements == ("Saint-Étienne--Valence", "Chambéry--Bourg")  # the longest two
    assert why.importances[0].downtime_saved_hours == approx(85 * 4 / 1000 * 10, rel=2e-3)


def test_what_if():
    network = graph(nx.cycle_graph(4).edges, 0.1)
    assert evaluate(network, fail=["0--1"]).value == approx(0.9**3)
    assert "cut off from the rest: 0" in evaluate(network, fail=["0--*"]).notes[0]


def test_printed_psi_counts():
    assert [row.working_sets for row in spectrum(BACKBONE_7).rows] == [1, 5, 8, 2, 0, 0]
    assert [row.working_sets for row in spectrum(BACKBONE_9).rows] == [1, 4, 3, 0, 0]


@settings(max_examples=40)
@given(seeds)
def test_the_spectrum_counts_every_set(seed):
    network = random_scenario(seed)
    absent = {e.name for e in network.elements if e.units < e.need}
    names = [e.name for e in network.elements if e.name not in absent][-7:]
    counts = [
        sum(works(network, absent.union(s)) for s in combinations(names, i))
        for i in range(len(names) + 1)
    ]
    assert [row.working_sets for row in spectrum(network, of=names).rows] == counts


def test_a_sampled_spectrum_covers_the_exact_one(monkeypatch):
    network = graph(nx.petersen_graph().edges, 0.1)
    exact = spectrum(network)
    monkeypatch.setattr(spectrum_module, "MOST_COUNTS", 1)
    sampled = spectrum(network)
    assert not sampled.exact
    pairs = list(zip(sampled.rows, exact.rows, strict=True))
    assert sum(s.low <= e.fatal_share <= s.high for s, e in pairs) >= len(pairs) - 1
    assert max(abs(s.fatal_share - e.fatal_share) for s, e in pairs) < 0.01


def test_the_spectrum_gives_the_same_mean_up_time():
    network, n, rate, q = ring(5), 5, 1e-4, 4 / 10_004
    z = [row.fatal_share for row in spectrum(network).rows]
    p = [math.comb(n, i) * q**i * (1 - q) ** (n - i) for i in range(n + 1)]
    frequency = sum(p[i] * (n - i) * rate * (z[i + 1] - z[i]) for i in range(n))
    assert evaluate(network).mean_up_hours == approx(
        (1 - sum(map(math.prod, zip(z, p, strict=True)))) / frequency
    )


def test_a_group_over_time_follows_the_closed_forms():
    rate, repair, t = 1e-3, 0.1, 20.0
    result = timeline(pool(5, 3, failure_rate=rate, mttr=10), hours=(t,))
    (moment,), p = result.rows, math.exp(-rate * t)
    q = rate / (rate + repair) * (1 - math.exp(-(rate + repair) * t))
    assert moment.availability == approx(
        sum(math.comb(5, i) * q**i * (1 - q) ** (5 - i) for i in range(3))
    )
    assert moment.reliability == approx(
        sum(math.comb(5, i) * (1 - p) ** i * p ** (5 - i) for i in range(3))
    )
    density = 3 * math.comb(5, 2) * rate * (1 - p) ** 2 * p**3
    assert (moment.failure_density, formulas.failure_density(5, 2, rate, t)) == approx(
        (density, density)
    )
    life = (1 / 5 + 1 / 4 + 1 / 3) / rate
    assert (result.mean_time_to_failure_hours, formulas.mean_time_to_failure(5, 2, rate)) == approx(
        (life, life)
    )
    states = optimizer.group_states(
        with_goal(pool(5, 3, failure_rate=rate, mttr=10), metric="availability"), hours=t
    )
    assert states.rows[2].probability == approx(10 * q**2 * (1 - q) ** 3)


def test_the_mean_life_of_a_ring():
    assert timeline(ring(5)).mean_time_to_failure_hours == approx(10_000 * (1 / 5 + 1 / 4))


def test_printed_gains():
    rows = optimizer.spare_gains(pool(16, 16, reliability=0.99)).rows[:4]
    assert [r.reliability_gain for r in rows] == [
        printed(g) for g in ("1.0000", "1.1616", "1.1738", "1.1744")
    ]
    assert [r.redundancy_ratio for r in rows] == approx([0, 1 / 15, 2 / 14, 3 / 13])
    assert rows[1].lifetime_gain == approx(1 + 16 / 15)


@pytest.mark.parametrize("row", [0, 14])
def test_parametric_failures_match_every_state_tried(row):
    network = ring(4, max_delay="200 us")
    chords = [
        network.links[0].model_copy(update={"name": f"x{a}", "between": (a, b)})
        for a, b in ("02", "13")
    ]
    network = network.model_copy(update={"links": (*network.links, *chords)})
    result = optimizer.parametric_failures(network, states=200_000)
    least, q = (1 - result.rows[row].drop) * result.intact_scale_bound * (1 - 1e-9), 4 / 10_004
    good = {}
    for state in product([False, True], repeat=6):
        failed = [link.name for link, down in zip(network.links, state, strict=True) if down]
        good[state] = evaluate(network, fail=failed).traffic.throughput_scale_bound >= least
    chance = {state: q ** sum(state) * (1 - q) ** (6 - sum(state)) for state in good}
    frequency = sum(
        chance[s] * 1e-4
        for s in good
        for i in range(6)
        if good[s] and not s[i] and not good[*s[:i], True, *s[i + 1 :]]
    )
    up = result.rows[row].mean_up_hours
    assert up.low <= sum(chance[s] for s in good if good[s]) / frequency <= up.high
    assert up.high < 1.05 * up.low
