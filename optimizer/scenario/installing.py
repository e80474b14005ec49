"""A scenario with a plan's purchases installed."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, Protocol

from optimizer.errors import InputError, quoted
from optimizer.scenario.elements import Element
from optimizer.scenario.loading import Scenario
from optimizer.scenario.model import ELEMENT_TABLES, contracts_for

Action = Literal["add", "replace", "contract"]
Stock = dict[str | None, int]  # an element's units by part; None is the part that never fails


class Bought(Protocol):
    @property
    def element(self) -> str: ...
    @property
    def part(self) -> str | None: ...
    @property
    def quantity(self) -> int: ...


@dataclass
class Change:
    """What a plan does to one element."""

    added: Counter[str | None] = field(default_factory=Counter)
    replacement: str | None = None  # the part that takes the place of all installed units
    contract: str | None = None  # one that is taken, or extended to more units

    def stock(self, element: Element) -> Stock:
        stock: Stock = {self.replacement: element.units} if self.replacement else element.stock
        return stock | {part: stock.get(part, 0) + n for part, n in self.added.items() if n}


def install(scenario: Scenario, purchases: Iterable[Bought]) -> Scenario:
    """The scenario once the purchases are made. What was not bought stays on offer."""
    changes = changes_in(scenario, purchases)
    tables = {
        table: tuple(
            _changed(scenario, e, changes[e.name]) if e.name in changes else e
            for e in getattr(scenario, table)
        )
        for table in ELEMENT_TABLES
    }
    return scenario.model_copy(update=tables)


def changes_in(scenario: Scenario, purchases: Iterable[Bought]) -> dict[str, Change]:
    """By element. Refuses what is not on offer."""
    elements, changes = {e.name: e for e in scenario.elements}, defaultdict[str, Change](Change)
    for line in purchases:
        if line.element not in elements:
            raise _refusal(f"There is no element {quoted(line.element)}")
        if not _entered(scenario, elements[line.element], line, changes[line.element]):
            raise _refusal(f"That is not on offer for {quoted(line.element)}")
    for name, change in changes.items():
        element, stock = elements[name], change.stock(elements[name])
        if sum(stock.values()) > element.most or not (element.mix or len(stock) < 2):
            raise _refusal(f"That is not on offer for {quoted(name)}")
    return changes


def _entered(scenario: Scenario, element: Element, line: Bought, change: Change) -> bool:
    """Whether the line could be made part of the change."""
    action = getattr(line, "action", "add")  # callers' own records need not have one
    if action == "replace":
        is_first, change.replacement = change.replacement is None, line.part
        return is_first and line.part in element.replacements and line.quantity == element.units
    if action == "contract":
        change.contract = line.part  # a later period's takes the place of an earlier one
        offered = (element.contract, *contracts_for(scenario, element))
        return line.part is not None and line.part in offered
    change.added[line.part] += line.quantity
    return action == "add" and line.part in element.offers and line.quantity > 0


def _changed(scenario: Scenario, element: Element, change: Change) -> Element:
    stock, most, offers = change.stock(element), element.most, element.offers
    units = sum(stock.values())
    held: dict[str, object] = {"part": None, "count": 1, "installed": stock}
    if len(stock) == 1:
        held = {"part": next(iter(stock)), "count": units, "installed": None}
    replace = tuple(part for part in element.replace or () if {part} != stock.keys())
    if not element.mix and not {*stock, *replace}.intersection(offers):
        most = max(units, element.need, element.min)  # nothing on offer goes with the new part
        offers = tuple(stock)
    choices = None if units == most or set(offers) == stock.keys() else offers
    keys = {**held, "max": most, "choices": choices, "replace": replace or None}
    element = element.model_copy(update=keys)
    contract = change.contract or element.contract
    if contract and not any(map(scenario.contracts[contract].covers, element.possible_parts)):
        contract = None  # it ends with the last unit that it covered
    return (
        element
        if contract == element.contract
        else element.model_copy(update={"contract": contract})
    )


def _refusal(fault: str) -> InputError:
    return InputError(f"{fault}. Give the scenario that was planned.")
