"""Whose failovers count: against closed forms, and against a network that is run."""

import random
import statistics

import pytest
from hypothesis import given, settings
from pytest import approx

from optimizer import dumps, evaluate, loads
from tests.event_simulation import Simulation
from tests.networks import scenario, seeds

PARTS = {
    "line": {"mtbf": 8760, "mttr": 1, "capacity": "1 Gbit/s"},
    "thin": {"mtbf": 8760, "mttr": 1, "capacity": "10 Mbit/s"},
    "mobile": {"mtbf": 876, "mttr": 0.2, "capacity": "1 Gbit/s", "standby": True},
    "sound": {"mtbf": 1e12, "mttr": 1},
}
PAUSE = {"failover": "6 min"}  # a line has one a year, and a mobile line ten


def line(a="site", b="hub", part="line", **keys):
    return {"between": [a, b], "part": part, **keys}


def failovers_a_year(links, nodes=(), rate=None, connect=False):
    service = {"from": "site", "to": "hub", **({"rate": rate} if rate else {})}
    asked = {"goal": {"connect": ["site", "hub"]}} if connect else {"services": [service]}
    nodes = [{"name": "site"}, {"name": "hub"}, *nodes]
    network = loads(dumps(scenario(nodes=nodes, links=links, parts=PARTS, **asked)))
    return evaluate(network).downtime_hours_per_year / 0.1


def test_a_line_that_cannot_carry_the_rate_spares_no_failover():
    links = [line(part="thin"), line(b="pop", count=2, **PAUSE), {"between": ["pop", "hub"]}]
    assert failovers_a_year(links, [{"name": "pop"}], "1 Gbit/s") == approx(1, rel=0.01)
    assert failovers_a_year(links, [{"name": "pop"}], "5 Mbit/s") == approx(0, abs=0.01)


@pytest.mark.parametrize("active", [1, 2, 3])
def test_as_many_cables_are_active_as_the_rate_needs(active):
    links = [line(count=5, **PAUSE)]
    assert failovers_a_year(links, rate=f"{active} Gbit/s") == approx(active, rel=0.01)


def test_where_the_rate_needs_every_cable_only_the_repairs_count():
    assert failovers_a_year([line(count=2, **PAUSE)], rate="2 Gbit/s") == approx(20, rel=0.01)


def test_regular_units_further_away_come_before_a_standby():
    near = {"between": ["site", "hub"], "installed": {"line": 1, "mobile": 2}, **PAUSE}
    links = [near, line(b="pop", **PAUSE), {"between": ["pop", "hub"]}]
    assert failovers_a_year(links, [{"name": "pop"}], "2 Gbit/s") == approx(2, rel=0.01)
    assert failovers_a_year(links, [{"name": "pop"}], "3 Gbit/s") == approx(12, rel=0.01)


@pytest.mark.parametrize("connect", [False, True])
def test_a_standby_is_charged_where_nothing_else_would_carry(connect):
    pair = line(part="mobile", count=2, **PAUSE)
    assert failovers_a_year([pair], connect=connect) == approx(10, rel=0.01)
    assert failovers_a_year([pair, line(**PAUSE)], connect=connect) == approx(1, rel=0.01)


@pytest.mark.parametrize("connect", [False, True])
@pytest.mark.parametrize(("supplies", "failovers"), [(1, 1), (2, 0)])
def test_a_loss_of_power_is_a_failover_of_its_node(connect, supplies, failovers):
    firewall = {"part": "sound", "power": {"part": "line", "count": supplies}, **PAUSE}
    nodes = [{"name": "a", **firewall}, {"name": "b", "standby": True, **firewall}]
    links = [{"between": [node, end]} for node in "ab" for end in ("site", "hub")]
    assert failovers_a_year(links, nodes, connect=connect) == approx(failovers, abs=0.01)


def random_network(rng):
    """Two or three ways from a site to a hub, of bundles, standby lines and powered twins."""
    parts = {
        name: {
            "mtbf": rng.uniform(400, 2000),
            "mttr": rng.uniform(1.5, 4),
            "capacity": f"{rng.choice([0.5, 1, 1, 2])} Gbit/s",
            "standby": name == "c",
        }
        for name in "abc"
    }
    parts |= {
        name: {"mtbf": rng.uniform(1000, 4000), "mttr": 2} for name in ("box", "psu", "optic")
    }

    def bundle(*ends):
        installed = {part: rng.randint(1, 2) for part in rng.sample("abc", rng.randint(1, 2))}
        keys = {"installed": installed, "failover": "1 h", "standby": rng.random() < 0.2}
        return {"between": ends, **keys, **({"port": "optic"} if rng.random() < 0.2 else {})}

    box = {"part": "box", "failover": "1 h", "power": {"part": "psu", "count": rng.randint(1, 2)}}
    nodes = [{"name": "site"}, {"name": "hub"}, {"name": "fw", "twin": rng.random() < 0.6, **box}]
    links = [bundle("site", "fw"), bundle("fw", "hub"), bundle("site", "hub")][: rng.randint(2, 3)]
    service = {
        "from": "site",
        "to": "hub",
        "rate": rng.choice(["1 bit/s", "40 %", "70 %", "100 %"]),
    }
    network = scenario(nodes=nodes, links=links, parts=parts, services=[service])

    def bought(e):
        keys = {"installed": {e.offers[0]: e.most}, "part": None, "count": 1}
        return e if e.units else e.model_copy(update=keys)

    tables = {key: tuple(map(bought, getattr(network, key))) for key in ("nodes", "links", "risks")}
    return network.model_copy(update=tables)


@settings(max_examples=settings().max_examples // 5)
@given(seeds)
def test_no_figure_is_kinder_than_a_network_that_is_run(seed):
    network = random_network(random.Random(seed))
    stretches = Simulation(network, "site", ["hub"], network.services[0].rate).downtime(5e5, seed)
    seen, error = statistics.mean(stretches), statistics.stdev(stretches) / len(stretches) ** 0.5
    assert seen - 4 * error <= evaluate(network).shortfall <= 4 * (seen + 4 * error)


@pytest.mark.parametrize("names", ["abc", "cba"])
def test_a_standby_between_any_two_terminals_is_charged(names):
    links = [line(*ends, "sound", standby=True) for ends in ("ab", "ac")]
    links.append(line("b", "c", standby=True, **PAUSE))
    network = scenario(nodes=[{"name": name} for name in names], links=links, parts=PARTS)
    assert evaluate(network).downtime_hours_per_year == approx(0.1, rel=0.01)
