"""The kinds of purchase. Each says what it does to an element, what it costs, how it is worded and
how it is saved. The planner, the bill and the reports ask them, and name none.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar, Literal, NamedTuple

from optimizer.errors import InputError, Problem, quoted
from optimizer.scenario.elements import Depot, Element, Product
from optimizer.scenario.model import Draft, contracts_for

ActionName = Literal["add", "replace", "contract", "stock"]
Stock = dict[str | None, int]  # an element's units by part; None is the part that never fails
Names = tuple[str | None, ...]  # of parts, or of contracts


class Item(NamedTuple):
    """One thing that can be bought for an element."""

    action: ActionName
    name: str | None


@dataclass
class Change:
    """What a plan does to one element."""

    scenario: Draft
    element: Element
    added: Counter[str | None] = field(default_factory=Counter)
    replacement: str | None = None  # the part that takes the place of all installed units
    contract: str | None = None  # one that is taken, or extended to more units

    @property
    def stock(self) -> Stock:
        element = self.element
        stock: Stock = {self.replacement: element.units} if self.replacement else element.stock
        return stock | {part: stock.get(part, 0) + n for part, n in self.added.items() if n}

    @property
    def is_allowed(self) -> bool:
        stock = self.stock
        return sum(stock.values()) <= self.element.most and (self.element.mix or len(stock) < 2)


class Action(ABC):
    name: ClassVar[ActionName]
    in_words: ClassVar[str]  # as in "ruling out the contract"
    heading: ClassVar[str]  # over a count of the elements for which it is on offer
    mark: ClassVar[str]  # after a purchase in a list
    buys_units: ClassVar[bool] = True  # each at its full price, with its length and its ports

    def products(self, scenario: Draft) -> Mapping[str, Product]:
        """The table in which this kind's prices stand."""
        return scenario.parts

    @abstractmethod
    def offers(self, scenario: Draft, element: Element) -> Names:
        """What a plan is free to take or to leave."""

    def billed(self, scenario: Draft, element: Element) -> Names:
        """All that a plan may have a line for."""
        return self.offers(scenario, element)

    @abstractmethod
    def take(self, change: Change, name: str | None, quantity: int) -> bool:
        """Make a line part of the change. Returns whether it is a possible one."""

    def try_out(self, change: Change, name: str | None, units: int) -> None:
        """The planner's step: take it, with whatever must come with it."""
        self.take(change, name, units)

    @abstractmethod
    def give_back(self, change: Change, name: str | None) -> None: ...

    @abstractmethod
    def quantity(self, change: Change, name: str | None) -> int:
        """How many of it the change pays for."""

    def may_end(self, name: str | None, earlier: Change, later: Change) -> bool:
        """Whether a later period may have fewer of it than an earlier one has paid for."""
        return False

    @abstractmethod
    def saved(self, change: Change, element: Element) -> Element:
        """The element with the change made, given what the actions before have made of it."""

    @abstractmethod
    def limited(self, element: Element, names: Names) -> Element:
        """The element with only these on offer."""


class Add(Action):
    name: ClassVar[ActionName] = "add"
    in_words, heading, mark = "adding", "Can grow", ""

    def offers(self, scenario: Draft, element: Element) -> Names:
        return self.billed(scenario, element) if element.most > element.units else ()

    def billed(self, scenario: Draft, element: Element) -> Names:
        return element.offers if self._is_for(element) else ()

    def take(self, change: Change, name: str | None, quantity: int) -> bool:
        change.added[name] += quantity
        return quantity > 0

    def try_out(self, change: Change, name: str | None, units: int) -> None:
        element = change.element
        change.added[name] += units
        if not (element.mix or name in element.stock) and name in element.replacements:
            change.replacement = change.replacement or name

    def give_back(self, change: Change, name: str | None) -> None:
        change.added[name] -= 1

    def quantity(self, change: Change, name: str | None) -> int:
        return change.added[name]

    def saved(self, change: Change, element: Element) -> Element:
        if not self._is_for(element):
            return element
        stock, most, offers = change.stock, element.most, element.offers
        units = sum(stock.values())
        held: dict[str, object] = {"part": None, "count": 1, "installed": stock}
        if len(stock) == 1:
            held = {"part": next(iter(stock)), "count": units, "installed": None}
        if not element.mix and not {*stock, *(element.replace or ())}.intersection(offers):
            most = max(units, element.need, element.min)  # nothing on offer goes with the new part
            offers = tuple(stock)
        choices = None if units == most or set(offers) == stock.keys() else offers
        return element.model_copy(update={**held, "max": most, "choices": choices})

    def limited(self, element: Element, names: Names) -> Element:
        if not self._is_for(element) or (names and isinstance(element, Depot)):
            return element
        rest = element.model_copy(update={"choices": names if any(names) else None})
        if names and rest.offers:
            return rest
        if element.min > element.units:
            message = f"{quoted(element.name)} has min = {element.min}, which needs it. Lower min."
            raise InputError(Problem(message, place="rule out"))
        choices = None if element.units else element.choices  # a candidate still is of its parts
        return element.model_copy(update={"max": element.units, "choices": choices})

    def _is_for(self, element: Element) -> bool:
        return not isinstance(element, Depot)


