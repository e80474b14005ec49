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
