"""Redundancy is credited with no more than it gives, and what flatters it is said."""

import tomllib

import pytest
from pytest import approx

from optimizer import InputError, compare, dumps, evaluate, explain, install, loads, plan
from tests.networks import EXAMPLES, scenario

PARTS = {
    "box": {"mtbf": 1000, "mttr": 10, "price": 1},
    "good": {"mtbf": 9000, "mttr": 10, "price": 5},
    "fibre": {"yearly_cuts_per_1000_km": 876, "mttr": 10, "price": 1},
}
Q = 10 / 1010  # of a box, and of 10 km of fibre
ENDS = [{"name": "a"}, {"name": "b"}]


def between(core, goal=None, link=None, **more):
    return scenario(
        nodes=[*ENDS, {"name": "core", **core}],
        links=[{"between": ["a", "core"], **(link or {})}, {"between": ["core", "b"]}],
        parts=PARTS,
        goal={"connect": ["a", "b"], "budget": 100, **(goal or {})},
        **more,
    )


def pool(parts=PARTS, **keys):
    return evaluate(scenario(pools=[{"name": "pool", **keys}], parts=parts))


def test_a_common_cause_means_the_same_for_a_group_a_twin_and_a_tier():
    group = evaluate(between({"part": "box", "count": 2, "common_cause": 0.1}))
    twins = plan(between({"part": "box", "twin": True, "common_cause": 0.1})).after
    tiers = {"core": {"part": "box", "switches": 2, "common_cause": 0.1}, "access": {}}
    campus = scenario(parts=PARTS, campus={**tiers, "blocks": [{"name": "x", "access": 1}]})
    shared, own = 1 - (1 - Q) ** 0.1, 1 - (1 - Q) ** 0.9
    for result in (group, twins, evaluate(campus)):
        assert result.shortfall == approx(shared + (1 - shared) * own**2, rel=1e-12)
        assert result.mean_up_hours == approx(group.mean_up_hours, rel=1e-9)
    assert explain(campus).single_points == ()


@pytest.mark.parametrize("choices", [["box", "good"], ["good", "box"]])
@pytest.mark.parametrize("budget", [2, 6, 10])
def test_like_parts_share_the_cause_whichever_are_bought(choices, budget):
    core = {"count": 0, "choices": choices, "common_cause": 0.1}
    twins = plan(between({**core, "twin": True}, {"budget": budget})).after
    group = plan(between({**core, "max": 2}, {"budget": budget})).after
    assert twins.shortfall == approx(group.shortfall, rel=1e-12)
    assert twins.mean_up_hours == approx(group.mean_up_hours, rel=1e-9)
    assert budget < 6 or twins.shortfall == approx(Q * 10 / 9010)


def test_of_three_devices_only_the_like_ones_share_a_cause():
    cores = [{"name": f"c{i}", "part": part} for i, part in enumerate(["box", "box", "good"])]
    network = scenario(
        nodes=[*ENDS, *cores],
        links=[{"between": [end, core["name"]]} for core in cores for end in "ab"],
        risks=[{"name": "firmware", "share": 0.1, "members": "c*"}],
        parts=PARTS,
        goal={"connect": ["a", "b"]},
    )
    group = evaluate(between({"installed": {"box": 2, "good": 1}, "common_cause": 0.1}))
    assert evaluate(network).shortfall == approx(group.shortfall, rel=1e-9)
    assert evaluate(network).mean_up_hours == approx(group.mean_up_hours, rel=1e-9)


def test_a_twin_that_may_be_the_only_device_does_not_stand_by():
    core = {"part": "box", "count": 0, "max": 2, "failover": "1 h"}
    alone, twinned = (plan(between(core | {"twin": twin}, {"budget": 2})) for twin in (False, True))
    assert twinned.after.shortfall == approx(alone.after.shortfall)


def test_a_node_has_one_common_cause():
    with pytest.raises(InputError, match="another common cause"):
        between(
            {"part": "box", "common_cause": 0.1},
            risks=[{"name": "r", "share": 0.1, "members": "core"}],
        )


@pytest.mark.parametrize(
    ("cables", "expected"), [(24, Q**2), (25, 1 - (1 - Q) ** 2), (48, 1 - (1 - Q) ** 2)]
)
def test_a_unit_that_is_needed_for_its_ports_is_no_spare(cables, expected):
    network = scenario(
        nodes=[{"name": "a"}, {"name": "stack", "part": "box", "count": 2}],
        links=[{"between": ["a", "stack"], "part": "lead", "count": cables}],
        parts={"box": PARTS["box"] | {"ports": 24}, "lead": {"unavailability": 0}},
    )
    assert evaluate(network).shortfall == approx(expected)
    assert ("stack" in explain(network).single_points) == (cables > 24)


