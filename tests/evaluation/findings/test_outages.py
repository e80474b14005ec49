"""The chance of missing a target, against a printed value and an event simulation."""

import networkx as nx
import numpy as np
import pytest
from pytest import approx

from optimizer import evaluate
from optimizer.evaluation.findings import outages
from tests.networks import scenario

YEARS = 40_000


def test_one_unit():
    """P(compound Poisson > x) has a closed form here, which gives 28.8 % and 6.5 %."""
    parts = {"p": {"mtbf": 10_000, "mttr": 8}}
    result = evaluate(
        scenario(nodes=[{"name": "a", "part": "p"}], parts=parts, goal={"target": 0.999})
    )
    assert result.chance_of_missing.year == approx(0.288, rel=0.003)
    assert result.chance_of_missing.month == approx(0.065, rel=0.003)
    assert result.long_outages_per_year == approx(8760 / 10_008 * np.exp(-1 / 8))


def simulated(parts, units, is_down):
    """The times at which anything changes, and the share of users who are down from then on."""
    rng, changes = np.random.default_rng(1), []
    for name in units:
        means = parts[name]["mtbf"], parts[name]["mttr"]
        changes.append(rng.exponential(means, (int(1.1 * YEARS * 8760 / means[0]), 2)).cumsum())
    times = np.sort(np.concatenate([[0], *changes]))
    return times, is_down(*(np.searchsorted(own, times, "right") % 2 == 1 for own in changes))


PARTS = {
    "line": {"mtbf": 1500, "mttr": 16},
    "mobile": {"mtbf": 700, "mttr": 3},
    "router": {"mtbf": 60_000, "mttr": 6},
    "optic": {"mtbf": 20_000, "mttr": 0.2},
    "long": {"mtbf": 2500, "mttr": 72},
    "flaky": {"mtbf": 3000, "mttr": 0.5},
    "wave": {"mtbf": 1500, "mttr": 10, "capacity": "1 Gbit/s"},
}
HUB, SITE = {"name": "hub"}, {"name": "site", "part": "router"}


def link(part, to="site", **keys):
    return {"between": ["hub", to], "part": part, **keys}


