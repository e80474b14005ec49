"""Money over the years, against sums made by hand."""

import pytest
from pytest import approx

from optimizer import InputError, dumps, install, load, loads, plan, with_goal
from optimizer.planning.cost_of_ownership import payback
from tests.networks import scenario


def pools(**goal):
    """A spare core saves about 1 % of downtime for 20, and a spare printer a tenth of that for 10."""
    return scenario(
        pools=[{"name": name, "part": name, "max": 2} for name in ("core", "printer")],
        parts={
            "core": {"unavailability": 0.01, "price": 20, "yearly_cost": 1},
            "printer": {"unavailability": 0.001, "price": 10},
        },
        goal=goal,
    )


def test_money_is_carried_over_and_each_line_has_its_year():
    network = pools(budgets=[10, 10, 10], years=4, discount_rate=0.1)
    result = plan(network)
    assert [(line.element, line.year) for line in result.purchases] == [("core", 2), ("printer", 3)]
    assert [row.year for row in result.bill] == [2, 3]
    assert [(y.cost, y.carried_over, y.yearly_cost) for y in result.years] == [
        (0, 10, 0),
        (20, 0, 1),
        (10, 0, 1),
        (0, None, 1),
    ]
    owning = 20 / 1.1 + 10 / 1.1**2 + sum(1.1**-year for year in (2, 3, 4))
    assert result.ownership.total_cost == approx(owning)
    assert result.minimised == approx(sum(year.shortfall for year in result.years))
    assert [pool.units for pool in install(network, result.purchases, year=2).pools] == [2, 1]


@pytest.mark.parametrize("method", ["greedy", "weakest"])
def test_stepwise_methods_go_year_by_year(method):
    result = plan(pools(budgets=[10, 10, 10]), method=method)
    assert [(line.element, line.year) for line in result.purchases] == [("printer", 1), ("core", 3)]
    assert result.status == "feasible"


def test_rulings_hold_over_the_years():
    result = plan(pools(budgets=[10, 10, 10]), rule_out=["printer"])
    assert [(line.element, line.year) for line in result.purchases] == [("core", 2)]
    assert result.rulings.cost == 30


def test_a_total_budget_counts_the_yearly_costs():
    assert plan(pools(total_budget=25, years=5)).cost == 20
    assert plan(pools(total_budget=24.99, years=5)).cost == 10


def test_budget_and_budgets_replace_each_other():
    network = with_goal(pools(budget=5), budgets=[1, 2, 3])
    assert (network.goal.budget, network.goal.years) == (None, 3)
    assert loads(dumps(network)).goal == network.goal
    assert with_goal(network, budgets=[1] * 4).goal.years == 4
    assert with_goal(network, budget=9).goal.budgets is None


@pytest.mark.parametrize(
    ("goal", "said"),
    [
        ({"budgets": [1], "budget": 1}, "in place of budget"),
        ({"budgets": [1], "target": 0.9}, "names no year"),
        ({"budgets": [1, 2], "years": 1}, "fewer than the 2 budgets"),
        ({"budgets": []}, "Give 1 to 20"),
        ({"budgets": "20000,15000"}, "several amounts"),
    ],
)
def test_what_cannot_be_meant_is_refused(goal, said):
    with pytest.raises(InputError, match=said):
        pools(**goal)


def test_the_year_that_has_no_plan_is_named():
    network = scenario(
        nodes=[{"name": "hq"}, {"name": "shop", "part": "router", "max": 2}],
        links=[{"between": ["hq", "shop"]}],
        parts={"router": {"unavailability": 0.01, "price": 100}},
        services=[{"from": "shop", "to": "hq", "target": 0.999, "by_year": 2}],
        goal={"budgets": [40, 40, 40]},
    )
    obstacle = plan(network).obstacle
    assert obstacle.proven
    assert obstacle.reasons[0].startswith("Year 2 has no plan")
    assert "20 over the budget" in obstacle.reasons[1]


def test_payback_waits_for_the_last_debt():
    assert payback([100], [50], 0) == 2
    assert payback([100, 100], [200, 200], 0) == 0.5
    assert payback([100, 500], [200, 200], 0) == 2.5
    assert payback([100], [10], 0.1) is None
    assert payback([100], [110], 0.1) == approx(1)


def test_the_command_saves_up_to_a_year_and_a_workbook_keeps_the_budgets(optimize, tmp_path):
    (tmp_path / "net.toml").write_text(dumps(pools()))
    run = optimize(
        tmp_path / "net.toml", "--budgets", "10,10,10", "--save", "next.xlsx", "--year", "2"
    )
    assert "Spend 30 over 3 years, and 1 a year once all is bought" in run.text
    saved = load("next.xlsx")
    assert ([pool.units for pool in saved.pools], saved.goal.budgets) == ([2, 1], (10, 10, 10))
