"""A plan as a bill of materials, and as money over time."""

import math
from collections import defaultdict
from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Decimal

from optimizer.evaluation.results import Evaluation
from optimizer.evaluation.system import System
from optimizer.planning.problem.options import Choice
from optimizer.planning.results import BillRow, Ownership, Purchase
from optimizer.scenario.elements import Link
from optimizer.scenario.units import exact
from optimizer.words import some


def bill_of_materials(system: System, purchases: Sequence[Purchase]) -> tuple[BillRow, ...]:
    parts = system.scenario.parts
    amounts: dict[tuple[str, bool], dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for line in purchases:
        element = system.elements[system.number[line.element]]
        if line.part:
            amounts[line.part, False][line.element] += line.quantity
        if line.part and isinstance(element, Link):
            if element.length and parts[line.part].price_per_km:
                amounts[line.part, True][line.element] += line.quantity * exact(element.length)
            if element.port:
                amounts[element.port, False][line.element] += 2 * line.quantity
    prices = [parts[name].price_per_km if by_km else parts[name].price for name, by_km in amounts]
    quantities = [sum(where.values(), Decimal()) for where in amounts.values()]
    totals = _whole_cents([n * exact(price) for n, price in zip(quantities, prices, strict=True)])
    return tuple(
        BillRow(
            f"{name}, per km" if by_km else name,
            parts[name].vendor,
            parts[name].sku,
            parts[name].description,
            float(quantities[i]) if by_km else int(quantities[i]),
            prices[i],
            totals[i],
            tuple(_place(element, amount, by_km) for element, amount in where.items()),
        )
        for i, ((name, by_km), where) in enumerate(amounts.items())
    )


def ownership(
    system: System, cost: float, choice: Choice, before: Evaluation, after: Evaluation
) -> Ownership:
    goal = system.scenario.goal
    yearly = float(sum(exact(option.yearly_cost) for option in choice.values()))
    total = cost + yearly * goal.annuity
    if not system.scenario.prices_downtime:
        return Ownership(goal.years, yearly, total, None, None, None, None)
    old, new = _yearly_loss(system, before), _yearly_loss(system, after)
    payback = _payback(cost, old - new - yearly, goal.discount_rate)
    losses = old * goal.annuity, new * goal.annuity
    return Ownership(goal.years, yearly, total, *losses, losses[0] - losses[1] - total, payback)


def _yearly_loss(system: System, evaluation: Evaluation) -> float:
    if not system.services:
        return (system.scenario.goal.downtime_cost or 0) * (evaluation.downtime_hours_per_year or 0)
    pairs = zip(system.hourly_stakes, evaluation.services, strict=True)
    return math.fsum(hourly * (service.downtime_hours_per_year or 0) for hourly, service in pairs)


def _payback(cost: float, saving: float, rate: float) -> float | None:
    """The years after which the discounted yearly savings equal the cost."""
    if saving <= cost * rate:
        return None
    return -math.log1p(-cost * rate / saving) / math.log1p(rate) if rate else cost / saving


def _whole_cents(amounts: list[Decimal]) -> list[float]:
    """Rounded so that they add up to the rounded sum: the largest remainders go up."""
    cents = [int(amount * 100) for amount in amounts]
    missing = int((sum(amounts, Decimal()) * 100).to_integral_value(ROUND_HALF_UP)) - sum(cents)
    for i in sorted(range(len(cents)), key=lambda i: cents[i] - amounts[i] * 100)[:missing]:
        cents[i] += 1
    return [amount / 100 for amount in cents]


def _place(element: str, amount: Decimal, by_km: bool) -> str:
    if by_km:
        return f"{element} ({float(amount):g} km)"
    return element if amount == 1 else f"{element} ({amount})"


def free_purchases(system: System, lines: Sequence[Purchase]) -> tuple[str, ...]:
    """A part with no price is more often an oversight than a gift."""
    free = [
        line.element
        for line in lines
        if line.part
        and not line.cost
        and not system.unit(system.number[line.element], line.part).yearly_cost
    ]
    return (f"Bought for nothing, as the part has no price: {some(free)}.",) * bool(free)
