"""The states that a plan can leave an element in."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

Resource = str | int  # the name of a limit, or the number of the node whose ports are meant


class Fitting(NamedTuple):
    """What a plan does to one element."""

    counts: tuple[int, ...]  # of each item in the element's offering
    ports: int | None = None  # how many are in use, where that decides which units are spare


@dataclass(eq=False, slots=True)
class Option:
    """An element as a plan may leave it. Each exists once, so options compare by identity."""

    element: int
    fitting: Fitting
    peers: tuple[Fitting, ...]  # of the nodes with which it shares a common cause, if they matter
    units: int
    price: int  # in ticks
    cost: float  # the same, as money
    yearly_cost: float  # the change from what is installed
    uses: Mapping[
        Resource, int
    ]  # in ticks; negative for what it frees, and the ports that it brings
    up: tuple[float, ...]  # by regime
    down: tuple[float, ...]
    failover_loss: float
    present: bool  # whether it has the units that it needs
    has_spare: bool = False
    is_standby: bool = False
    is_unchanged: bool = False
    dips: tuple["Option", ...] = ()  # what it makes of each of the element's dips

    def seen_as(self, element: int) -> "Option":
        """Itself, or what it makes of one of its dips."""
        return self if element == self.element else self.dips[element - self.dips[0].element]

    @property
    def counts(self) -> tuple[int, ...]:
        return self.fitting.counts

    @property
    def saves(self) -> bool:
        """Whether it lowers the yearly costs, or frees some of a limit."""
        return self.yearly_cost < 0 or any(
            n < 0 for r, n in self.uses.items() if isinstance(r, str)
        )


Choice = dict[int, Option]  # a plan: the option of every element that it changes
Schedule = list[Choice]  # all that has been bought by each year
Menus = dict[int, list[Option]]  # the options to choose among, by element


def unpriced(element: int, up: tuple[float, ...], down: tuple[float, ...]) -> Option:
    """An option that is no purchase of its own, and only has chances."""
    return Option(element, Fitting(()), (), 1, 0, 0.0, 0.0, {}, up, down, 0.0, present=any(up))


def price_of(choice: Choice) -> int:
    return sum(option.price for option in choice.values())


def choice_from(options: Iterable[Option]) -> Choice:
    """The plan of these very options. `Catalogue.changed` also makes them fit each other."""
    return {option.element: option for option in options if not option.is_unchanged}
