"""A plan: the decision, its proof, the purchases and what they change."""

from collections.abc import Iterator

from optimizer import words
from optimizer.defaults import GAP
from optimizer.planning.results import Plan
from optimizer.reports.views.cheaper import cheaper_lines
from optimizer.reports.views.conditions import ceilings_in_words, conditions, keeping, within
from optimizer.reports.views.evaluation import (
    causes_table,
    caveats,
    figures,
    never_works,
    shortfall_name,
    target_line,
    title,
    without_service,
)
from optimizer.reports.views.layout import Line, Table, View
from optimizer.reports.views.loads import in_which_year
from optimizer.reports.views.purchases import ONE_SCREEN, in_brief, purchases_table, spending
from optimizer.reports.views.services import users_lines, worst_of
from optimizer.reports.views.worth import (
    against_greedy,
    cost_of_rulings,
    money_over_time,
    slight_gain,
    with_upkeep,
)
from optimizer.reports.views.years import from_which_year, late_rules, years_view
from optimizer.scenario.loading import Scenario
from optimizer.scenario.purchase_kinds import on_offer
from optimizer.words import outcome, outcome_name

SLIGHT_GAP = 0.01  # failure rates are known far less well, so a smaller gap needs no warning
_STOPPED = {
    "time limit": "Time ran out. ",
    "interrupted": "Interrupted. ",
    "solver error": "The solver failed. ",
}


def plan_view(scenario: Scenario, plan: Plan, everything: bool = False) -> View:
    yield title(scenario)
    if plan.obstacle:
        if plan.before.shortfall == 1:
            yield Line(f"{never_works(plan.before)}.", "strong")
        yield Line(decision(scenario, plan), "strong")
        yield from cost_of_rulings(scenario, plan)
        yield from map(Line, plan.obstacle.reasons)
        yield from caveats({"The": plan.before}, plan.notes)
        yield from figures({"As it stands": plan.before}, everything)
        return
    if plan.after.shortfall == 1:
        yield Line(decision(scenario, plan), "strong")
        yield Line("Add the links that are missing, or ask only about the nodes that matter.")
        yield from plan_caveats(plan)
        return
    yield from without_service(plan.after)
    yield Line(decision(scenario, plan), "strong")
    yield from from_which_year(scenario, plan)
    yield from cheaper_lines(scenario, plan)
    yield from users_lines(plan.after, plan.before)
    yield from late_rules(scenario)
    yield proof(scenario, plan)
    yield from cost_of_rulings(scenario, plan)
    yield from slight_gain(scenario, plan)
    yield from target_line(scenario, plan.after)
    yield from plan_caveats(plan)
    yield from against_greedy(scenario, plan)
    yield from money_over_time(scenario, plan)
    yield from figures(
        {"Before": plan.before, f"After{in_which_year(scenario)}": plan.after}, everything
    )
    if plan.steps:
        yield _steps_table(scenario, plan)
    room = ONE_SCREEN // 2 if scenario.services else ONE_SCREEN  # the sites take the rest
    by_part = not everything and len(plan.purchases) > room
    yield purchases_table(scenario, plan, by_part, hint=" (--all lists each)")
    if scenario.buying_years or everything:
        yield from years_view(scenario, plan)
    if everything or not scenario.services:
        yield causes_table(plan.after, "What causes the remaining")


def plan_caveats(plan: Plan) -> Iterator[Line]:
    return caveats({"Before, the": plan.before, "After, the": plan.after}, plan.notes)