def test_a_failover_on_a_module_lowers_nothing():
    network = scenario(
        nodes=[{"name": "host"}],
        modules=[{"name": "card", "host": "host", "part": "card", "count": 2, "failover": "1 h"}],
        parts={"card": PARTS["box"] | {"ports": 8}},
    )
    assert evaluate(network).shortfall == approx(1 - (1 - Q) ** 2)


def test_the_cost_of_failovers_does_not_shrink_with_spares():
    for spares in (3, 6):
        result = pool(installed={"good": spares, "box": 1}, failover="36 s")
        assert result.shortfall == approx(0.01 / 1000, rel=1e-4)


def test_a_standby_interrupts_only_what_nothing_else_would_carry():
    parts = PARTS | {"box": PARTS["box"] | {"standby": True}}
    result = pool(parts, installed={"good": 4, "box": 1}, failover="36 s")
    assert result.shortfall == approx(0.01 / 9000, rel=1e-4)
    alone = pool(part="box", count=2, failover="36 s", standby=True)
    assert alone.shortfall == approx(Q**2 + 0.01 / 1000, rel=3e-3)


def test_one_cut_takes_all_cables_on_a_route():
    link = {"part": "fibre", "length": 10, "count": 2}
    together, apart, unsaid = (
        evaluate(between({}, link=link | keys))
        for keys in ({"same_route": True}, {"same_route": False}, {})
    )
    assert (together.shortfall, together.mean_up_hours) == approx((Q, 1000))
    assert apart.shortfall == unsaid.shortfall == approx(Q**2)
    assert together.notes == apart.notes == ()
    assert unsaid.assumptions[0].shortfall_without == approx(Q)


def test_links_that_look_like_one_route_are_pointed_out():
    links = [{"between": ["a", "b"], "part": "fibre", "length": 10}] * 2
    (assumption,) = evaluate(scenario(nodes=ENDS, links=links, parts=PARTS)).assumptions
    assert (assumption.names, assumption.shortfall_without) == (("a--b#2",), approx(Q))


def test_an_offer_passes_same_route_on():
    offers = [{"parallel": "a--*", "same_route": True}]
    assert plan(between({}, link={"part": "fibre", "length": 10}, offers=offers)).purchases == ()


@pytest.mark.parametrize(
    ("more", "said", "without"),
    [
        (
            {"risks": [{"name": "room", "part": "box", "members": "core"}]},
            "clear of the risks",
            Q + (1 - Q) * Q**2,
        ),
        ({"link": {"part": "fibre", "length": 10}}, "routes of their own", Q + (1 - Q) * Q**2),
    ],
)
def test_what_flatters_a_twin_is_said_with_the_figure_and_survives_saving(more, said, without):
    network = between({"part": "box", "twin": True}, **more)
    result = plan(network)
    assert result.before.assumptions == ()
    (assumption,) = result.after.assumptions
    assert said in assumption.text
    assert assumption.shortfall_without == approx(without)
    assert evaluate(loads(dumps(install(network, result.purchases)))).notes == result.after.notes


def test_a_part_with_no_data_is_tried_as_the_worst_one():
    pools = [{"name": name, "part": name} for name in ("box", "good", "bare")]
    (assumption,) = evaluate(scenario(pools=pools, parts=PARTS | {"bare": {}})).assumptions
    assert assumption.names == ("bare",)
    assert assumption.shortfall_without == approx(1 - (1 - Q) ** 2 * 9000 / 9010)


def test_an_offer_that_can_never_be_taken_is_pointed_out():
    (note,) = plan(between({"part": "box", "choices": ["good"]})).notes
    assert "max leaves no room" in note
    assert note.endswith("core.")


def test_the_verdict_is_followed_by_what_it_rests_on(optimize):
    shown = optimize(EXAMPLES / "metro-delay.toml").out.splitlines()
    assert "to keep the mean delay within 50 µs. Downtime" in shown[1]
    assert any(line.startswith("Down means that any one of datacentre") for line in shown[2:6])


@pytest.mark.parametrize("aim", [{"target": 0.9}, {"downtime_cost": 1}, {"budget": 0}])
def test_designs_are_compared_on_all_their_yearly_costs(aim):
    designs = [
        scenario(
            pools=[{"name": "router", "part": "p"}],
            parts={"p": PARTS["box"] | {"yearly_cost": yearly}},
            goal={"minimise": "ownership", **aim},
        )
        for yearly in (1e6, 100)
    ]
    result = compare(designs)
    assert (result.best, [design.yearly_cost for design in result.designs]) == (1, [1e6, 100])


