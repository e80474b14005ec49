"""A plan year by year: what is bought when, and the cash flow."""

from collections.abc import Iterator

from optimizer import words
from optimizer.planning.results import Plan, Year
from optimizer.reports.views.layout import Line, Table, View
from optimizer.reports.views.purchases import what_is_bought
from optimizer.scenario.loading import Scenario


def years_view(scenario: Scenario, plan: Plan) -> View:
    goal, currency = scenario.goal, scenario.currency

    def row(year: Year) -> list[str]:
        bought = [line for line in plan.purchases if line.year == year.year]
        return [
            str(year.year),
            what_is_bought(bought) * bool(scenario.buying_years),
            *map(_maybe, (year.budget, year.cost, year.carried_over)),
            words.change(year.yearly_cost),
            words.money(year.cost + year.yearly_cost) * bool(plan.ownership.yearly_cost),
            words.money(round(year.discounted_cost)) * bool(goal.discount_rate),
            _maybe(year.expected_loss and round(float(f"{year.expected_loss:.2g}"))),
            words.rough_outcome(goal.metric, year.shortfall),
        ]

    if plan.purchases and (scenario.buying_years or plan.years[1:]):
        upkeep = sum(year.yearly_cost for year in plan.years)
        worth = words.money(round(sum(year.discounted_cost for year in plan.years)))
        sums = [words.money(plan.cost), "", words.change(upkeep), words.money(plan.cost + upkeep)]
        money = ["Budget", "Spent", "Carried over", "Yearly costs", "Cash out", "Worth today"]
        figures = [*money, "Expected loss", words.outcome_name(goal.metric)]
        columns = ["Year", "Buys", *(f">{name}" for name in figures)]
        footer = [f"Total {currency}".strip(), "", "", *sums, worth, "", ""]
        yield Table(columns, [*map(row, plan.years)], footer=footer).without_empty_columns()
        rate = f" Money is discounted at {100 * goal.discount_rate:g} %." * bool(goal.discount_rate)
        yield Line(f"Purchases fall at a year's start, and yearly costs at its end.{rate}", "quiet")


def from_which_year(scenario: Scenario, plan: Plan) -> Iterator[Line]:
    if (last := max((line.year for line in plan.purchases), default=1)) > 1:
        metric = scenario.goal.metric
        name, first = words.outcome_name(metric).lower(), plan.years[0].shortfall
        yield Line(
            f"The network's figures hold from year {last}, once all is bought. "
            f"In year 1, the {name} is {words.rough_outcome(metric, first)}."
        )


def late_rules(scenario: Scenario) -> Iterator[Line]:
    timed = (s for s in scenario.services if scenario.buying_years and s.by_year > 1)
    if late := [f"{site} from year {s.by_year}" for s in timed for site in s.sites]:
        yield Line(f"Some rules hold only later: {words.some(late)}.")


def _maybe(amount: float | None) -> str:
    return "" if amount is None else words.money(amount)
