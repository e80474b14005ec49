"""Depots, batteries and planned work, against closed forms and a simulation of events."""

import heapq
import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from pytest import approx

from optimizer import InputError, evaluate, explain, load, plan, with_goal
from optimizer.planning.methods.and_or_search import depots, tables
from optimizer.reports.documents.report import report_html
from optimizer.studies.dossier import dossier
from tests.networks import scenario, seeds
from tests.plain_operations import brute_force
from tests.planning.methods.test_each_bound import lines

ROUTER = {"mtbf": 1000, "mttr": 50, "price": 10}
MAINS = {"mtbf": 997, "mttr": 3}


def pair(**more):
    """A ward that needs either of two rooms."""
    nodes = [{"name": "ward"}, *({"name": name, "part": "router"} for name in "ab")]
    links = [{"between": ["ward", name]} for name in "ab"]
    return scenario(nodes=nodes, links=links, services=[{"from": "ward", "to": ["a", "b"]}], **more)


def test_a_pair_finds_the_shelf_empty_together():
    depot = {"name": "store", "part": "router", "swap": 2, "restock": 500, "count": 1}
    result = evaluate(pair(parts={"router": ROUTER}, depots=[depot]))
    assert result.depots[0].chance_empty == approx(0.5)  # a load of 1, on one spare
    assert result.shortfall == approx(((2 / 1002) ** 2 + (50 / 1050) ** 2) / 2)


def on_one_grid(**router):
    batteries = [
        {"name": f"ups-{room}", "part": "ups", "against": "grid", "covers": room, "count": count}
        for room, count in (("a", 1), ("b", 3))
    ]
    parts = {"router": router, "mains": MAINS, "ups": {"runtime": "4 h"}}
    risks = [{"name": "grid", "part": "mains", "members": ["a", "b"]}]
    return pair(parts=parts, risks=risks, batteries=batteries)


def test_the_longer_battery_decides_and_the_tail_is_named():
    result = evaluate(on_one_grid())
    assert result.shortfall == approx(0.003 * math.exp(-4))
    (tail,) = (a for a in result.assumptions if "heavy tail" in a.text)
    lengths = np.random.default_rng(0).lognormal(math.log(3) - 1.5**2 / 2, 1.5, 2_000_000)
    assert tail.shortfall_without == approx(0.003 * (lengths - 12).clip(0).mean() / 3, rel=0.03)
    assert result.services[0].single_points == ("grid",)


def test_the_chance_of_a_miss_counts_outages_that_outlast_the_batteries():
    chance = evaluate(with_goal(on_one_grid(), target=1 - 1e-12)).chance_of_missing
    assert chance.year == approx(-math.expm1(-8.76 * math.exp(-4)), rel=0.01)


def test_explain_tells_work_mains_and_failures_apart():
    network = scenario(
        nodes=[
            {"name": "hq"},
            {"name": "shop", "part": "router"},
            {"name": "lab", "part": "router", "count": 2},
        ],
        links=[{"between": ["hq", site]} for site in ("shop", "lab")],
        risks=[{"name": "grid", "part": "mains", "members": ["shop"]}],
        services=[{"from": ["shop", "lab"], "to": "hq", "target": 0.9999}],
        parts={"router": {"planned_downtime": "6 h"}, "mains": MAINS | {"kind": "mains"}},
    )
    why = explain(network)
    assert vars(why.sources) == approx(
        {"failures": 0, "mains": 26.28 / 2, "planned_work": 3 * 0.997}
    )
    assert [(o.element, o.sites) for o in why.work_outages] == [("shop", ("shop",))]
    assert [s.chance_of_missing.year for s in why.evaluation.services] == [1, 0]


def run(rng, hours, is_down, batteries=(), spares=0):
    """The share of time down, of two routers on one shelf and one grid, each with a battery."""
    events = [(rng.expovariate(1 / 1000), room, "fails") for room in "ab"] + [
        (rng.expovariate(1 / 997), "", "cut")
    ]
    heapq.heapify(events)
    broken, dark, now, lost, outage = set(), set(), 0.0, 0.0, 0
    while events[0][0] < hours:
        time, room, what = heapq.heappop(events)
        lost, now, later = lost + (time - now) * is_down(broken | dark), time, []
        if what == "fails":
            broken.add(room)
            later = [(rng.expovariate(1 / (2 if spares else 50)), room, "mended")]
            later += [(500, "", "restocked")] * bool(spares)
            spares -= bool(spares)
        elif what == "mended":
            broken.remove(room)
            later = [(rng.expovariate(1 / 1000), room, "fails")]
        elif what == "cut":
            outage = rng.expovariate(1 / 3)
            later = [(outage, "", "back"), *((t, r, "flat") for r, t in batteries if t < outage)]
        elif what == "back":
            dark, later = set(), [(rng.expovariate(1 / 997), "", "cut")]
        spares += what == "restocked"
        dark |= {room} if what == "flat" else set()
        for delay, *event in later:
            heapq.heappush(events, (now + delay, *event))
    return lost / hours