def test_unlike_cables_share_the_common_cause_of_their_optics():
    parts = {name: {"mtbf": 1e9, "mttr": 1} for name in "ab"} | {"optic": {"mtbf": 1e6, "mttr": 10}}
    link = {"between": ["a", "b"], "installed": {"a": 1, "b": 1}, "port": "optic"}
    result = evaluate(scenario(nodes=ENDS, links=[link | {"common_cause": 0.1}], parts=parts))
    assert result.shortfall == approx(0.1 * 2 * 10 / 1e6, rel=1e-3)


def behind_one_backup(backup, **service):
    sites = [f"site-{i}" for i in range(10)]
    links = [{"between": ["pop", "hub"], "part": part} for part in ("main", "backup")]
    return scenario(
        nodes=[{"name": name} for name in ("hub", "pop", *sites)],
        links=links + [{"between": ["pop", site], "part": "main"} for site in sites],
        parts={"main": PARTS["box"] | {"capacity": "10 Gbit/s"}, "backup": PARTS["good"] | backup},
        services=[{"from": "site-*", "to": "hub", "rate": "400 Mbit/s", **service}],
    )


def test_sites_that_fit_on_a_backup_only_one_at_a_time_are_told_so():
    result = evaluate(behind_one_backup({"capacity": "500 Mbit/s"}, target=0.985))
    (assumed,) = result.assumptions
    assert assumed.names == ("pop--hub#2",)
    assert assumed.shortfall_without == approx(1 - (1 - Q) ** 2, rel=1e-3)  # as with no backup
    assert len(assumed.rules_at_stake) == 10
    assert "a service from the node that they share, at the sum" in result.notes[-1]
    assert not evaluate(behind_one_backup({"capacity": "4 Gbit/s"})).assumptions


def test_services_to_other_hubs_compete_for_a_bundle_that_has_lost_a_cable():
    result = evaluate(
        scenario(
            nodes=[{"name": name} for name in ("site", "pop", "voice", "data")],
            links=[{"between": ["site", "pop"], "part": "line", "count": 2}]
            + [{"between": ["pop", hub]} for hub in ("voice", "data")],
            parts={"line": PARTS["box"] | {"capacity": "1 Gbit/s"}},
            services=[{"from": "site", "to": to, "rate": "600 Mbit/s"} for to in ("voice", "data")],
        )
    )
    assert result.assumptions[0].shortfall_without == approx(1 - (1 - Q) ** 2, rel=1e-3)


def test_a_risk_with_no_failover_of_its_own_is_named():
    links = [
        {"name": name, "between": ["a", "b"], "part": "good", "failover": "1 h"} for name in "xy"
    ]
    duct = {"name": "duct", "part": "box", "members": ["x"]}
    result = evaluate(scenario(nodes=ENDS, links=links, risks=[duct], parts=PARTS))
    (assumed,) = result.assumptions
    assert assumed.shortfall_without - result.shortfall == approx(1 / 1000, rel=0.01)


@pytest.mark.parametrize(
    ("cause", "share"),
    [
        ({"modules": [{"name": "x", "host": "core", "part": "rare"}]}, 1),
        ({"risks": [{"name": "x", "members": ["core"], "part": "rare", "count": 2}]}, 0.3),
    ],
)
def test_so_is_a_module_and_a_risk_with_a_spare(cause, share):
    for risk in cause.get("risks", ()):
        risk["common_cause"] = share
    network = scenario(
        nodes=[*ENDS, {"name": "core", "part": "good", "failover": "1 h"}],
        links=[{"between": ["core", end]} for end in "ab"]
        + [{"between": ["a", "b"], "part": "sound", "standby": True}],
        parts={
            "good": PARTS["good"] | {"ports": 8},
            "rare": {"mtbf": 1e5, "mttr": 10, "ports": 8},
            "sound": {"mtbf": 1e12, "mttr": 1},
        },
        services=[{"from": "a", "to": "b"}],
        **cause,
    )
    result = evaluate(network)
    (assumed,) = result.assumptions
    assert assumed.shortfall_without - result.shortfall == approx(share / 1e5, rel=0.01)


def test_the_service_at_the_sum_of_the_rates_is_not_one_more_sender():
    data = tomllib.loads(dumps(behind_one_backup({"capacity": "4 Gbit/s"})))
    data["services"].append({"from": "pop", "to": "hub", "rate": "4 Gbit/s", "users": 0})
    assert not evaluate(scenario(**data)).assumptions


def test_a_site_with_a_choice_of_hubs_crowds_one_with_none_when_its_own_fails():
    result = evaluate(
        scenario(
            nodes=[{"name": name} for name in ("h1", "h2", "pop", "a", "b")],
            links=[{"between": ["pop", hub], "part": "line"} for hub in ("h1", "h2")]
            + [{"between": ["pop", site]} for site in "ab"],
            parts={"line": PARTS["box"] | {"capacity": "1 Gbit/s"}},
            services=[
                {"from": "a", "to": ["h1", "h2"], "rate": "1 Gbit/s"},
                {"from": "b", "to": "h1", "rate": "1 Gbit/s"},
            ],
        )
    )
    assert result.assumptions[0].shortfall_without == approx(1.5 * Q, rel=0.01)  # both, or only b


