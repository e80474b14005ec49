"""A plan as money over the years.

`stages` are the network's figures after the purchases of year 1, 2 and so on. The last holds for
all years that are left.
"""

import math
from collections.abc import Iterator, Sequence

from optimizer.evaluation.results import Evaluation, ServiceFigures
from optimizer.evaluation.topology.system import System
from optimizer.planning.order_lines import total, up_to, yearly_total
from optimizer.planning.results import Ownership, Purchase, Year
from optimizer.scenario.model import Goal
from optimizer.scenario.units import exact

MOST_LISTED = 50  # years


def annuities(goal: Goal, stages: int) -> list[float]:
    """Today's worth of 1 a year during each stage."""
    ends = [goal.annuity_over(year) for year in (*range(stages), goal.years)]
    return [ends[i + 1] - ends[i] for i in range(stages)]


def cost_to_own(goal: Goal, lines: Sequence[Purchase], counted: str = "ownership") -> float:
    """Today's worth of the purchases and, unless only the "purchase" is `counted`, their upkeep."""
    years = {year: [p for p in lines if p.year == year] for year in {line.year for line in lines}}
    return math.fsum(
        total(bought) * goal.discount(year - 1)
        + yearly_total(bought)
        * (goal.annuity - goal.annuity_over(year - 1))
        * (counted == "ownership")
        for year, bought in years.items()
    )


def ownership(
    system: System, lines: Sequence[Purchase], before: Evaluation, stages: Sequence[Evaluation]
) -> Ownership:
    goal, yearly = system.scenario.goal, yearly_total(lines)
    owning = cost_to_own(goal, lines)
    if not system.scenario.prices_downtime:
        return Ownership(goal.years, yearly, owning, None, None, None, None)
    old, new = yearly_loss(system, before), [yearly_loss(system, stage) for stage in stages]
    lost = math.fsum(map(float.__mul__, new, annuities(goal, len(stages))))
    bought = [up_to(year, lines) for year in range(1, len(stages) + 1)]
    savings = [old - loss - yearly_total(so_far) for loss, so_far in zip(new, bought, strict=True)]
    years = payback([*map(total, bought)], savings, goal.discount_rate)
    losses = old * goal.annuity, lost
    return Ownership(goal.years, yearly, owning, *losses, losses[0] - lost - owning, years)


def year_by_year(
    system: System, lines: Sequence[Purchase], stages: Sequence[Evaluation]
) -> Iterator[Year]:
    goal = system.scenario.goal
    budgets, spent = goal.budgets or (), 0.0
    losses = [yearly_loss(system, e) if system.scenario.prices_downtime else None for e in stages]
    for year in range(1, min(math.ceil(goal.years), MOST_LISTED) + 1):
        so_far, stage = up_to(year, lines), min(year, len(stages)) - 1
        cost, spent = float(exact(total(so_far)) - exact(spent)), total(so_far)
        budget = left = None
        if year <= len(budgets):
            budget, left = budgets[year - 1], float(sum(map(exact, budgets[:year])) - exact(spent))
        end, upkeep, loss = min(year, goal.years), yearly_total(so_far), losses[stage]
        worth = goal.annuity_over(end) - goal.annuity_over(year - 1)
        part, traffic = end - (year - 1), stages[stage].traffic  # the last year may not be whole
        yield Year(
            year,
            budget,
            cost,
            left,
            upkeep * part,
            loss and loss * part,
            cost * goal.discount(year - 1) + upkeep * worth,
            stages[stage].shortfall,
            traffic.max_utilisation if traffic else None,
        )


def yearly_loss(system: System, evaluation: Evaluation) -> float:
    each: Sequence[ServiceFigures | Evaluation] = evaluation.services or [evaluation]
    pairs = zip(system.hourly_stakes, each, strict=True)
    return math.fsum(hourly * (service.downtime_hours_per_year or 0) for hourly, service in pairs)


def payback(spent: Sequence[float], savings: Sequence[float], rate: float) -> float | None:
    """The years after which the discounted savings cover all that is spent; None if they never do.

    For each stage, it takes what has been spent by then and what is saved in a year.
    """
    debts, debt = list[float](), 0.0
    for stage, saving in enumerate(savings):
        debts.append(debt := debt + spent[stage] - (spent[stage - 1] if stage else 0.0))
        debt = debt * (1 + rate) - saving
    if savings[-1] <= debts[-1] * rate:
        return None
    stage = max((i for i, debt in enumerate(debts) if debt > 0), default=0)
    years = debts[stage] and debts[stage] / savings[stage]
    return stage + (-math.log1p(-years * rate) / math.log1p(rate) if rate else years)
