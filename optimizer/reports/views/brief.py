"""The whole decision on one screen, as the report and the page both open with it."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from optimizer import words
from optimizer.evaluation.diagnosis.explanation import Explanation
from optimizer.planning.order_lines import total, up_to
from optimizer.planning.results import Plan
from optimizer.reports.views.advice import disaster_lines
from optimizer.reports.views.cheaper import cheaper_lines
from optimizer.reports.views.conditions import ceilings_in_words
from optimizer.reports.views.evaluation import how_often, on_average, without_service
from optimizer.reports.views.layout import Line
from optimizer.reports.views.loads import highest_loads, loads_lines
from optimizer.reports.views.operations import sources_lines
from optimizer.reports.views.plan import decision, plan_caveats, proof
from optimizer.reports.views.purchases import what_is_bought
from optimizer.reports.views.services import (
    gain_line,
    how_often_missed,
    risk_line,
    rule_lines,
    user_hours,
)
from optimizer.reports.views.single_points import single_points_lines
from optimizer.reports.views.worth import cost_of_rulings, money_over_time, slight_gain
from optimizer.reports.views.years import from_which_year, late_rules
from optimizer.scenario.applying_plans import install
from optimizer.scenario.loading import Scenario
from optimizer.scenario.model import HOURS_A_WEEK
from optimizer.studies.dossier import Advice, Loads

_UNSEEN = Line(
    "Maintenance, mistakes and software faults count only as far as the rates include them."
)


class Tile(NamedTuple):
    name: str
    value: str
    was: str = ""


class Brief(NamedTuple):
    decision: str
    tiles: list[Tile]
    findings: dict[str, list[Line]]  # by topic
    advice: Sequence[Line] = ()  # that stands right under the decision


def brief(scenario: Scenario, plan: Plan, why: Explanation, advice: Advice) -> Brief:
    """`why` explains the network after the plan."""
    after, rulings = plan.after, [*cost_of_rulings(scenario, plan)]
    rests_on = [*plan_caveats(plan), *_sure_nodes(scenario), _UNSEEN]
    if plan.obstacle or after.shortfall == 1:
        reasons = [*map(Line, plan.obstacle.reasons if plan.obstacle else ())]
        findings = {"Why": [*rulings, *reasons], "The figures rest on": rests_on}
        return Brief(decision(scenario, plan), [], {k: v for k, v in findings.items() if v})
    findings = {
        "To buy": [*_to_buy(scenario, plan)],
        "Users": [*without_service(after), *gain_line(after, plan.before), *_hours(scenario)],
        "Money": [*rulings, *money_over_time(scenario, plan), *_need_for_all(scenario, plan)],
        "Loads": [*loads_lines(scenario, advice.loads)],
        "Targets and rules": [*_targets(scenario, plan)] or [Line("No target is set.")],
        "Chance of a miss": [*_chances(scenario, plan)],
        "What is left": [*sources_lines(why)],
        "Single points of failure": [*single_points_lines(install(scenario, plan.purchases), why)],
        "In a disaster": [*disaster_lines(advice.disasters, bool(plan.purchases))],
        "Could a plan do better?": [_without_applause(proof(scenario, plan))],
        "The figures rest on": rests_on,
    }
    shown = {topic: lines for topic, lines in findings.items() if lines}
    return Brief(
        decision(scenario, plan),
        [*_tiles(scenario, plan, advice.loads)],
        shown,
        [*from_which_year(scenario, plan), *cheaper_lines(scenario, plan)],
    )


def _need_for_all(scenario: Scenario, plan: Plan) -> Iterator[Line]:
    yield from (slight := [*slight_gain(scenario, plan)])
    is_spent = scenario.aim == "budget" and plan.cost and plan.method == "ilp"
    if is_spent and not (slight or plan.nearly_as_good):
        yield Line("A short search found no plan that costs a tenth less and gains nearly as much.")


def _sure_nodes(scenario: Scenario) -> Iterator[Line]:
    if sure := [node.name for node in scenario.nodes if not node.has_parts]:
        yield Line(f"Nodes with no part are taken never to fail: {words.some(sure)}.")


def _hours(scenario: Scenario) -> Iterator[Line]:
    if hours := sorted({service.open_hours for service in scenario.services} - {HOURS_A_WEEK}):
        listed = words.some([f"{each:g}" for each in hours])
        yield Line(f"User-hours count only while a site is open: {listed} hours a week.")


def _to_buy(scenario: Scenario, plan: Plan) -> Iterator[Line]:
    for year, lines in groupby(plan.purchases, lambda line: line.year):
        yield Line(f"Year {year}: " * bool(scenario.buying_years) + f"{what_is_bought([*lines])}.")


def _tiles(scenario: Scenario, plan: Plan, loads: Loads | None) -> Iterator[Tile]:
    metric, both = scenario.goal.metric, (plan.after, plan.before)
    owning, currency = plan.ownership, scenario.currency
    yield Tile("To spend now", words.money(total(up_to(1, plan.purchases)), currency))
    if later := [line for line in plan.purchases if line.year > 1]:
        yield Tile("To spend later", words.money(total(later), currency))
    yearly = words.change(owning.yearly_cost)
    name = "Each year" + ", in the end" * bool(later)
    yield Tile(name, f"{yearly} {currency}".strip() if yearly else "no change")
    if owning.years != 1 and round(owning.total_cost - plan.cost):
        name = f"In all, over {words.count(owning.years, 'year')}" + ", discounted" * bool(
            scenario.goal.discount_rate
        )
        yield Tile(name, words.money(round(owning.total_cost), currency))
    if loads and scenario.goal.max_utilisation:
        yield Tile(*highest_loads(scenario, loads))
    figures = ("≈ " * (not e.exact) + words.rough_outcome(metric, e.shortfall) for e in both)
    yield Tile(words.outcome_name(metric), *figures)
    if plan.after.user_hours_per_year is not None:
        yield Tile("User-hours lost a year", *map(user_hours, both))


def _targets(scenario: Scenario, plan: Plan) -> Iterator[Line]:
    if scenario.goal.target is not None:
        yield on_average(scenario, plan.after)
    yield from rule_lines(plan.after)
    yield from late_rules(scenario)
    if broken := {s.node for s in plan.before.services if False in (s.meets_target, s.survives)}:
        yield Line(f"Without the plan, that is not so at {words.count(len(broken), 'site')}.")
    goal = scenario.goal
    if goal.has_ceilings:
        yield Line(f"The plan keeps {ceilings_in_words(scenario)}.", "good")
    if goal.yearly_budget is not None:
        cap = words.money(goal.yearly_budget, scenario.currency)
        yield Line(f"Yearly costs may rise by {cap} at most.")
    if limits := [f"{top:,.12g} of {name}" for name, top in goal.limits.items()]:
        yield Line(f"What is added may take at most {words.listed(limits)}.")
    if forced := [element.name for element in scenario.elements if element.min > element.units]:
        yield Line(f"A least number of units is set for {words.some(forced)}.")


def _chances(scenario: Scenario, plan: Plan) -> Iterator[Line]:
    after = plan.after
    if after.chance_of_missing:
        yield Line(f"The goal's target is missed in {how_often_missed(after.chance_of_missing)}.")
    yield from risk_line(after)
    if after.bad_year_hours is not None and after.long_outages_per_year is not None:
        bad = words.downtime(after.bad_year_hours)
        whose = " for the average user" * bool(scenario.services)
        often = how_often(after.long_outages_per_year).replace("≈", "about")
        year = f"A bad year (1 in 20) brings {bad} of downtime{whose}."
        yield Line(f"{year} Outages of over an hour: {often}.")


def _without_applause(line: Line) -> Line:
    """The best plan for the money may still be a weak network, so a proof is not shown in green."""
    return Line(line.text) if line.tone == "good" else line