class Shelve(Add):
    """A depot's units are spares on its shelf."""

    name, in_words, heading, mark = "stock", "stocking", "Can stock more", " (stock)"

    def _is_for(self, element: Element) -> bool:
        return isinstance(element, Depot)


class Replace(Action):
    name, in_words, heading, mark = "replace", "the replacement", "Replaceable", " (replace)"

    def offers(self, scenario: Draft, element: Element) -> Names:
        return element.replacements

    def take(self, change: Change, name: str | None, quantity: int) -> bool:
        is_first, change.replacement = change.replacement is None, change.replacement or name
        return is_first and quantity == change.element.units

    def give_back(self, change: Change, name: str | None) -> None:
        change.replacement = None

    def quantity(self, change: Change, name: str | None) -> int:
        return change.element.units * (name == change.replacement)

    def saved(self, change: Change, element: Element) -> Element:
        left = tuple(part for part in element.replace or () if {part} != element.stock.keys())
        return element.model_copy(update={"replace": left or None})

    def limited(self, element: Element, names: Names) -> Element:
        return element.model_copy(update={"replace": names}) if element.replace else element


class Contract(Action):
    """A contract covers all units of its parts. The one in force extends to new units."""

    name, in_words, heading, mark = "contract", "the contract", "Contract on offer", " (contract)"
    buys_units = False

    def products(self, scenario: Draft) -> Mapping[str, Product]:
        return scenario.contracts

    def offers(self, scenario: Draft, element: Element) -> Names:
        return contracts_for(scenario, element)

    def billed(self, scenario: Draft, element: Element) -> Names:
        return tuple(filter(None, (element.contract, *contracts_for(scenario, element))))

    def take(self, change: Change, name: str | None, quantity: int) -> bool:
        change.contract = name  # a later period's takes the place of an earlier one
        return True

    def give_back(self, change: Change, name: str | None) -> None:
        change.contract = None

    def quantity(self, change: Change, name: str | None) -> int:
        """The units that it covers, less those that it covers now."""
        in_force = change.element.contract
        if name != (change.contract if self._covered(change, change.contract) else in_force):
            return 0
        paid = self._covered(Change(change.scenario, change.element), name) * (name == in_force)
        return max(0, self._covered(change, name) - paid)

    def may_end(self, name: str | None, earlier: Change, later: Change) -> bool:
        """One with no price may be changed for another, or end with the units that it covered."""
        old, in_force = earlier.contract, later.element.contract
        if later.scenario.contracts[name or ""].price:
            return False
        if later.contract not in (None, in_force, old):
            return True
        kept, names = replace(later, contract=old), self.billed(later.scenario, later.element)
        comes_back = not self._covered(later, old) and self._covered(later, in_force)
        return (
            all(self.quantity(kept, n) == self.quantity(later, n) for n in names) and not comes_back
        )

    def saved(self, change: Change, element: Element) -> Element:
        name, terms = change.contract or element.contract, change.scenario.contracts
        if name and not any(map(terms[name].covers, element.possible_parts)):
            name = None  # it ends with the last unit that it covered
        return (
            element if name == element.contract else element.model_copy(update={"contract": name})
        )

    def limited(self, element: Element, names: Names) -> Element:
        return (
            element
            if isinstance(element, Depot)
            else element.model_copy(update={"contracts": names})
        )

    def _covered(self, change: Change, name: str | None) -> int:
        terms = change.scenario.contracts
        return sum(n for part, n in change.stock.items() if name and terms[name].covers(part))


# A later one may depend on what the earlier ones have done, as a contract does on the units.
ACTIONS: dict[ActionName, Action] = {
    action.name: action for action in (Add(), Replace(), Contract(), Shelve())
}


def on_offer(scenario: Draft, element: Element) -> list[Item]:
    return [Item(a.name, name) for a in ACTIONS.values() for name in a.offers(scenario, element)]
