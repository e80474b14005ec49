"""What an element's order costs now and each year, and what it takes of the goal's limits."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from optimizer.evaluation.elements.numbering import NO_CONTRACT
from optimizer.evaluation.elements.unit import Unit
from optimizer.evaluation.topology.system import System
from optimizer.planning.problem.offering import Counts, Offering
from optimizer.planning.problem.ticks import Ticks
from optimizer.planning.results import Purchase
from optimizer.scenario.model import Goal
from optimizer.scenario.purchase_kinds import ACTIONS, Item
from optimizer.scenario.units import exact

# These two budgets are held as limits. No user's name can hold a line end.
YEARLY, TOTAL = "\nyearly", "\ntotal"


class Tag(NamedTuple):
    """A price tag, in ticks. The yearly cost and the uses are changes from what is installed."""

    price: int
    yearly_cost: int
    uses: dict[str, int]


class Pricing:
    """The prices of orders. Each includes its yearly cost times the `upkeep` weight."""

    def __init__(
        self, system: System, offerings: Sequence[Offering], offered: list[int], upkeep: Fraction
    ) -> None:
        self._system, self._offerings = system, offerings
        goal = system.scenario.goal
        units = {
            system.unit(e, part, terms)
            for e in offered
            for part in {*system.parts(e), *system.elements[e].offers}
            for terms in (NO_CONTRACT, *(offerings[e].items[i].name for i in offerings[e].terms))
        }
        self.yearly = Ticks(unit.yearly_cost for unit in units)
        prices = {
            self._price(e, offerings[e].items[i]) for e in offered for i in offerings[e].terms
        }
        prices.update(unit.price for unit in units)
        self.money = Ticks([*prices, upkeep * self.yearly.step])
        self._upkeep = self.money.of(upkeep * self.yearly.step)
        units_of = {
            name: Ticks(unit.uses[name] for unit in units if name in unit.uses)
            for name in goal.limits
        }
        tops = dict(goal.limits)
        if goal.yearly_budget is not None:
            units_of[YEARLY], tops[YEARLY] = self.yearly, goal.yearly_budget
        self.limits = {name: int(units_of[name].within(top)) for name, top in tops.items()}
        self._units_of, self._owning = units_of, None
        if goal.total_budget is not None and not system.scenario.buying_years:
            a_tick_a_year = annuity_of(goal) * self.yearly.step
            total = Ticks([self.money.step, a_tick_a_year])
            self._owning = total.of(self.money.step), total.of(a_tick_a_year)
            self.limits[TOTAL] = int(total.within(goal.total_budget))
        self._running, self.prices = cache(self._running_of), cache(self._prices)

    def tag(self, element: int, counts: Counts, is_bare: bool = False) -> Tag:
        """What an order comes to. If it `is_bare`, the terms that are in force end too."""
        offering = self._offerings[element]
        if counts == offering.nothing and not is_bare:
            return Tag(0, 0, {})
        stock, _, terms, _ = offering.outfit(counts)
        after = stock, NO_CONTRACT if is_bare else terms
        yearly, uses = 0, dict[str, int]()
        for sign, (stock, terms) in ((1, after), (-1, (offering.stock(offering.nothing), None))):
            for part, count in stock.items():
                one = self._running(self._system.unit(element, part, terms))
                yearly += sign * count * one.yearly_cost
                for name, amount in one.uses.items():
                    uses[name] = uses.get(name, 0) + sign * count * amount
        price = sum(map(int.__mul__, self.prices(element), counts))
        return self._tag(price, yearly, uses)

    def least(self, element: int, amount: Callable[[Tag], float]) -> float:
        """The least that an order for the element comes to. It is negative if one can save."""
        offering, spec, least = self._offerings[element], self._system.elements[element], 0.0
        if not offering.only_adds:
            bases = map(offering.without_terms, offering.bases())
            least = min(amount(self.tag(element, c, offering.may_leave_terms)) for c in bases)
        if (forced := spec.min - spec.units) > 0:
            units = (self._system.unit(element, part, NO_CONTRACT) for part in spec.offers)
            return least + forced * min(amount(self._running(unit)) for unit in units)
        return least or 0

    def lines(self, element: int, counts: Counts, since: Counts) -> tuple[Purchase, ...]:
        """What one order buys beyond an earlier one."""
        offering, name = self._offerings[element], self._system.elements[element].name
        bought = [i for i, count in enumerate(counts) if count > since[i]]
        left = self.tag(element, counts).yearly_cost - self.tag(element, since).yearly_cost
        lines = []
        for i in bought:
            (action, part), count, yearly = offering.items[i], counts[i] - since[i], left
            if i != bought[-1]:  # the last line also bears all change in the cost of the terms
                alone = (*since[:i], counts[i], *since[i + 1 :])
                before = self.tag(element, since, True).yearly_cost
                yearly = self.tag(element, alone, True).yearly_cost - before
            cost, left = float(self._price(element, offering.items[i]) * count), left - yearly
            lines.append(Purchase(name, part, count, cost, action, self.yearly.amount(yearly)))
        return tuple(lines)

    def _price(self, element: int, item: Item) -> Fraction:
        if (action := ACTIONS[item.action]).buys_units:
            return self._system.unit(element, item.name, NO_CONTRACT).price
        return Fraction(exact(action.products(self._system.scenario)[item.name or ""].price))

    def _prices(self, element: int) -> list[int]:
        """The price of one of each item."""
        return [
            self.money.of(self._price(element, item)) for item in self._offerings[element].items
        ]

    def _running_of(self, unit: Unit) -> Tag:
        """The price, yearly cost and uses of one more such unit."""
        amounts, yearly = unit.uses | {YEARLY: unit.yearly_cost}, self.yearly.of(unit.yearly_cost)
        uses = {n: ticks.of(amounts[n]) for n, ticks in self._units_of.items() if amounts.get(n)}
        return self._tag(self.money.of(unit.price), yearly, uses)

    def _tag(self, price: int, yearly: int, uses: dict[str, int]) -> Tag:
        if self._owning:
            uses[TOTAL] = self._owning[0] * price + self._owning[1] * yearly
        return Tag(price + self._upkeep * yearly, yearly, {n: k for n, k in uses.items() if k})


def annuity_of(goal: Goal) -> Fraction:
    """Money is counted in whole ticks, so a discounted number of years must be a fraction."""
    return Fraction(goal.annuity).limit_denominator(100_000)
