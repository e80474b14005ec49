"""What a plan had to keep to. A claim about "any plan" holds only for those that do."""

from optimizer import words
from optimizer.evaluation.findings.notes import conditions_on_plans
from optimizer.scenario.loading import Scenario


def within(scenario: Scenario) -> str:
    """The budgets in words, such as " within 500 EUR and 90 EUR a year"."""
    goal, currency = scenario.goal, scenario.currency
    span = f" over {words.count(goal.years, 'year')}" + " (discounted)" * bool(goal.discount_rate)
    caps = {"": goal.budget, span: goal.total_budget, " a year": goal.yearly_budget}
    said = ["each year's budget"] * bool(goal.budgets)
    said += [words.money(cap, currency) + per for per, cap in caps.items() if cap is not None]
    return f" within {words.listed(said)}" * bool(said)


def conditions(scenario: Scenario, is_ruled: bool) -> list[str]:
    return conditions_on_plans(scenario) + ["the rulings"] * is_ruled


def keeping(scenario: Scenario, is_ruled: bool) -> str:
    """The conditions in words, such as " that keeps to the limits and the rulings"."""
    kept = conditions(scenario, is_ruled)
    return f" that keeps to {words.listed(kept)}" * bool(kept)


def ceilings_in_words(scenario: Scenario) -> str:
    goal, aims = scenario.goal, []
    if goal.max_delay:
        aims.append(f"the mean delay within {words.duration(goal.max_delay / 3600)}")
    if goal.max_utilisation:
        aims.append(f"every load within {words.share(goal.max_utilisation)}")
    span = f" for {words.count(scenario.goal.years, 'year')}" * scenario.plans_for_growth
    return " and ".join(aims) + span + ", after any single failure too" * goal.after_any_failure