def test_the_figures_are_no_kinder_than_a_simulation_of_events():
    rng, both = random.Random(0), {"a", "b"}.issubset
    runs = [run(rng, 2e6, both, [("a", 4), ("b", 12)]) for _ in range(10)]
    assert evaluate(on_one_grid(**ROUTER)).shortfall == approx(np.mean(runs), abs=np.std(runs))
    depot = {"name": "store", "part": "router", "swap": 2, "restock": 500, "count": 2}
    runs = [run(rng, 2e6, both, spares=2) for _ in range(10)]
    ours = evaluate(pair(parts={"router": ROUTER}, depots=[depot])).shortfall
    assert np.mean(runs) - np.std(runs) < ours < 3 * np.mean(runs)


@settings(max_examples=settings().max_examples // 16)
@given(seeds)
def test_the_programme_over_depots_has_a_valid_bound(seed):
    check_depots(seed)


def check_depots(seed):
    rng = random.Random(seed)
    shops = [
        {
            "name": f"s{i}",
            "part": "router",
            "max": 2,
            "stress": rng.choice([1, 1, 2, 1.37]),
            "users": rng.randint(1, 9),
        }
        for i in range(3)
    ]
    aim = rng.choice(
        [
            {"budget": rng.randint(5, 50)},
            {"target": 0.99},
            {"downtime_cost": rng.uniform(0.01, 0.3)},
        ]
    )
    network = scenario(
        nodes=[{"name": "hq", "part": "router", "max": rng.randint(1, 2)}, *shops],
        links=[{"between": ["hq", shop["name"]]} for shop in shops],
        services=[{"from": "s*", "to": "hq"}],
        depots=[{"name": "store", "part": "router", "swap": 2, "restock": 200, "max": 2}],
        parts={"router": ROUTER},
        goal=aim,
    )
    brute, bounds = brute_force(network), []

    def value(bought, cost):
        down = brute.shortfall(bought)
        if "budget" in aim:
            return down if cost <= aim["budget"] else math.inf
        return (
            cost + 8760 * aim.get("downtime_cost", 0) * down
            if down <= 1 - aim.get("target", 0)
            else math.inf
        )

    with pytest.MonkeyPatch.context() as patch:
        real = depots.worth_of
        patch.setattr(depots, "worth_of", lambda *given: bounds.append(real(*given)) or bounds[-1])
        for module in (depots, tables):
            patch.setattr(module, "LARGEST_TABLE", 0)
            patch.setattr(module, "MOST_DRAWS", 1)
        result = plan(network, advise=False, gap=0.2)
    least = min(value(*each) for each in brute.plans())
    assert bounds
    assert max(bounds) <= least * (1 + 1e-9)
    assert "downtime_cost" not in aim or value(lines(result), result.cost) == approx(
        least, rel=0.01
    )


def test_the_bill_says_stock_and_the_report_how_often_the_shelf_is_empty():
    depot = {"name": "store", "part": "router", "swap": 2, "restock": 500, "max": 1}
    network = pair(
        parts={"router": ROUTER | {"yearly_cost": 9}}, depots=[depot], goal={"budget": 10}
    )
    (row,) = (result := plan(network)).bill
    assert (row.action, row.where, row.total, row.yearly_cost) == ("stock", ("store",), 10, 0)
    assert "1 spare, empty 50 % of the time" in report_html(dossier(network, result, 10))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"depots": [{"name": n, "part": "router", "swap": 1} for n in "xy"]}, 'served by "x" too'),
        (
            {"depots": [{"name": "x", "part": "router", "swap": 1, "stress": 2}]},
            "no meaning for a depot",
        ),
        ({"batteries": [{"name": "x", "part": "router", "against": "grid"}]}, "has no runtime"),
        ({"parts": {"router": {"planned_downtime": "200 d"}}}, "adds up to 1.1 years"),
    ],
)
def test_what_cannot_be_made_right_is_refused_by_name(changes, message):
    data = {"parts": {"router": ROUTER}, "risks": [{"name": "grid", "members": ["a"]}]}
    with pytest.raises(InputError, match=message):
        evaluate(pair(**data | changes))


def test_a_price_list_gives_a_runtime_only_to_a_batterys_parts(tmp_path):
    (tmp_path / "p.csv").write_text("part,price,runtime\nups,5,30 min\nbox,7,24/7\n", "utf-8")
    (tmp_path / "n.toml").write_text(
        'price_list = "p.csv"\nnodes = [{ name = "a", part = "box" }]\n'
        'risks = [{ name = "grid", part = "mains", members = ["a"] }]\n'
        'batteries = [{ name = "b", part = "ups", against = "grid" }]\nparts.mains.kind = "mains"\n',
        "utf-8",
    )
    parts = load(tmp_path / "n.toml").parts
    assert (parts["ups"].runtime, parts["box"].runtime) == (0.5, None)
