"""A scenario with a plan's purchases installed."""

from collections.abc import Iterable
from functools import reduce
from typing import Protocol

from optimizer.errors import InputError, quoted
from optimizer.scenario.elements import Element
from optimizer.scenario.loading import Scenario
from optimizer.scenario.model import ELEMENT_TABLES
from optimizer.scenario.purchase_kinds import ACTIONS, Change


class Bought(Protocol):
    @property
    def element(self) -> str: ...
    @property
    def part(self) -> str | None: ...
    @property
    def quantity(self) -> int: ...


def install(
    scenario: Scenario, purchases: Iterable[Bought], *, year: int | None = None
) -> Scenario:
    """The scenario once the purchases are made. What was not bought stays on offer.

    Given a `year`, later purchases are left out.
    """
    if year is not None:
        purchases = (line for line in purchases if getattr(line, "year", 1) <= year)
    changes = changes_in(scenario, purchases)
    tables = {
        table: tuple(
            _saved(changes[e.name]) if e.name in changes else e for e in getattr(scenario, table)
        )
        for table in ELEMENT_TABLES
    }
    return scenario.model_copy(update=tables)


def changes_in(scenario: Scenario, purchases: Iterable[Bought]) -> dict[str, Change]:
    """What the purchases change, by element. Refuses what is not on offer."""
    elements, changes = {e.name: e for e in scenario.elements}, dict[str, Change]()
    for line in purchases:
        if (element := elements.get(line.element)) is None:
            raise _refusal(f"There is no element {quoted(line.element)}")
        change = changes.setdefault(element.name, Change(scenario, element))
        action = ACTIONS.get(getattr(line, "action", "add"))  # callers' own records may have none
        is_known = action and line.part in action.billed(scenario, element)
        if not (action and is_known and action.take(change, line.part, line.quantity)):
            raise _refusal(f"That is not on offer for {quoted(line.element)}")
    for name in (name for name, change in changes.items() if not change.is_allowed):
        raise _refusal(f"That is not on offer for {quoted(name)}")
    return changes


def _saved(change: Change) -> Element:
    return reduce(
        lambda element, action: action.saved(change, element), ACTIONS.values(), change.element
    )


def _refusal(fault: str) -> InputError:
    return InputError(f"{fault}. Give the scenario that was planned.")
