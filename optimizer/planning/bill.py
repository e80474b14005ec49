"""A plan as a bill of materials."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from optimizer.evaluation.topology.system import System
from optimizer.planning.results import BillRow, Purchase
from optimizer.scenario.elements import Link
from optimizer.scenario.purchase_kinds import ACTIONS, ActionName
from optimizer.scenario.units import exact
from optimizer.words import some


class _Row(NamedTuple):
    name: str  # of a product
    action: ActionName
    year: int
    by_km: bool = False


def bill_of_materials(system: System, purchases: Sequence[Purchase]) -> tuple[BillRow, ...]:
    parts = system.scenario.parts
    products = {n: p for a in ACTIONS.values() for n, p in a.products(system.scenario).items()}
    amounts: dict[_Row, dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    yearly: dict[_Row, Decimal] = defaultdict(Decimal)
    for line in purchases:
        if not line.part:
            continue
        main = _Row(line.part, line.action, line.year)
        amounts[main][line.element] += line.quantity
        yearly[main] += exact(line.yearly_cost)
        for row, amount, upkeep in _further_rows(system, main, line.element):
            amounts[row][line.element] += line.quantity * amount
            yearly[row] += line.quantity * amount * upkeep
            yearly[main] -= line.quantity * amount * upkeep
    prices = [parts[r.name].price_per_km if r.by_km else products[r.name].price for r in amounts]
    quantities = [sum(where.values(), Decimal()) for where in amounts.values()]
    totals = _whole_cents([n * exact(price) for n, price in zip(quantities, prices, strict=True)])
    upkeeps = _whole_cents([yearly[row] for row in amounts])
    return tuple(
        BillRow(
            f"{name}, per km" if by_km else name,
            products[name].vendor,
            products[name].sku,
            products[name].description,
            float(quantities[i]) if by_km else int(quantities[i]),
            prices[i],
            totals[i],
            tuple(_place(element, amount, by_km) for element, amount in where.items()),
            action,
            upkeeps[i],
            year,
        )
        for i, ((name, action, year, by_km), where) in enumerate(amounts.items())
    )


def _further_rows(system: System, main: _Row, name: str) -> Iterator[tuple[_Row, Decimal, Decimal]]:
    """A cable's length and its ports: how much of each one cable takes, and its yearly cost."""
    link, parts = system.elements[system.number[name]], system.scenario.parts
    if isinstance(link, Link) and ACTIONS[main.action].buys_units:
        cable = parts[main.name]
        if link.length and (cable.price_per_km or cable.yearly_cost_per_km):
            yield main._replace(by_km=True), exact(link.length), exact(cable.yearly_cost_per_km)
        if link.port:
            yield main._replace(name=link.port), Decimal(2), parts[link.port].upkeep


def _whole_cents(amounts: list[Decimal]) -> list[float]:
    """Rounded so that they add up to the rounded sum: the largest remainders go up."""
    cents = [math.floor(amount * 100) for amount in amounts]
    missing = int((sum(amounts, Decimal()) * 100).to_integral_value(ROUND_HALF_UP)) - sum(cents)
    for i in sorted(range(len(cents)), key=lambda i: cents[i] - amounts[i] * 100)[:missing]:
        cents[i] += 1
    return [amount / 100 for amount in cents]


def _place(element: str, amount: Decimal, by_km: bool) -> str:
    if by_km:
        return f"{element} ({float(amount):g} km)"
    return element if amount == 1 else f"{element} ({amount})"


def free_purchases(lines: Sequence[Purchase]) -> tuple[str, ...]:
    """A part with no price is more often an oversight than a gift."""
    free = [line.element for line in lines if line.part and not (line.cost or line.yearly_cost)]
    return (f"Bought for nothing, as the part has no price: {some(free)}.",) * bool(free)