def decision(scenario: Scenario, plan: Plan) -> str:
    goal, before, after = scenario.goal, plan.before, plan.after
    allowed = within(scenario) + keeping(scenario, bool(plan.rulings))
    if after.shortfall == 1 and not plan.obstacle:
        mends = "mends" if plan.status == "optimal" else "was found that mends"
        if scenario.aim != "budget":  # the least money may go to a network that stays down
            return f"{never_works(after)}, and the plan does not mend that."
        return f"{never_works(after)}. No purchase{allowed} {mends} that."
    if plan.obstacle:
        aims = conditions(scenario, bool(plan.rulings))
        if goal.target is not None:
            aims.insert(0, f"the target of {goal.target * 100:.12g} %")
        aim = f"meets {words.listed(aims) or 'the goal'}{within(scenario)}"
        if plan.obstacle.proven:
            return f"No plan {aim}."
        if plan.stopped:
            return f"{_STOPPED[plan.stopped][:-2]} before a plan was found that {aim}."
        return f"No plan was found that {aim}."
    if not plan.purchases:
        if goal.target is not None:
            return "Buy nothing: the network already meets the target."
        if scenario.aim == "rules":
            if scenario.plans_for_growth:
                return f"Buy nothing: the network keeps {ceilings_in_words(scenario)}."
            return "Buy nothing: every site already keeps to its rules."
        if not any(on_offer(scenario, element) for element in scenario.elements):
            return "Nothing is on offer. Give elements a max, a twin or count = 0, or add offers."
        helps = "pays for itself" if scenario.prices_downtime else "helps"
        if plan.status != "optimal":
            return f"No purchase{allowed} was found{' in time' * bool(plan.stopped)} that {helps}."
        return f"Buy nothing: no purchase{allowed} {helps}."
    spend = f"Spend {spending(scenario, plan.purchases)}"
    if goal.metric == "availability":
        name, unit = "downtime", " a year"
        old, new = (words.downtime(e.downtime_hours_per_year or 0) for e in (before, after))
    else:
        name, unit = goal.metric, ""
        old, new = words.percent(before.shortfall), words.percent(after.shortfall)
    whose = "the average user's " * bool(scenario.services)
    if whose and old == new == words.downtime(0):  # then the average says nothing
        whose = "the worst site's "
        old, new = (words.rough_outcome(goal.metric, worst_of(e)) for e in (before, after))
    name = whose + name
    change = f"stays at {old}{unit}" if old == new else f"goes from {old} to {new}{unit}"
    change = change.replace("stays at under", "stays under")
    if plan.for_ceilings:
        spend += "," * (", " in spend)
        return f"{spend} to keep {ceilings_in_words(scenario)}. {name.capitalize()} {change}."
    lacking = {e.name: e.min - e.units for e in scenario.elements}
    if old == new and all(p.quantity <= lacking[p.element] for p in plan.purchases):
        return f"{spend} on the units that min requires. {name.capitalize()} {change}."
    return f"{spend}, and {name} {change}."


def proof(scenario: Scenario, plan: Plan) -> Line:
    goal = scenario.goal
    rivals = f"no plan{within(scenario)}{keeping(scenario, bool(plan.rulings))}"
    if scenario.aim == "target":
        rival, quantity = f"{rivals} reaches the target for less{with_upkeep(scenario)}", "cost"
    elif scenario.aim == "rules":
        rival, quantity = f"{rivals} costs less{with_upkeep(scenario)}", "cost"
    elif scenario.aim == "downtime cost":
        rival = f"{rivals} has less spending plus expected loss{with_upkeep(scenario)}"
        quantity = "total"
    else:
        quantity = shortfall_name(goal.metric)
        rival = f"{rivals} has less {quantity}"
        rival += f" over the {words.count(goal.years, 'year')}" * bool(goal.budgets)
    if plan.status == "optimal":
        margin = f" (to within {words.share(max(plan.gap, GAP))})" if plan.gap else ""
        return Line(f"Proven optimal: {rival}{margin}.", "good")
    opening = _STOPPED[plan.stopped] if plan.stopped else ""
    if plan.gap is None:
        is_ilp = plan.method == "ilp"
        why = "no bound was reached" if is_ilp else f"the {plan.method} method gives no bound"
        return Line(f"{opening}Not proven: {why}, so a better plan may exist.", "warning")
    if plan.gap < SLIGHT_GAP:
        return Line(f"Proven to within {words.share(plan.gap)}: {rival} by more than that.")
    bound = f"the least {quantity} is within {words.share(plan.gap)}"
    return Line(f"{opening}Not proven optimal, but {bound}.", "warning")


def _steps_table(scenario: Scenario, plan: Plan) -> Table:
    metric = "availability" if scenario.aim == "downtime cost" else scenario.goal.metric
    rows = []
    for i, step in enumerate(plan.steps, 1):
        money = words.money(step.cost), words.change(step.yearly_cost)
        rows.append([str(i), in_brief(step.purchases), *money, outcome(metric, step.shortfall)])
    columns = [">Step", "Buys for", ">Spent", ">A year", f">{outcome_name(metric)}"]
    return Table(columns, rows, ONE_SCREEN).without_empty_columns()
