"""What may be bought for one element: units to add, a replacement, and a contract.

A plan's order for the element is a count for each item on its offering. With a spare, a newer model
and one contract on offer, (1, 0, 2) adds a spare and puts both units under the contract. The
price is the sum of counts times prices.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from optimizer.scenario.elements import Element
from optimizer.scenario.installing import Action, Change, Stock
from optimizer.scenario.loading import Scenario
from optimizer.scenario.model import contracts_for

Counts = tuple[int, ...]  # by item


class Item(NamedTuple):
    action: Action
    name: str | None  # of the part or contract


def on_offer(scenario: Scenario, element: Element) -> list[Item]:
    """What a plan is free to take or to leave."""
    return [
        *(Item("add", part) for part in element.offers if element.most > element.units),
        *(Item("replace", part) for part in element.replacements),
        *(Item("contract", name) for name in contracts_for(scenario, element)),
    ]


class Offering:
    def __init__(self, scenario: Scenario, element: Element) -> None:
        self._element, self._terms, self._installed = element, scenario.contracts, element.stock
        self.contracts = contracts_for(scenario, element)
        self.items = [Item("add", part) for part in element.offers]
        self.additions = range(len(self.items))
        self.items += (Item("replace", part) for part in element.replacements)
        self.items += (Item("contract", c) for c in (element.contract, *self.contracts) if c)
        self.nothing: Counts = (0,) * len(self.items)
        self._only_adds = len(self.items) == len(self.additions)

    def stock(self, counts: Counts) -> Stock:
        if counts == self.nothing:
            return self._installed
        if not self._only_adds:
            return self._change(counts).stock(self._element)
        stock = dict(self._installed)
        for (_, part), count in zip(self.items, counts, strict=True):
            if count:
                stock[part] = stock.get(part, 0) + count
        return stock

    def contract(self, counts: Counts) -> str | None:
        """The one that is taken, if any."""
        return None if self._only_adds else self._change(counts).contract

    def counts(self, change: Change) -> Counts:
        """A contract is bought for the units that it covers, less those that it covers now."""
        contract, stock = self._element.contract, change.stock(self._element)
        if self._covered(change.contract, stock):
            contract = change.contract
        paid = self._covered(contract, self._installed) if contract == self._element.contract else 0
        wanted = {Item("add", part): count for part, count in change.added.items()}
        wanted[Item("replace", change.replacement)] = self._element.units
        wanted[Item("contract", contract)] = max(0, self._covered(contract, stock) - paid)
        return tuple(wanted.get(item, 0) for item in self.items)

    def larger(self, counts: Counts, units: int, items: Iterable[int]) -> Iterator[Counts]:
        """With each of these items taken as well. Of a part to add, that is so many `units`."""
        element = self._element
        has_room = element.units + sum(counts[: len(self.additions)]) + units <= element.most
        for i in items:
            action, name = self.items[i]
            if self._only_adds:
                if has_room and (element.mix or counts[i] == sum(counts)):
                    yield (*counts[:i], counts[i] + units, *counts[i + 1 :])
                continue
            change = self._change(counts)
            if action == "contract":
                change.contract = name
            elif action == "replace":
                change.replacement = change.replacement or name
            elif has_room:
                change.added[name] += units
                if not (element.mix or name in self._installed) and name in element.replacements:
                    change.replacement = change.replacement or name
            if self._is_allowed(change) and (more := self.counts(change)) != counts:
                yield more

    def smaller(self, counts: Counts) -> Iterator[Counts]:
        """With a unit, the replacement or the contract given back."""
        for (action, name), count in zip(self.items, counts, strict=True):
            if count:
                change = self._change(counts)
                if action == "add":
                    change.added[name] -= 1
                elif action == "replace":
                    change.replacement = None
                else:
                    change.contract = None
                if self._is_allowed(change) and (less := self.counts(change)) != counts:
                    yield less

    def may_follow(self, earlier: Counts, later: Counts) -> bool:
        """Whether one order can grow into the other, with nothing given back or paid for twice.

        A contract with no price may be changed for another, or end with the units that it covered.
        """
        fallen = [item for item, a, b in zip(self.items, earlier, later, strict=True) if b < a]
        if not fallen:
            return True
        if any(item.action != "contract" or self._terms[item.name or ""].price for item in fallen):
            return False
        change, old, in_force = self._change(later), self.contract(earlier), self._element.contract
        if change.contract not in (None, in_force, old):
            return True
        stock, change.contract = change.stock(self._element), old
        comes_back = not self._covered(old, stock) and self._covered(in_force, stock)
        return self.counts(change) == later and not comes_back

    def bases(self) -> list[Counts]:
        """With no unit added and no contract taken: as it is, and with each replacement."""
        replaced = (Change(replacement=part) for part in self._element.replacements)
        return [self.nothing, *map(self.counts, replaced)]

    def under_contracts(self, counts: Counts) -> Iterator[Counts]:
        offered = (i for i, item in enumerate(self.items) if item.action == "contract")
        return self.larger(counts, 0, offered)

    def _change(self, counts: Counts) -> Change:
        change = Change(Counter())
        for (action, name), count in zip(self.items, counts, strict=True):
            if count and action == "add":
                change.added[name] = count
            elif count and action == "replace":
                change.replacement = name
            elif count:
                change.contract = name
        return change

    def _is_allowed(self, change: Change) -> bool:
        return self._element.mix or len(change.stock(self._element)) < 2

    def _covered(self, contract: str | None, stock: Stock) -> int:
        return sum(
            n for part, n in stock.items() if contract and self._terms[contract].covers(part)
        )
