"""The states that a plan can leave an element in, and what each costs and uses."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property

from optimizer.evaluation.reliability.losses import Chances
from optimizer.evaluation.system import Stock, Stocks, System
from optimizer.evaluation.unit import Regime
from optimizer.scenario.checks import installed_cables, module_ports, ports_of

Resource = str | int  # the name of a limit, or the number of the node whose ports are meant


@dataclass(eq=False, slots=True)
class Option:
    """An element with some units added. Each exists once, so options compare by identity."""

    element: int
    added: tuple[int, ...]  # of each part on offer
    units: int
    cost: float
    yearly_cost: float
    uses: Mapping[Resource, float]  # negative for the ports that it brings
    up: tuple[float, ...]  # by regime
    down: tuple[float, ...]
    failover_loss: float
    present: bool  # whether it has the units that it needs


Choice = dict[int, Option]  # a plan: the option of every element that gains units
Menus = dict[int, list[Option]]  # the options to choose among, by element


def within(total: float, limit: float) -> bool:
    """A total that equals its limit in decimals is within it."""
    return total <= limit + 1e-12 * abs(limit)


def cost_of(choice: Choice) -> float:
    return math.fsum(option.cost for option in choice.values())


def changed(choice: Choice, options: Iterable[Option]) -> Choice:
    result = dict(choice)
    for option in options:
        result[option.element] = option
        if not any(option.added):
            del result[option.element]
    return result


class Catalogue:
    """Makes options on demand, and knows the ceilings on what they use."""

    def __init__(self, system: System, regimes: tuple[Regime, ...]) -> None:
        self.system, self.regimes = system, regimes
        self.offers = [element.offers for element in system.elements]
        self.open = [i for i, e in enumerate(system.elements) if e.most > e.units]
        self.short = [i for i, e in enumerate(system.elements) if e.min > e.units]
        self.hosts = {system.number[m.name]: system.number[m.host] for m in system.scenario.modules}
        self._cables = installed_cables(system.scenario)
        self._fitted = module_ports(system.scenario)
        self._most_cables = Counter[int]()
        for link, ends in system.ends.items():
            for end in ends:
                self._most_cables[end] += system.elements[link].most
        self._units = cache(lambda e: [system.unit(e, part) for part in self.offers[e]])
        self._options: dict[tuple[int, tuple[int, ...]], Option] = {}
        self.ceilings: dict[Resource, float] = dict(system.scenario.goal.limits.items())
        for i in range(len(system.scenario.nodes)):
            if any(ports_of(system.scenario, {p: 1}) < math.inf for p in self._parts(i)):
                self.ceilings[i] = self._free_ports(i, system.installed[i])

    @cached_property
    def unchanged(self) -> list[Option]:
        return [self.option(i, (0,) * len(offers)) for i, offers in enumerate(self.offers)]

    @cached_property
    def unchanged_chances(self) -> list[Chances]:
        return [self.system.chances(self.system.installed, regime)[0] for regime in self.regimes]

    def current(self, choice: Choice, element: int) -> Option:
        return choice.get(element) or self.unchanged[element]

    def option(self, element: int, added: tuple[int, ...]) -> Option:
        if (element, added) not in self._options:
            self._options[element, added] = self._make(element, added)
        return self._options[element, added]

    def larger(
        self, option: Option, least: int = 0, offers: Iterable[int] | None = None
    ) -> Iterator[Option]:
        """The option with one unit more of a part on offer, or enough of it to reach `least`."""
        element, old = self.system.elements[option.element], option.added
        more = max(1, least - option.units)
        if option.units + more <= element.most:
            for i in range(len(old)) if offers is None else offers:
                if element.mix or old[i] == sum(old):
                    yield self.option(option.element, (*old[:i], old[i] + more, *old[i + 1 :]))

    def smaller(self, option: Option) -> Iterator[Option]:
        """The option with nothing added, and with one unit less of each part."""
        least = self.system.elements[option.element].min
        if sum(option.added) > 1 and self.unchanged[option.element].units >= least:
            yield self.unchanged[option.element]
        for i, count in enumerate(option.added):
            if count and option.units > least:
                added = (*option.added[:i], count - 1, *option.added[i + 1 :])
                yield self.option(option.element, added)

    def cheapest_present(self, option: Option) -> Option | None:
        """The option itself if it has the units that it needs, or the cheapest way to get them."""
        if option.present:
            return option
        need = self.system.elements[option.element].need
        return min(self.larger(option, need), key=lambda o: (o.cost, o.down), default=None)

    def meets_minimums(self, choice: Choice) -> bool:
        return all(self.current(choice, e).units >= self.system.elements[e].min for e in self.short)

    def exceeded(self, choice: Choice) -> list[Resource]:
        """The limits, and the nodes' ports, that a plan takes too much of."""
        totals: dict[Resource, float] = {}
        for option in choice.values():
            for resource, amount in option.uses.items():
                totals[resource] = totals.get(resource, 0.0) + amount
        return [r for r, total in totals.items() if not within(total, self.ceilings[r])]

    def stocks(self, choice: Choice) -> Stocks:
        stocks = list(self.system.installed)
        for element, option in choice.items():
            stocks[element] = self.stock(element, option.added)
        return stocks

    def stock(self, element: int, added: tuple[int, ...]) -> Stock:
        stock = dict(self.system.installed[element])
        for part, count in zip(self.offers[element], added, strict=True):
            if count:
                stock[part] = stock.get(part, 0) + count
        return stock

    def _make(self, element: int, added: tuple[int, ...]) -> Option:
        system, stock = self.system, self.stock(element, added)
        cost = yearly_cost = 0.0
        uses = self._ports_used(element, added, stock) if any(added) else {}
        for unit, count in zip(self._units(element), added, strict=True):
            if count:
                cost += unit.price * count
                yearly_cost += unit.yearly_cost * count
                for name, amount in unit.uses.items():
                    if amount and name in self.ceilings:
                        uses[name] = uses.get(name, 0.0) + amount * count
        up, down, failovers = zip(
            *[system.group(element, stock, r) for r in self.regimes], strict=True
        )
        units = sum(stock.values())
        present = units >= system.elements[element].need
        return Option(
            element, added, units, cost, yearly_cost, uses, up, down, sum(failovers), present
        )

    def _ports_used(
        self, element: int, added: tuple[int, ...], stock: Stock
    ) -> dict[Resource, float]:
        """A cable takes a port at each end. A node's own units and its modules bring ports."""
        system = self.system
        if element in self.ceilings:
            return {element: self.ceilings[element] - self._free_ports(element, stock)}
        if (host := self.hosts.get(element, -1)) in self.ceilings:
            return {
                host: -ports_of(
                    system.scenario, dict(zip(self.offers[element], added, strict=True))
                )
            }
        if element in system.ends and system.elements[element].has_parts:
            return {end: sum(added) for end in system.ends[element] if end in self.ceilings}
        return {}

    def _parts(self, element: int) -> set[str | None]:
        return {*self.system.installed[element], *self.offers[element]}

    def _free_ports(self, node: int, stock: Stock) -> float:
        """Before any cable is bought. "Unlimited" is as many as the node's links could take."""
        ports = min(ports_of(self.system.scenario, stock), self._most_cables[node])
        name = self.system.elements[node].name
        return ports + self._fitted[name] - self._cables[name] if stock else 0
