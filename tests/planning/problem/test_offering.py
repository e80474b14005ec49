"""Replacements, contracts and yearly costs. `test_mixed.py` tries them against every plan."""

import csv
from pathlib import Path

import pytest
from pytest import approx

from optimizer import InputError, curve, evaluate, install, load, loads, phases, plan, with_goal
from tests.networks import EXAMPLES

ROUTER = """
[[nodes]]
name = "pop"
part = "old"
replace = ["new"]
[parts]
old = { mtbf = 10000, mttr = 24, yearly_cost = 3000 }
new = { mtbf = 100000, mttr = 24, price = 5000, monthly_cost = 25 }
[contracts]
fast = { parts = ["old", "new"], mttr = 4, price = 100, yearly_cost = 900 }
"""


def actions(result):
    return [(line.element, line.action) for line in result.purchases]


def test_a_contract_shortens_repairs_and_adds_no_unit():
    result = plan(with_goal(loads(ROUTER), budget=100))
    assert actions(result) == [("pop", "contract")]
    assert result.after.shortfall == approx(4 / 10004)
    assert (result.cost, result.ownership.yearly_cost) == (100, 900)


def test_a_replacement_that_saves_more_than_it_costs_is_made_even_with_the_target_met():
    result = plan(with_goal(loads(ROUTER), target=0.9, years=5, minimise="ownership"))
    assert actions(result) == [("pop", "replace")]
    assert (result.status, result.minimised) == ("optimal", approx(5000 - 5 * 2700))


def test_a_free_contract_is_not_taken_where_the_target_does_not_need_it():
    network = loads(ROUTER.replace("price = 100, ", ""))
    assert not plan(with_goal(network, target=0.9)).purchases


def test_the_yearly_budget_counts_what_a_replacement_saves():
    network = with_goal(loads(ROUTER), yearly_budget=0)
    assert not plan(with_goal(network, budget=100)).purchases
    assert actions(plan(with_goal(network, budget=5100))) == [
        ("pop", "replace"),
        ("pop", "contract"),
    ]


def test_a_contract_passes_on_to_the_replacement_of_a_later_period():
    network = loads(ROUTER)
    first, second = phases(network, [100, 5000]).periods
    assert (actions(first), actions(second)) == ([("pop", "contract")], [("pop", "replace")])
    assert second.yearly_cost == 900 - 2700
    assert evaluate(install(install(network, first.purchases), second.purchases)) == second.after


def test_a_curve_against_ownership_starts_with_the_plan_that_saves_most():
    result = curve(with_goal(loads(ROUTER), years=5), against="ownership")
    assert [(p.cost, p.total_cost) for p in result.points] == [(5000, -8500), (5100, -3900)]


def test_the_provider_doubles_replaces_and_signs(optimize):
    shown = optimize(
        EXAMPLES / "provider.toml", "--bom", "bill.csv", "--save", "next.toml", "--plot", "net.svg"
    )
    assert "Spend 24,000 EUR now and 620 a year" in shown.out
    rows = list(csv.DictReader(Path("bill.csv").read_text().splitlines()))
    assert [(row["action"], row["where"], row["yearly_cost"]) for row in rows] == [
        ("add", "pop-city", "400.00"),
        ("replace", "pop-town", "-500.00"),
        ("contract", "pop-village", "720.00"),
    ]
    assert "pop-town: replace" in Path("net.svg").read_text()
    city, town, village = load("next.toml").nodes[2:]
    assert (city.units, town.part, village.contract) == (2, "new-router", "four-hour")
    capped = optimize(EXAMPLES / "provider.toml", "--yearly-budget", "0", "--json").json
    assert capped["ownership"]["yearly_cost"] <= 0


def test_a_rule_keeps_a_contract_to_where_it_puts_it():
    text = 'nodes = [{ name = "a", part = "old" }, { name = "b", part = "old" }]\n'
    text += 'links = [{ between = ["a", "b"] }]\noffers = [{ contracts = "b", choices = "fast" }]\n'
    network = loads(text + ROUTER[ROUTER.index("[parts]") :])
    assert actions(plan(with_goal(network, budget=1000))) == [("b", "contract")]


def test_a_price_list_gives_replacements_and_contracts(tmp_path):
    (tmp_path / "prices.csv").write_text(
        "Part,SKU,Price,Monthly cost,MTBF,MTTR,Replaces,Covers\n"
        "Old,R-1,0,250,10000,24,,\n"
        "new,R-2,5000,25,100000,24,R-1,\n"
        "fast,C-4,100,75,,4,,old; new\n"
        "other,C-5,1,1,,NBD,,a part that is not used\n"
    )
    (tmp_path / "s.toml").write_text(
        'price_list = "prices.csv"\nnodes = [{ name = "pop", part = "old" }]'
    )
    listed, written = (
        plan(with_goal(s, budget=6000)) for s in (load(tmp_path / "s.toml"), loads(ROUTER))
    )
    assert (listed.purchases, listed.after) == (written.purchases, written.after)
    assert [row.sku for row in listed.bill] == ["R-2", "C-4"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mttr = 4", 'mttr = "NBD"', r'support level.* about "[45]\d h"'),
        ("mttr = 4", 'mttr = "8x5x4"', r'support level.* about "2\d h"'),
        ("mttr = 4", 'mttr = "24x7x4"', 'support level.* about "4 h"'),
        ("mttr = 4, ", "", "contracts.fast: does not say how long"),
        ('replace = ["new"]', 'contract = "fats"', 'Did you mean "fast"'),
        ('replace = ["new"]', 'replace = ["nwe"]', 'replace: there is no part "nwe"'),
        ("mtbf = 10000, mttr = 24", "availability = 0.99", 'how often "old" fails'),
        ("price = 5000", "yearly_cost = 300", "says the same as yearly_cost"),
    ],
)
def test_refusals(old, new, message):
    with pytest.raises(InputError, match=message):
        loads(ROUTER.replace(old, new))


def test_rules_pick_nodes_and_not_the_links_or_supplies_that_are_named_after_them():
    text = """
    nodes = [{ name = "pop-a", part = "old", power = "old" }, { name = "pop-b", part = "old" }]
    links = [{ between = ["pop-a", "pop-b"], part = "old" }]
    offers = [
      { replace = "pop-*", choices = "new" },
      { contracts = "pop-a", choices = "fast" },
      { contracts = "pop-b", choices = "faster" },
    ]
    """
    text += ROUTER[ROUTER.index("[parts]") :] + 'faster = { parts = ["old", "new"], mttr = 1 }'
    result = plan(with_goal(loads(text), budget=1e6))
    assert {(line.element, line.part) for line in result.purchases} == {
        ("pop-a", "new"),
        ("pop-a", "fast"),
        ("pop-b", "new"),
        ("pop-b", "faster"),
    }


def test_a_later_period_may_change_a_contract_that_had_no_price():
    text = ROUTER.replace('replace = ["new"]', 'contract = "basic"\nmax = 2').replace(
        "100,", "900,"
    )
    network = loads(text.replace("3000 }", "3000, price = 50 }") + "basic = { mttr = 20 }")
    first, second = phases(network, [50, 1800]).periods
    assert [line.part for line in (*first.purchases, *second.purchases)] == ["old", "basic", "fast"]
