"""Whether a plan is worth it: over the years, and beside other ways to spend the money."""

import math
from collections.abc import Iterator

from optimizer import words
from optimizer.defaults import GAP
from optimizer.planning.results import Plan
from optimizer.reports.views.evaluation import shortfall_name
from optimizer.reports.views.layout import Line
from optimizer.reports.views.purchases import outlay
from optimizer.reports.views.services import worst_of
from optimizer.scenario.loading import Scenario
from optimizer.scenario.purchase_kinds import ACTIONS

BARGAINS = "Buying the best bargain first"  # the greedy method


def slight_gain(scenario: Scenario, plan: Plan) -> Iterator[Line]:
    """A budget is spent on whatever gains anything at all."""
    is_forced = scenario.has_rules or any(e.min > e.units for e in scenario.elements)
    is_free = scenario.aim == "budget" and not (is_forced or plan.for_ceilings or plan.rulings)
    fix = "Give a downtime_cost to buy only what pays for itself."
    if not (is_free and plan.cost) or plan.nearly_as_good:
        return
    if 0.99 < plan.after.shortfall / (plan.before.shortfall or 1) < 1:
        yield Line("That gains under 1 %, which is hardly worth it.", "warning", fix)
    elif words.rough_outcome(scenario.goal.metric, worst_of(plan.before)) == words.downtime(0):
        text = "There is so little downtime to save that this is hardly worth it."
        yield Line(text, "warning", fix)


def cost_of_rulings(scenario: Scenario, plan: Plan) -> Iterator[Line]:
    if not (free := plan.rulings):
        return
    done = {"in": free.rule_in, "out": free.rule_out}
    ruling = " and ".join(
        f"{way} {words.some([*map(_in_words, names)], 2)}" for way, names in done.items() if names
    )
    metric, yearly = scenario.goal.metric, plan.ownership.yearly_cost
    if free.minimised is None:
        yield Line(f"Without ruling {ruling}, no plan was found either.")
        return
    unit = " of downtime a year" * (metric == "availability")
    gets = words.rough_outcome(metric, free.shortfall) + unit
    best = "best plan" if free.status == "optimal" else "best plan found"
    spend = outlay(free.cost, free.yearly_cost, scenario.currency)
    spend = spend.replace(" now", " in all") if scenario.buying_years else spend
    rival = f"Otherwise the {best} would spend {spend}, for {gets}."
    extra = math.inf if plan.minimised is None else plan.minimised - free.minimised
    if plan.minimised is None:
        is_unproven = bool(plan.obstacle and not plan.obstacle.proven)
        price = "leaves no plan" + " that was found" * is_unproven
    elif extra <= GAP * abs(free.minimised):
        price = "costs nothing"
        rival *= (plan.cost, yearly) != (free.cost, free.yearly_cost)
    elif scenario.aim == "budget":
        more = words.share(extra / free.minimised) if extra < free.minimised else ""
        times = "some"
        if free.minimised:
            times = f"{words.about(plan.minimised / free.minimised)} times the"
        price = f"means {more + ' more' if more else times} {shortfall_name(metric)}"
    else:
        with_losses = scenario.aim == "downtime cost"
        price = f"costs {words.money(round(extra, 2 * (not with_losses)), scenario.currency)}"
        price += ", losses included" * with_losses or with_upkeep(scenario)
        if (rise := yearly - free.yearly_cost) and scenario.goal.minimise == "purchase":
            price += f", {'and costs' if rise > 0 else 'but saves'} {words.money(abs(rise))} a year"
    if "feasible" in (plan.status, free.status):
        price += ", going by plans that are not proven"
    yield Line(f"Ruling {ruling} {price}. {rival}".strip(), "strong")


def money_over_time(scenario: Scenario, plan: Plan) -> Iterator[Line]:
    owning, currency = plan.ownership, scenario.currency
    span = f"Over {owning.years:g} year{'s' * (owning.years != 1)}"
    if rate := scenario.goal.discount_rate:
        span += f" at {100 * rate:g} %"
    if owning.yearly_cost or round(owning.total_cost - plan.cost):
        total = words.money(abs(round(owning.total_cost)), currency)
        verb = "costs" if owning.total_cost >= 0 else "saves"
        yield Line(f"{span}, the plan {verb} {total} in all.")
        is_capped = (scenario.goal.yearly_budget, scenario.goal.total_budget) != (None, None)
        has_budget = scenario.goal.budget is not None or scenario.goal.budgets
        if has_budget and owning.yearly_cost > 0 and not is_capped:
            fix = "To cap them, give --yearly-budget or --total-budget."
            yield Line("The budget leaves out the yearly costs.", "warning", fix)
        if scenario.aim != "budget" and owning.yearly_cost and scenario.goal.minimise == "purchase":
            fix = 'To count them, set minimise = "ownership" in [goal].'
            said = "The plan was chosen on its price, not its yearly costs"
            yield Line(f"{said}{', which were only capped' * is_capped}.", "warning", fix)
    if owning.expected_loss_before is not None and owning.expected_loss_after is not None:
        old = words.money(round(float(f"{owning.expected_loss_before:.2g}")))
        new = words.money(round(float(f"{owning.expected_loss_after:.2g}")), currency)
        span = "In that time" if owning.yearly_cost else span
        text = f"{span}, the expected loss goes from about {old} to {new}."
        if plan.purchases:
            years = owning.payback_years
            since = " from today" * bool(scenario.buying_years)
            pays = f" It pays back {paying_back(years)}{since}."
            text += " It never pays back." if years is None else pays
        yield Line(text)
        if scenario.aim == "downtime cost" and owning.years == 1:
            fix = "If what you buy lasts longer, give years in [goal]."
            yield Line("Purchases were weighed against just one year's losses.", "warning", fix)


def _in_words(ruling: str) -> str:
    element, _, what = ruling.rpartition("=")
    for name, action in ACTIONS.items():
        what = action.in_words + what.removeprefix(name) if what.partition(" ")[0] == name else what
    return f"{what} {'anywhere' if element == '*' else f'at {element}'}" if element else ruling


def paying_back(years: float | None) -> str:
    if years is None or years < 1 / 12:
        return "never" if years is None else "within a month"
    return (
        f"in {words.count(math.ceil(12 * years), 'month') if years < 2 else f'{years:.1f} years'}"
    )


def against_greedy(scenario: Scenario, plan: Plan) -> Iterator[Line]:
    goal, greedy = scenario.goal, plan.greedy
    if greedy is None or plan.minimised is None:
        return
    if not greedy.meets_goal:
        yield Line(f"{BARGAINS} would not meet the goal.")
    elif greedy.minimised - plan.minimised <= GAP * abs(plan.minimised):
        yield Line(f"{BARGAINS} would do as well.")
    elif scenario.aim != "budget":
        with_losses = scenario.aim == "downtime cost"
        extra = round(greedy.minimised - plan.minimised, 0 if with_losses else 2)
        more = words.money(extra, scenario.currency)
        included = ", losses included" * with_losses or with_upkeep(scenario)
        yield Line(f"{BARGAINS} would cost {more} more{included}.")
    else:
        saved = words.share(1 - plan.minimised / greedy.minimised)
        name = shortfall_name(goal.metric)
        spend = words.money(greedy.cost, scenario.currency)
        yield Line(
            f"That is {saved} less {name} than {BARGAINS.lower()}, which would spend {spend}."
        )


def with_upkeep(scenario: Scenario) -> str:
    return ", yearly costs included" if scenario.goal.minimise == "ownership" else ""
