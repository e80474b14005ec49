"""The rules against a plain reading of them, and the figures against printed values."""

import random
from itertools import combinations, pairwise

import networkx as nx
import pytest
from hypothesis import given
from pytest import approx

from optimizer import dumps, evaluate, fit, load, loads, with_goal
from optimizer.fitting.rates import garwood
from optimizer.studies.variations import variations_of, varied
from tests.fitting.helpers import SHOPS, fitted, log_of
from tests.networks import scenario, seeds

HOURS = 366 * 24


def test_garwoods_interval_as_printed():
    """The 90 % limits on a Poisson mean, for counts of 0, 1 and 10 (Gehrels 1986, tables 1, 2)."""
    assert [1 / end for n in (0, 1, 10) for end in garwood(n, 1)] == approx(
        [2.996, 0, 4.744, 0.0513, 16.96, 5.425], rel=1e-3
    )


@given(seeds)
def test_failures_and_sites_against_a_walk_through_every_minute(seed):
    rng, names = random.Random(seed), "habcd"
    pairs = sorted({*pairwise(names), *rng.sample([*combinations(names, 2)], 2)})
    elements = [*names, *map("--".join, pairs)]
    network = scenario(
        nodes=[{"name": n, "part": n, "transit": n != "d"} for n in names],
        links=[{"between": pair, "part": "--".join(pair)} for pair in pairs],
        services=[{"from": ["b", "d"], "to": "h"}],
        parts={name: {"mtbf": 1000, "mttr": 1} for name in elements},
    )
    rows = [
        (
            rng.choice(elements),
            a := rng.randrange(-20, 110),
            a + rng.randint(1, 40),
            rng.choice(["down", "down", "planned"]),
        )
        for _ in range(25)
    ]
    spells = []
    for name, a, b, kind in sorted(rows, key=lambda row: (row[0], row[3], row[1])):
        if spells and (spells[-1][0], spells[-1][3]) == (name, kind) and a <= spells[-1][2] + 5:
            spells[-1][2] = max(b, spells[-1][2])
        else:
            spells.append([name, a, b, kind])

    def is_dark(node, down):
        graph = nx.Graph(
            p
            for p in pairs
            if down.isdisjoint((*p, "--".join(p))) and (node == "d" or "d" not in p)
        )
        return not (node in graph and "h" in graph and nx.has_path(graph, node, "h"))

    def is_failure(name, a, b, kind):
        others = {
            e
            for e, s, t, _ in spells
            if e != name and s <= min(a + 5, 120) and t >= min(b, 120) - 5
        }
        return kind == "down" and a >= 0 and not (name in names[1:] and is_dark(name, others))

    result = fitted(log_of(rows), scenario=network, until="2024-01-01 02:00")
    for name, part in result.parts.items():
        own = [(a, b) for e, a, b, kind in spells if e == name and is_failure(e, a, b, kind)]
        lasted = [(b - a) / 60 for a, b in own if b <= 120]
        assert part.failures == len(own)
        assert part.mean_repair_hours == (approx(sum(lasted) / len(lasted)) if lasted else None)
    for site in result.sites:
        dark = sum(
            is_dark(site.node, {e for e, a, b, _ in spells if a <= t < b}) for t in range(120)
        )
        assert site.seen_hours == approx(dark / 120 * 8760)


def failing(*names, times=40, hours=2):
    return [
        (name, at := 9000 * i + 700 * j, at + 60 * hours)
        for i in range(times)
        for j, name in enumerate(names)
    ]


