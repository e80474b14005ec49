"""A scenario with a plan's purchases installed."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Protocol

from optimizer.errors import InputError, quoted
from optimizer.scenario.elements import Element
from optimizer.scenario.model import ELEMENT_TABLES, Scenario


class Bought(Protocol):
    @property
    def element(self) -> str: ...
    @property
    def part(self) -> str | None: ...
    @property
    def quantity(self) -> int: ...


def install(scenario: Scenario, purchases: Iterable[Bought]) -> Scenario:
    """The scenario once the purchases are made. What was not bought stays on offer."""
    added: dict[str, Counter[str | None]] = defaultdict(Counter)
    for line in purchases:
        added[line.element][line.part] += line.quantity
    tables = {
        table: tuple(
            _grown(e, added.pop(e.name)) if e.name in added else e for e in getattr(scenario, table)
        )
        for table in ELEMENT_TABLES
    }
    for name in added:
        raise InputError(f"There is no element {quoted(name)}. Give the scenario that was planned.")
    return scenario.model_copy(update=tables)


def _grown(element: Element, added: Counter[str | None]) -> Element:
    stock = Counter(element.stock) + added
    on_offer = added.keys() <= set(element.offers) and (element.mix or len(stock) == 1)
    if not on_offer or min(added.values()) < 1 or stock.total() > element.most:
        raise InputError(
            f"That is not on offer for {quoted(element.name)}. Give the scenario that was planned."
        )
    held: dict[str, object] = {"part": None, "count": 1, "installed": dict(stock)}
    if len(stock) == 1:
        held = {"part": next(iter(stock)), "count": stock.total(), "installed": None}
    is_full = stock.total() == element.most
    choices = None if is_full or set(element.offers) == stock.keys() else element.offers
    return element.model_copy(update={**held, "max": element.most, "choices": choices})
