"""What an element's order costs now and each year, and what it takes of the goal's limits."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from optimizer.evaluation.elements.numbering import NO_CONTRACT
from optimizer.evaluation.elements.unit import Unit
from optimizer.evaluation.topology.system import System
from optimizer.planning.problem.offering import Counts, Item, Offering
from optimizer.planning.problem.ticks import Ticks
from optimizer.planning.results import Purchase
from optimizer.scenario.installing import Stock
from optimizer.scenario.units import exact

YEARLY = "\nyearly"  # the yearly budget, as one more limit; no user's name can hold a line end


class Tag(NamedTuple):
    """In ticks. The yearly cost and the uses are changes from what is installed."""

    price: int
    yearly_cost: int
    uses: dict[str, int]


class Pricing:
    """With an `upkeep` weight, that many times the yearly cost counts as part of every price."""

    def __init__(
        self, system: System, offerings: Sequence[Offering], offered: list[int], upkeep: Fraction
    ) -> None:
        self._system, self._shelves = system, offerings
        goal, contracts = system.scenario.goal, system.scenario.contracts
        units = {
            system.unit(e, part, contract)
            for e in offered
            for part in {*system.parts(e), *system.elements[e].offers}
            for contract in (NO_CONTRACT, None, *offerings[e].contracts)
        }
        self.yearly = Ticks(unit.yearly_cost for unit in units)
        prices = (
            {self._price(e, item) for e in offered for item in offerings[e].items}
            if contracts
            else set()
        )
        self.money = Ticks([*prices, *(unit.price for unit in units), upkeep * self.yearly.step])
        self._upkeep = self.money.of(upkeep * self.yearly.step)
        self.units_of = {
            name: Ticks(unit.uses[name] for unit in units if name in unit.uses)
            for name in goal.limits
        }
        tops = dict(goal.limits)
        if goal.yearly_budget is not None:
            self.units_of[YEARLY], tops[YEARLY] = self.yearly, goal.yearly_budget
        self.limits = {name: int(self.units_of[name].within(top)) for name, top in tops.items()}
        self._running, self.prices = cache(self._running_of), cache(self._prices)

    def tag(self, element: int, counts: Counts, contract: str | None = None) -> Tag:
        """By default, under the contract that the counts give."""
        offering = self._shelves[element]
        if counts == offering.nothing and contract is None:
            return Tag(0, 0, {})
        after = offering.stock(counts), offering.contract(counts) if contract is None else contract
        yearly, uses = 0, dict[str, int]()
        for sign, (stock, terms) in ((1, after), (-1, (offering.stock(offering.nothing), None))):
            for part, count in stock.items():
                one = self._running(self._system.unit(element, part, terms))
                yearly += sign * count * one.yearly_cost
                for name, amount in one.uses.items():
                    uses[name] = uses.get(name, 0) + sign * count * amount
        price = sum(map(int.__mul__, self.prices(element), counts))
        return Tag(price + self._upkeep * yearly, yearly, {n: k for n, k in uses.items() if k})

    def least(self, element: int, amount: Callable[[Tag], float]) -> float:
        """No order for the element comes to less. It is negative if one can save something."""
        offering, spec, least = self._shelves[element], self._system.elements[element], 0.0
        if spec.replace or spec.contract:
            ends = NO_CONTRACT if offering.contracts else None  # another may take its place
            unsigned = (
                tuple(
                    n * (item.action != "contract")
                    for item, n in zip(offering.items, base, strict=True)
                )
                for base in offering.bases()
            )
            least = min(amount(self.tag(element, counts, ends)) for counts in unsigned)
        if (forced := spec.min - spec.units) > 0:
            units = (self._system.unit(element, part, NO_CONTRACT) for part in spec.offers)
            return least + forced * min(amount(self._running(unit)) for unit in units)
        return least or 0

    def lines(self, element: int, counts: Counts, since: Counts) -> tuple[Purchase, ...]:
        """What one order buys beyond an earlier one."""
        offering, name = self._shelves[element], self._system.elements[element].name
        more = zip(offering.items, map(int.__sub__, counts, since), strict=True)
        bought = [(item, count) for item, count in more if count > 0]
        left = self.tag(element, counts).yearly_cost - self.tag(element, since).yearly_cost
        lines = []
        for item, count in bought:
            yearly = left  # the last line also bears the cost of a contract that ends
            if item != bought[-1][0]:
                yearly = self._yearly(element, {item.name: count})
                yearly -= self._yearly(element, offering.stock(offering.nothing)) * (
                    item.action == "replace"
                )
            cost, left = float(self._price(element, item) * count), left - yearly
            lines.append(
                Purchase(name, item.name, count, cost, item.action, self.yearly.amount(yearly))
            )
        return tuple(lines)

    def _yearly(self, element: int, stock: Stock) -> int:
        units = ((self._system.unit(element, part, NO_CONTRACT), n) for part, n in stock.items())
        return sum(n * self._running(unit).yearly_cost for unit, n in units)

    def _price(self, element: int, item: Item) -> Fraction:
        if item.action == "contract" and item.name:
            return Fraction(exact(self._system.scenario.contracts[item.name].price))
        return self._system.unit(element, item.name, NO_CONTRACT).price

    def _prices(self, element: int) -> list[int]:
        """Of one of each item."""
        return [self.money.of(self._price(element, item)) for item in self._shelves[element].items]

    def _running_of(self, unit: Unit) -> Tag:
        """Of one more such unit."""
        amounts, yearly = unit.uses | {YEARLY: unit.yearly_cost}, self.yearly.of(unit.yearly_cost)
        uses = {n: ticks.of(amounts[n]) for n, ticks in self.units_of.items() if amounts.get(n)}
        return Tag(self.money.of(unit.price) + self._upkeep * yearly, yearly, uses)
