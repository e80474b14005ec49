"""What may be bought for one element, with each order as a row of numbers.

A plan's order for the element is a count for each item. With a spare, a newer model and one
contract on offer, (1, 0, 2) adds a spare and puts both units under the contract. The price is the
sum of counts times prices.
"""

from collections.abc import Iterable, Iterator
from itertools import compress

from optimizer.evaluation.elements.numbering import Outfit
from optimizer.scenario.elements import Element
from optimizer.scenario.loading import Scenario
from optimizer.scenario.purchase_kinds import ACTIONS, Change, Item, Stock

Counts = tuple[int, ...]  # by item


class Offering:
    """What may be bought for an element.

    Its items are *additions*, then *swaps* of the installed units, then *terms* on all units.
    """

    def __init__(self, scenario: Scenario, element: Element) -> None:
        self._scenario, self._element, self._installed = scenario, element, element.stock
        self.items = [
            Item(a.name, name) for a in ACTIONS.values() for name in a.billed(scenario, element)
        ]
        self.additions = range(len(element.offers))
        others = range(len(self.additions), len(self.items))
        self.terms = [i for i in others if not ACTIONS[self.items[i].action].buys_units]
        self._swaps = [i for i in others if i not in self.terms]
        self.nothing: Counts = (0,) * len(self.items)
        self.may_leave_terms = bool(element.contract) and len(self.terms) > 1  # those in force
        self.only_adds = not others  # the usual case, which has short cuts

    def change(self, counts: Counts) -> Change:
        change = Change(self._scenario, self._element)
        for (action, name), count in zip(self.items, counts, strict=True):
            if count:
                ACTIONS[action].take(change, name, count)
        return change

    def counts(self, change: Change) -> Counts:
        return tuple(ACTIONS[action].quantity(change, name) for action, name in self.items)

    def stock(self, counts: Counts) -> Stock:
        if counts == self.nothing:
            return self._installed
        if not self.only_adds:
            return self.change(counts).stock
        stock = dict(self._installed)
        for (_, part), count in zip(self.items, counts, strict=True):
            if count:
                stock[part] = stock.get(part, 0) + count
        return stock

    def outfit(self, counts: Counts, ports: float = 0) -> Outfit:
        return Outfit(
            self.stock(counts), ports, self.change(counts).contract if self.terms else None
        )

    def larger(self, counts: Counts, units: int, items: Iterable[int]) -> Iterator[Counts]:
        """The counts with each of these items taken as well: of a part to add, so many `units`."""
        element = self._element
        for i in items:
            if self.only_adds:
                has_room = element.units + sum(counts) + units <= element.most
                if has_room and (element.mix or counts[i] == sum(counts)):
                    yield (*counts[:i], counts[i] + units, *counts[i + 1 :])
                continue
            (action, name), change = self.items[i], self.change(counts)
            ACTIONS[action].try_out(change, name, units)
            if change.is_allowed and (more := self.counts(change)) != counts:
                yield more

    def smaller(self, counts: Counts) -> Iterator[Counts]:
        """The counts with one of each item given back, in turn."""
        for action, name in compress(self.items, counts):
            ACTIONS[action].give_back(change := self.change(counts), name)
            if change.is_allowed and (less := self.counts(change)) != counts:
                yield less

    def may_follow(self, earlier: Counts, later: Counts) -> bool:
        """Whether one order can grow into the other, with nothing given back or paid for twice."""
        fallen = compress(self.items, map(int.__lt__, later, earlier))
        return all(
            ACTIONS[a].may_end(name, self.change(earlier), self.change(later)) for a, name in fallen
        )

    def bases(self) -> list[Counts]:
        """The orders that add nothing and take no terms: none at all, and each swap."""
        changes = [Change(self._scenario, self._element) for _ in self._swaps]
        for change, (action, name) in zip(
            changes, (self.items[i] for i in self._swaps), strict=True
        ):
            ACTIONS[action].try_out(change, name, 0)
        return [self.nothing, *map(self.counts, changes)]

    def without_terms(self, counts: Counts) -> Counts:
        return tuple(count * (i not in self.terms) for i, count in enumerate(counts))