def test_the_fitted_scenario_predicts_what_was_seen_so_nothing_counts_twice():
    result = fitted(log_of(failing("a", "a", "a", "b", "agg", "hq--agg", "agg--a", "agg--b")))
    again = fitted(log_of(failing("a")), scenario=result.scenario)
    for name, part in result.parts.items():
        assert again.parts[name].assumed_mtbf_hours == approx(part.mtbf_hours, rel=1e-4)
        assert part.mtbf_interval[0] <= part.mtbf_hours <= part.mtbf_interval[1]
    assert [site.fitted_hours for site in result.sites] == approx(
        [s.seen_hours for s in result.sites], rel=0.25
    )
    assert "# from the data sheet" in result.scenario
    assert "rest on your log of outages" in " ".join(evaluate(loads(result.scenario)).notes)


def test_a_sweep_goes_over_the_intervals():
    result = fitted(log_of(failing("agg", times=9)))
    network = loads(result.scenario)
    ends = [
        varied(network, {"mtbf": k}, variations_of(network, ())).parts["switch"].mtbf
        for k in (0.5, 2)
    ]
    assert ends == approx(result.parts["switch"].mtbf_interval, rel=5e-3)


def test_a_part_that_the_log_does_not_name_keeps_its_figures():
    result = fitted(log_of(failing("agg", times=1)))
    assert loads(result.scenario).parts["fibre"] == loads(SHOPS).parts["fibre"]
    assert "do not tell a dead router from a dead line" in " ".join(result.notes)


def test_what_fails_together_is_named_and_can_become_a_risk():
    rows = [
        (link, 50_000 * i + j, 50_000 * i + 180)
        for i in range(4)
        for j, link in enumerate(["agg--a", "b--agg"])
    ]
    result = fitted(log_of(rows), add_risks=True)
    (group,) = result.together
    assert (group.members, group.times, group.mtbf_hours) == (("agg--a", "agg--b"), 4, HOURS / 4)
    assert (loads(result.scenario).risks[0].members, result.parts["line"].failures) == (
        group.members,
        0,
    )
    again = fitted(log_of(rows), scenario=result.scenario, add_risks=True)
    assert (
        again.together,
        again.parts["shared-cause-1"].failures,
        again.parts["line"].failures,
    ) == ((), 4, 0)
    assert not fitted(
        log_of(rows + [("agg", 50_000 * i, 50_000 * i + 180) for i in range(4)])
    ).together


def test_two_ducts_that_share_a_link_are_two_groups():
    ducts = ("hq--agg", "agg--a"), ("agg--a", "agg--b")
    rows = [(link, at := 40_007 * i, at + 99) for i in range(10) for link in ducts[i % 2]]
    assert {group.members for group in fitted(log_of(rows)).together} == {*ducts}


def test_chance_alone_names_no_group():
    rng = random.Random(0)
    rows = [
        (e, a := rng.randrange(525_000), a + 9) for e in ("agg--a", "agg--b") for _ in range(900)
    ]
    assert not fitted(log_of(rows)).together


@pytest.mark.parametrize("name", ["fitted.toml", "fitted.xlsx"])
def test_the_command_writes_a_scenario_whose_log_overrules_its_price_list(optimize, tmp_path, name):
    (tmp_path / "net.toml").write_text(
        'price_list = "p.csv"\n' + SHOPS.replace("router = {", "# {")
    )
    (tmp_path / "p.csv").write_text("part,price,mtbf,mttr\nrouter,900,100000 h,8 h")
    (tmp_path / "log.csv").write_text(log_of(failing("a", "b")))
    assert (
        "fail more often than assumed: router"
        in optimize("fit", "net.toml", "log.csv", "-o", name).out
    )
    router = load(tmp_path / name).parts["router"]
    assert (router.price, router.logged_failures, router.mtbf < 1000) == (900, 80, True)
    assert optimize("fit", "net.toml", "log.csv", "-o", "net.toml").status == 2


def test_a_scenario_that_a_program_changed_is_written_as_it_is(tmp_path):
    (tmp_path / "log.csv").write_text(log_of(failing("a")))
    text = fit(with_goal(loads(SHOPS), budget=7), tmp_path / "log.csv").scenario
    assert loads(text).goal.budget == 7
    assert dumps(loads(text)) == text
