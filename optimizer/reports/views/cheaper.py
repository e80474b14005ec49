"""The plan that is nearly as good, for much less money."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from optimizer import words
from optimizer.planning.order_lines import most_yearly, total
from optimizer.planning.results import NearlyAsGood, Plan, Purchase
from optimizer.reports.views.layout import Line
from optimizer.reports.views.purchases import spending, what_and_where
from optimizer.scenario.loading import Scenario


def cheaper_lines(scenario: Scenario, plan: Plan) -> Iterator[Line]:
    """What it costs, what the rest of the money buys, and how to take it."""
    if not (cheaper := plan.nearly_as_good):
        return
    metric, currency, owning = scenario.goal.metric, scenario.currency, plan.ownership
    gets = words.rough_outcome(metric, cheaper.shortfall) + " a year" * (metric == "availability")
    said = f"You need not spend it all: {spending(scenario, cheaper.purchases)} gives {gets}"
    summed = f" over the {words.count(owning.years, 'year')}" * bool(scenario.buying_years)
    said += f" in the end, and at least 99 % of the gain{summed}" * bool(summed)
    yield Line(f"{said}{', which is at least 99 % of the gain' * (not summed)}.", "strong")
    rest, span = owning.total_cost - cheaper.total_cost, words.count(owning.years, "year")
    money = words.money(round(rest), currency) + f" over {span}" * (
        rest != plan.cost - cheaper.cost
    )
    if rest <= 0:  # only its price is lower
        money = f"{words.money(plan.cost - cheaper.cost, currency)} of the price"
    more = cheaper.shortfall - plan.after.shortfall
    gain = f"{words.share(more)} less risk of failure"
    if metric == "availability":
        whose = " for the average user" * bool(scenario.services)
        gain = f"{words.time_saved(more * 8760)} a year{whose}"
    if scenario.buying_years:
        gain = "the rest" if more <= 0 else f"{gain} in the end"
    flags = " ".join(
        f"--{key.replace('_', '-')} {v}" for key, v in caps_for(scenario, cheaper).items()
    )
    text = f"The other {money} buys {gain}. {_how_to_take(plan.purchases, cheaper.purchases)}"
    yield Line(text, option=f"To plan for that money, give {flags}.")


def caps_for(scenario: Scenario, cheaper: NearlyAsGood) -> dict[str, str]:
    """The keys of the goal under which the best plan is the cheaper one, or better for no more."""
    goal, caps = scenario.goal, dict[str, list[float]]()
    if goal.budgets:
        years = range(1, len(goal.budgets) + 1)
        caps["budgets"] = [total([p for p in cheaper.purchases if p.year == y]) for y in years]
    elif goal.budget is not None:
        caps["budget"] = [cheaper.cost]
    if goal.total_budget is not None:
        caps["total_budget"] = [math.ceil(max(0, cheaper.total_cost))]
    elif (most := most_yearly(cheaper.purchases)) > 0:
        caps["yearly_budget"] = [most]
    return {key: ",".join(f"{x:.15g}" for x in amounts) for key, amounts in caps.items()}


def _how_to_take(lines: Sequence[Purchase], fewer: Sequence[Purchase]) -> str:
    dropped, added = _beyond(lines, fewer), _beyond(fewer, lines)
    steps = [f"leave out {what_and_where(dropped)}"] * bool(dropped)
    steps += [f"buy {what_and_where(added)} instead"] * bool(added)
    return f"To take the cheaper plan, {', and '.join(steps) or 'buy later'}."


def _beyond(lines: Sequence[Purchase], others: Sequence[Purchase]) -> list[Purchase]:
    left, found = Counter[tuple](), []
    for line in others:
        left[line.element, line.action, line.part] += line.quantity
    for line in lines:
        shared = min(line.quantity, left[key := (line.element, line.action, line.part)])
        left[key] -= shared
        found += [replace(line, quantity=line.quantity - shared)] * (line.quantity > shared)
    return found