def assumed(result, words):
    return [found for found in result.assumptions if words in found.text]


@pytest.mark.parametrize("spares", [1, 3])
def test_a_shelf_with_too_few_spares_for_a_common_cause_is_named(spares):
    sites = ["s1", "s2", "s3"]
    network = scenario(
        nodes=[{"name": "hub"}, *({"name": site, "part": "router"} for site in sites)],
        links=[{"between": ["hub", site]} for site in sites],
        risks=[{"name": "batch", "share": 0.5, "members": sites}],
        depots=[{"name": "shelf", "part": "router", "swap": 2, "restock": 1, "count": spares}],
        services=[{"from": "s*", "to": "hub"}],
        parts={"router": {"mtbf": 1e6, "mttr": 72}},
    )
    waiting = [found.shortfall_without for found in assumed(evaluate(network), "shelves")]
    assert waiting == approx([(2 + 0.5 * 2 / 3 * 70) / 1e6] * (spares < 3), rel=1e-3)


@pytest.mark.parametrize(
    "keys",
    [
        {"pools": [{"name": "rack", "need": 2}]},
        {
            "nodes": [{"name": "rack"}],
            "services": [{"from": "a", "to": "rack", "rate": "2 Gbit/s"}],
        },
    ],
)
def test_one_spare_is_too_few_for_a_group_that_needs_two(keys):
    group = {"part": "unit", "count": 2, "common_cause": 0.5}
    keys = keys | {k: [keys[k][0] | group] for k in ("pools", "nodes") if k in keys}
    if "nodes" in keys:
        keys |= {"nodes": [*keys["nodes"], {"name": "a"}], "links": [{"between": ["a", "rack"]}]}
    network = scenario(
        depots=[{"name": "shelf", "part": "unit", "swap": 2, "restock": 1, "count": 1}],
        parts={"unit": {"mtbf": 1e6, "mttr": 72, "capacity": "1 Gbit/s"}},
        goal={"target": 0.99999},
        **keys,
    )
    result = evaluate(network)
    (found,) = assumed(result, "shelves")
    assert found.shortfall_without - result.shortfall == approx(0.5 * 70 / 1e6, rel=1e-3)
    assert any("misses the target. Give the depot min = 2" in note for note in result.notes)


def test_one_spare_is_enough_for_a_device_and_its_twin():
    depots = [{"name": "shelf", "part": "box", "swap": 1, "count": 1}]
    after = plan(between({"part": "box", "twin": True, "common_cause": 0.1}, depots=depots)).after
    assert after.shortfall < Q / 10 and not assumed(after, "shelves")


def test_a_common_cause_that_misses_a_twins_cable_is_named():
    link = {"part": "box", "common_cause": 0.1}
    after = plan(between({"part": "good", "twin": True}, link=link)).after
    (found,) = assumed(after, "no common cause")
    assert found.shortfall_without - after.shortfall == approx(0.1 * 10 / 1000, rel=0.01)
    assert any(note.startswith("common_cause changes nothing") for note in after.notes)


@pytest.mark.parametrize("backups", [0, 1])
def test_a_failover_that_is_given_only_to_the_backup_is_named(backups):
    backup = {"name": "backup", "part": "good", "failover": "36 s", "standby": True}
    network = scenario(
        nodes=ENDS,
        links=[
            {"name": "main", "between": ["a", "b"], "part": "box"},
            {"between": ["a", "b"], "count": backups, **backup},
        ],
        services=[{"from": "a", "to": "b"}],
        parts=PARTS,
    )
    result = evaluate(network)
    pauses = [
        (f.names, f.shortfall_without - result.shortfall) for f in assumed(result, "these links")
    ]
    assert pauses == [(("main",), approx(0.01 / 1000, rel=0.02))] * backups


def test_a_link_with_no_way_round_needs_no_failover():
    result = evaluate(between({"part": "box", "failover": "9 s"}, link={"part": "box"}))
    assert not assumed(result, "these links")


def test_a_second_cable_to_a_stack_is_named_if_only_the_stack_has_a_failover():
    stack = {"part": "box", "count": 2, "failover": "9 s"}
    result = evaluate(between(stack, link={"part": "box", "count": 2}))
    assert [found.names for found in assumed(result, "these links")] == [("a--core",)]


def test_power_supplies_that_several_units_share_are_named():
    notes = evaluate(between({"part": "box", "count": 2, "power": "good"})).notes
    assert any("feed all of their units" in note for note in notes)
