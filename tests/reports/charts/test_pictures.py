"""The report's first screen, and the picture."""

import re
from pathlib import Path
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optimizer import evaluate, explain, install, load, loads, plan, with_goal
from optimizer.reports.charts.scene import Scene
from optimizer.reports.charts.topology import topology_chart
from optimizer.reports.views.brief import brief
from optimizer.reports.views.single_points import single_points_table
from optimizer.studies.dossier import Advice
from tests.mixed import mixed_scenario
from tests.networks import EXAMPLES, seeds

CAMPUS = """
services = [{ from = "access-*", to = "internet", users = 20, target = "99.9 %" }]
[goal]
budget = 30000
[parts]
switch = { mtbf = "10 y", mttr = "8 h", price = 1000, yearly_cost = 50 }
cable = { mtbf = "30 y", mttr = "8 h", price = 100 }
[campus]
core = { part = "switch" }
distribution = { part = "switch" }
access = { part = "switch", max = 2 }
backbone = { part = "cable" }
uplinks = { part = "cable" }
blocks = [{ name = "a", access = 9 }, { name = "b", access = 12 }, { name = "c", access = 7 }, { name = "d", access = 9 }]
"""


@pytest.mark.parametrize("name", ["campus", "backbone", "metro-delay", "fabric"])
def test_the_picture_has_every_node_and_link_once(name):
    network = load(EXAMPLES / f"{name}.toml")
    picture = topology_chart(Scene(network, offers=True), "svg")
    ids = [g.get("id", "") for g in ElementTree.fromstring(picture.content).iter()]
    assert sum(i.startswith("element-") for i in ids) == len(picture.names)
    drawn = sorted(name for names in picture.names for name in names)
    assert drawn == sorted(e.name for e in (*network.nodes, *network.links))


def test_like_nodes_are_drawn_once_and_open_from_the_top():
    scene = Scene(loads(CAMPUS))
    assert sorted(map(len, scene.spots.values())) == [1, 1, 4, 37]
    assert scene.to_open("access-a-1") == ["dist-a", "dist-b", "dist-c", "dist-d"]
    opened = Scene(scene.scenario, opened=frozenset(scene.to_open("access-a-1")))
    assert sorted(map(len, opened.spots.values()))[-4:] == [7, 9, 9, 12]


@settings(max_examples=20)
@given(st.data())
def test_a_failure_marks_just_the_sites_that_lose_service(data):
    network = loads(CAMPUS)
    failed = data.draw(
        st.lists(st.sampled_from([e.name for e in network.elements]), min_size=1, max_size=3)
    )
    during = evaluate(network, fail=failed)
    scene = Scene(network, after=during, failed=failed)
    marked = {
        name for first, spot in scene.spots.items() if scene.looks[first].is_dark for name in spot
    }
    assert marked == {service.node for service in during.services if not service.value}


def test_with_the_core_down_every_building_is_cut_off():
    network = load(EXAMPLES / "university.toml")
    scene = Scene(network, after=evaluate(network, fail=["core"]), failed=["core"])
    assert {name for name, look in scene.looks.items() if look.is_dark} == {*network.goal.connect}


@settings(max_examples=settings().max_examples // 2)
@given(seeds)
def test_the_first_screen_can_be_written_for_any_mix_of_features(seed):
    network = with_goal(mixed_scenario(seed, services=seed % 3 > 0), budget=5)
    result = plan(network, method="greedy")
    why = explain(after := install(network, result.purchases))
    assert brief(network, result, why, Advice()).decision
    table = single_points_table(after, why, most=1)
    counts = [int(row[2]) for row in table.rows]
    assert sum(counts) == len(why.single_points)


def test_a_cable_that_a_rate_needs_is_named_as_a_single_point(optimize):
    Path("s.toml").write_text("""
nodes = [{ name = "hub" }, { name = "site" }]
links = [{ between = ["hub", "site"], part = "cable", count = 2 }]
services = [{ from = "site", to = "hub", rate = "20 Gbit/s" }]
parts.cable = { mtbf = "3 y", mttr = "8 h", capacity = "10 Gbit/s" }
""")
    assert "hub--site (down to 10 Gbit/s) a loss of capacity" in optimize("explain", "s.toml").text
    assert optimize("s.toml", "--budget", "1", "--report", "r.html").status == 0


def test_the_report_opens_with_the_whole_decision_and_keeps_like_things_in_one_row(optimize):
    Path("s.toml").write_text(CAMPUS)
    optimize("s.toml", "--report", "r.html")
    html = Path("r.html").read_text(encoding="utf-8")
    first = re.search("<header>.*</header>", html, re.DOTALL)[0]
    for words in (
        "30,000",
        "+1,500",
        "Every site meets its target",
        "of months",
        "core (740 users)",
        "Proven optimal",
    ):
        assert words in first
    assert first.index("Single points") < first.index("Proven optimal")
    assert html.count("<tr") < 40
    assert not re.search(r"knee|greed|\d ms|--yearly|And \d+ more", html)