CASES = {
    "two unlike lines": (
        {"nodes": [HUB, SITE], "links": [link("line"), link("mobile")]},
        0.9998,
        ["router", "line", "mobile"],
        lambda router, line, mobile: router | (line & mobile),
    ),
    "a cable with its optics": (
        {"nodes": [HUB, {"name": "site"}], "links": [link("router", port="optic")]},
        0.9999,
        ["router", "optic", "optic"],
        lambda a, b, c: a | b | c,
    ),
    "two cables, whose optics are soon mended": (
        {"nodes": [HUB, {"name": "site"}], "links": [link("long", count=2, port="flaky")]},
        0.997,
        ["long", "flaky", "flaky"] * 2,
        lambda *pieces: np.any(pieces[:3], axis=0) & np.any(pieces[3:], axis=0),
    ),
    "two of three cables": (
        {
            "nodes": [HUB, SITE],
            "links": [link("wave", count=3)],
            "services": [{"from": "site", "to": "hub", "rate": "2 Gbit/s", "target": 0.9997}],
        },
        0.9997,
        ["router", "wave", "wave", "wave"],
        lambda router, *waves: router | (np.sum(waves, axis=0) > 1),
    ),
    "both of two cables with optics": (
        {
            "nodes": [HUB, {"name": "site"}],
            "links": [link("wave", count=2, port="optic")],
            "services": [{"from": "site", "to": "hub", "rate": "100 %"}],
        },
        0.98,
        ["wave", "wave", *["optic"] * 4],
        lambda *units: np.any(units, axis=0),
    ),
    "the average user": (
        {
            "nodes": [SITE | {"name": "hub"}, {"name": "big", "users": 3}, {"name": "small"}],
            "links": [link("line", "big", count=2), link("optic", "small")],
            "services": [{"from": ["big", "small"], "to": "hub"}],
        },
        0.9998,
        ["router", "line", "line", "optic"],
        lambda hub, a, b, c: 0.75 * (hub | (a & b)) + 0.25 * (hub | c),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_against_an_event_simulation(name):
    network, target, units, is_down = CASES[name]
    result = evaluate(scenario(**network, parts=PARTS, goal={"target": target}))
    times, down = simulated(PARTS, units, is_down)
    so_far = np.concatenate([[0], np.cumsum(np.diff(times) * down[:-1])])
    months = np.diff(np.interp(np.arange(12 * YEARS + 1) * 730, times, so_far))
    years = months.reshape(-1, 12).sum(axis=1)
    assert result.chance_of_missing.month == approx(np.mean(months > 730 * (1 - target)), rel=0.05)
    assert result.chance_of_missing.year == approx(np.mean(years > 8760 * (1 - target)), rel=0.05)
    assert result.bad_year_hours == approx(np.quantile(years, 0.95), rel=0.05)
    if down.dtype == bool:
        edges = times[1:][np.diff(down)]
        starts, lengths = edges[:-1:2], np.diff(edges)[::2]
        long_ones = np.sum((lengths > 1) & (starts < YEARS * 8760))
        assert result.long_outages_per_year == approx(long_ones / YEARS, rel=0.05)
    for service in (service for service in result.services if service.target):
        assert service.chance_of_missing.year == approx(result.chance_of_missing.year)


def test_failovers_of_a_fixed_length_miss_only_when_enough_of_them_fall_together():
    """A month allows 26 s, so it takes three failovers of 10 s: the tail of a Poisson count."""
    parts = {"p": {"mtbf": 730, "mttr": "1 min"}}
    nodes = [{"name": "a", "part": "p", "count": 3, "failover": "10 s"}]
    result = evaluate(scenario(nodes=nodes, parts=parts, goal={"target": 0.99999}))
    assert result.chance_of_missing.month == approx(1 - np.exp(-1) * 2.5, rel=0.001)


@pytest.mark.parametrize(("node", "chance"), [({"part": "p", "count": 0}, 1.0), ({}, 0.0)])
def test_what_is_never_or_always_up(node, chance):
    network = scenario(
        nodes=[{"name": "a", **node}],
        parts={"p": PARTS["line"]},
        goal={"target": 0.9, "connect": "a"},
    )
    result = evaluate(network)
    assert (result.chance_of_missing.year, result.bad_year_hours) == (chance, chance * 8760)


def test_a_fixed_availability_says_nothing_of_single_months():
    parts = {"p": {"availability": 0.9995}}
    result = evaluate(
        scenario(nodes=[{"name": "a", "part": "p"}], parts=parts, goal={"target": 0.999})
    )
    assert (result.chance_of_missing, result.bad_year_hours) == (None, None)


def test_a_few_sites_of_a_mesh_stand_for_all(monkeypatch):
    """Against the search of every site's cuts."""
    edges = nx.convert_node_labels_to_integers(nx.ladder_graph(40)).edges
    network = scenario(
        nodes=[{"name": f"n{i}", "users": 1 + i % 7} for i in range(80)],
        links=[
            {"between": [f"n{u}", f"n{v}"], "part": "line" if (u + v) % 3 else "mobile"}
            for u, v in edges
        ],
        services=[{"from": "n*", "to": "n0"}],
        parts=PARTS,
        goal={"target": 0.998},
    )
    monkeypatch.setattr(outages, "ENOUGH_WORK", 100_000)
    drawn = evaluate(network)
    monkeypatch.setattr(outages, "ENOUGH_WORK", 10**12)
    every = evaluate(network)
    assert drawn.bad_year_hours != every.bad_year_hours
    assert drawn.bad_year_hours == approx(every.bad_year_hours, rel=0.05)
    assert drawn.long_outages_per_year == approx(every.long_outages_per_year, rel=0.05)
    assert drawn.chance_of_missing.year == approx(every.chance_of_missing.year, rel=0.1)
