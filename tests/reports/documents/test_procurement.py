import csv
import hashlib
from decimal import Decimal
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from pytest import approx

from optimizer import dumps, evaluate, install, loads, plan, with_goal
from tests.networks import EXAMPLES, random_scenario, scenario, seeds

AWKWARD = """
name = "<script>alert(1)</script>"
nodes = [{ name = "=A1" }, { name = "<i>b&" }]
links = [{ between = ["=A1", "<i>b&"], part = "+fibre", port = "@optic", length = "333.5 m", max = 4 }]
[goal]
budget = 1000
[parts]
"+fibre" = { mtbf = 900, mttr = 9, price = 0.335, price_per_km = 100.01, vendor = "-cheap" }
"@optic" = { mtbf = 900, mttr = 9, price = 7.4325 }
"""


def test_the_bill_adds_up_to_the_cent_and_keeps_names_as_text(optimize):
    Path("s.toml").write_text(AWKWARD)
    cost = optimize("s.toml", "--bom", "bill.csv", "--json").json["cost"]
    rows = list(csv.DictReader(Path("bill.csv").read_text().splitlines()))
    assert list(rows[0]) == [
        "part",
        "vendor",
        "sku",
        "description",
        "quantity",
        "unit_price",
        "total",
        "where",
        "action",
        "yearly_cost",
        "year",
    ]
    assert [(row["part"], row["quantity"]) for row in rows] == [
        ("'+fibre", "3"),
        ("'+fibre, per km", "1.0005"),
        ("'@optic", "6"),
    ]
    assert sum(Decimal(row["total"]) for row in rows) == round(Decimal(str(cost)), 2)
    optimize("s.toml", "--bom", "bill.xlsx")
    sheet = openpyxl.load_workbook("bill.xlsx").active
    assert [(cell.value, cell.data_type) for cell in (sheet["A2"], sheet["H2"])] == [
        ("+fibre", "s"),
        ("=A1--<i>b& (3)", "s"),
    ]
    assert sheet["G5"].value == round(cost, 2)


def test_the_report_is_one_file_in_which_names_stay_text(optimize):
    Path("s.toml").write_text(AWKWARD)
    assert optimize("s.toml", "--report", "plan.html").status == 0
    html = Path("plan.html").read_text(encoding="utf-8")
    assert html.count("<svg") == 2
    assert hashlib.sha256(Path("s.toml").read_bytes()).hexdigest() in html
    assert "<h1>Spend 145.66, and downtime goes from" in html
    assert not any(text in html for text in ("<script", "<i>", "src=", 'href="http'))


@settings(max_examples=settings().max_examples // 3)
@given(seeds)
def test_a_saved_plan_evaluates_to_its_after_and_can_be_planned_further(seed):
    network = with_goal(random_scenario(seed, offers=True), budget=6)
    result = plan(network, method="greedy")
    saved = loads(dumps(install(network, result.purchases)))
    assert evaluate(saved).shortfall == approx(result.after.shortfall, rel=1e-12, abs=0)
    assert [e.most for e in saved.elements] == [e.most for e in network.elements]


def test_save_keeps_twins_common_causes_and_modules(optimize):
    after = optimize(EXAMPLES / "university.toml", "--save", "next.toml", "--json").json["after"]
    assert optimize("evaluate", "next.toml", "--json").json == after
    assert optimize("next.toml", "--save", "next.toml").status == 2


def leased_or_owned(**goal):
    return scenario(
        pools=[{"name": "line", "part": "owned", "choices": ["owned", "leased"], "max": 2}],
        parts={
            "owned": {"unavailability": 0.01, "price": 1000},
            "leased": {"unavailability": 0.01, "price": 100, "yearly_cost": 300},
        },
        goal={"years": 5, "discount_rate": "10 %", **goal},
    )


@pytest.mark.parametrize("method", ["ilp", "greedy"])
@pytest.mark.parametrize("aim", [{"target": 0.999}, {"downtime_cost": 10}])
def test_the_cheapest_to_buy_is_not_the_cheapest_to_own(aim, method):
    assert plan(leased_or_owned(**aim), method=method).purchases[0].part == "leased"
    assert (
        plan(leased_or_owned(**aim, minimise="ownership"), method=method).purchases[0].part
        == "owned"
    )
    assert (
        plan(leased_or_owned(**aim, minimise="ownership", budget=999), method=method)
        .purchases[0]
        .part
        == "leased"
    )


def test_ownership_and_payback_match_a_table_of_cash_flows():
    owning = plan(leased_or_owned(downtime_cost=10)).ownership
    worth, saved = sum(1.1**-year for year in range(1, 6)), 10 * 8760 * (0.01 - 0.0001)
    assert owning.total_cost == approx(100 + 300 * worth)
    assert owning.net_benefit == approx((saved - 300) * worth - 100)
    assert (saved - 300) * (1 - 1.1**-owning.payback_years) / 0.1 == approx(100)
