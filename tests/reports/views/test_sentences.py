"""A sentence is said only where its condition proves it."""

from pathlib import Path

import pytest

from optimizer.scenario.units import parse_number

SITES = """
nodes = [{ name = "hub" }, { name = "a", users = 5 }, { name = "b", users = 5 }, { name = "shed", users = 0 }]
links = [
  { between = ["hub", "a"], part = "line", max = 2 },
  { between = ["hub", "b"], part = "line", max = 2 },
  { between = ["hub", "shed"], part = "line", stress = 9 },
]
services = [{ from = ["a", "b", "shed"], to = "hub", name = "labels" RULE }]
parts.line = { mtbf = 1000, mttr = 4, price = 10, yearly_cost = 5, uses = { power = 1 } }
"""


def write(rule="", goal="budget = 100"):
    Path("s.toml").write_text(f"{SITES.replace('RULE', rule)}\n[goal]\n{goal}")


def test_services_with_one_label_are_told_apart_by_their_sites(optimize):
    write(", survive = 2")
    assert "b (labels) cannot survive" in optimize("s.toml").text


def test_the_worst_site_has_users_but_any_site_can_have_a_single_point(optimize):
    write()
    assert "The worst site is a (labels)" in optimize("s.toml", "--save", "after.toml").text
    assert optimize("explain", "after.toml", "--json").json["single_points"] == ["hub--shed"]


def test_a_proof_names_all_that_its_rivals_had_to_keep_to(optimize):
    write(goal="budget = 100\nlimits = { power = 1 }")
    assert "no plan within 100 that keeps to the limits has less" in optimize("s.toml").text


def test_a_report_under_a_budget_claims_nothing_of_yearly_costs_but_their_cap(optimize):
    write(goal='budget = 100\nyearly_budget = 5\nminimise = "ownership"')
    optimize("s.toml", "--report", "r.html")
    report = Path("r.html").read_text()
    assert "Yearly costs may rise by 5 at most." in report
    assert "was chosen on" not in report


def test_downtime_that_rises_is_not_said_to_fall(optimize):
    write(goal="budget = 100")
    text = Path("s.toml").read_text().replace("max = 2", 'replace = ["worse"]')
    Path("s.toml").write_text("parts.worse = { mtbf = 100, mttr = 4, price = 1 }" + text)
    assert ", up from " in optimize("s.toml", "--rule-in", "hub--a").text


@pytest.mark.parametrize(
    ("typed", "said"), [("1.200", "1200 or 1.2. Write one"), ("1,234", "Write 1234 or 1.2340.")]
)
def test_both_readings_of_a_number_can_be_typed(typed, said):
    with pytest.raises(ValueError, match=said):
        parse_number(typed, None)


SHOPS = """
nodes = [{ name = "web" }, { name = "hq" }, { name = "shop-1" TRANSIT }, { name = "shop-2" TRANSIT }]
links = [{ between = ["web", "hq"], part = "line" }, { between = ["hq", "shop-1"] }, { between = ["hq", "shop-2"] }]
offers = [{ lines = "shop-*", to = "web", choices = ["line"] }]
risks = [{ name = "flood", part = "line", members = ["hq", "web--hq"] }]
services = [{ from = "shop-*", to = "web" }]
parts.line = { mtbf = 1000, mttr = 4, price = 10 }
goal = { budget = 10 }
"""


@pytest.mark.parametrize("transit", ["", ", transit = true", ", transit = false"])
def test_a_backup_that_serves_other_sites_only_by_default_is_named(optimize, transit):
    Path("s.toml").write_text(SHOPS.replace("TRANSIT", transit))
    text = optimize("s.toml", "--budget", "20", "--report", "r.html").text
    for said in (text, Path("r.html").read_text()):
        assert ("use a line bought for shop-1, shop-2" in said) == (not transit)


def test_a_report_names_what_each_risk_takes_down(optimize):
    Path("s.toml").write_text(SHOPS.replace("TRANSIT", ""))
    optimize("s.toml", "--report", "r.html")
    assert "hq, web--hq" in Path("r.html").read_text().partition("Takes down, if")[2]


@pytest.mark.parametrize("years", ["", "years = 5"])
def test_a_horizon_of_one_year_is_pointed_out(optimize, years):
    write(goal=f"downtime_cost = 1\n{years}")
    assert ("just one year's losses" in optimize("s.toml").text) == (not years)


@pytest.mark.parametrize(
    ("goal", "said"),
    [("total_budget = 15", "need not keep to the total"), ("budgets = [10, 10]", "at once")],
)
def test_a_curve_names_the_money_that_it_leaves_out(optimize, goal, said):
    write(goal=goal)
    assert said in optimize("curve", "s.toml").text


def test_figures_that_hold_only_once_all_is_bought_say_so(optimize):
    write(goal="budgets = [10, 10]")
    text = optimize("s.toml", "--report", "r.html").text
    for said in (text, Path("r.html").read_text()):
        assert "figures hold from year 2" in said
        assert "In year 1, the downtime a year is 18 h." in said  # half the users lose 35 h


def test_a_curve_shows_fewer_units_as_taken_away(optimize):
    Path("s.toml").write_text("""
    pools = [{ name = "fans", part = "fan", max = 3 }, { name = "box", part = "box", max = 2 }]
    parts.fan = { unavailability = 0.1, price = 2 }
    parts.box = { unavailability = 0.05, price = 3 }
    """)
    assert (
        "+ box; − fans"
        in optimize("curve", "s.toml").text.partition("+ fans")[2].split("+ fans")[1]
    )


def test_a_report_names_the_first_year_over_the_ceiling(optimize):
    Path("s.toml").write_text("""
    nodes = [{ name = "a" }, { name = "b" }]
    links = [{ between = ["a", "b"], part = "wave", max = 9 }]
    demands = [{ from = "a", to = "b", rate = "400 Mbit/s" }]
    parts.wave = { mtbf = 1000, mttr = 4, price = 10, capacity = "1 Gbit/s" }
    traffic = { growth = 0.5 }
    goal = { max_utilisation = 0.8, years = 4 }
    """)
    optimize("s.toml", "--report", "r.html")
    assert "on 1 link, first in year 2. The worst in year 4" in Path("r.html").read_text()
