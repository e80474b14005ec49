"""Every element's options: what each costs and uses, and how they bear on each other.

Mostly an element's chances depend on its own units alone. But a cable takes a port, which can turn
a node's spare unit into a needed one, and a twin of a like part shares a common cause. So an option
also states what it assumes of such neighbours, and `changed` keeps those assumptions true.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from optimizer.evaluation.reliability.losses import Chances
from optimizer.evaluation.system import Outfit, Stock, Stocks, System
from optimizer.evaluation.unit import Regime, Unit
from optimizer.planning.problem.amounts import Ticks
from optimizer.planning.problem.options import Choice, Fitting, Option, Resource, price_of
from optimizer.planning.results import Purchase
from optimizer.scenario.checks import installed_cables, module_ports, ports_of


class Tag(NamedTuple):
    """What one unit on offer costs and uses, in ticks."""

    price: int
    yearly_cost: int
    uses: dict[str, int]


class Catalogue:
    """Makes options on demand, and knows the ceilings on what they use."""

    def __init__(self, system: System, regimes: tuple[Regime, ...]) -> None:
        self.system, self.regimes = system, regimes
        scenario, elements = system.scenario, system.elements
        self.offers = [element.offers for element in elements]
        self.open = [i for i, e in enumerate(elements) if e.most > e.units]
        self.short = [i for i, e in enumerate(elements) if e.min > e.units]
        self.hosts = {system.number[m.name]: system.number[m.host] for m in scenario.modules}
        self._options: dict[tuple, Option] = {}

        units = {system.unit(e, part) for e in self.open for part in self.offers[e]}
        self.money = Ticks(unit.price for unit in units)
        self.yearly = Ticks(unit.yearly_cost for unit in units)
        self._limits = {
            name: Ticks(unit.uses[name] for unit in units if name in unit.uses)
            for name in scenario.goal.limits
        }
        self._tag, self.tags = cache(self._tag_of), cache(self._tags)
        self.lines = cache(self._lines)

        cables, fitted = installed_cables(scenario), module_ports(scenario)
        names = {node: elements[node].name for node in system.port_users}
        self._taken = {node: cables[name] - int(fitted[name]) for node, name in names.items()}
        self._most_cables = {
            node: sum(elements[e].most for e in users if e in system.ends)
            for node, users in system.port_users.items()
        }
        self.port_levels = cache(self._port_levels)
        self._stacks = self._stacks_by_user()
        self.ceilings: dict[Resource, int] = {
            name: int(self._limits[name].within(top)) for name, top in scenario.goal.limits.items()
        }
        for node in system.port_users:
            self.ceilings[node] = self._free_ports(node, self._fitting({}, node))

    @cached_property
    def unchanged(self) -> list[Option]:
        options = [self.option(e, self._fitting({}, e)) for e in range(len(self.offers))]
        for option in options:
            option.is_unchanged = True
        return options

    @cached_property
    def unchanged_chances(self) -> list[Chances]:
        up = np.array([option.up for option in self.unchanged]).T.copy()
        down = np.array([option.down for option in self.unchanged]).T.copy()
        return list(map(Chances, up, down))

    @cached_property
    def variable(self) -> list[int]:
        """The elements that a plan can change, directly or through their neighbours."""
        return sorted({*self.open, *self._affected(self.open)})

    @cached_property
    def kin(self) -> dict[tuple[int, ...], list[int]]:
        """By the nodes that are peers: those, and the shocks on them. Their options must agree."""
        found = defaultdict(list)
        for element, nodes in self.system.peers.items():
            found[nodes].append(element)
        return found

    def current(self, choice: Choice, element: int) -> Option:
        return choice.get(element) or self.unchanged[element]

    def chances(self, choice: Choice, regime: int) -> Chances:
        up, down = (row.copy() for row in self.unchanged_chances[regime])
        elements = np.fromiter(choice, int, len(choice))
        up[elements] = [option.up[regime] for option in choice.values()]
        down[elements] = [option.down[regime] for option in choice.values()]
        return Chances(up, down)

    def least_costs(self, absent: Iterable[int]) -> dict[int, float]:
        """What it takes to make each of these elements present, where that can be done."""
        ways = {element: self.cheapest_present(self.unchanged[element]) for element in absent}
        return {element: option.cost for element, option in ways.items() if option}

    def toughness(self, option: Option) -> float:
        """The single failures that it takes to bring it down."""
        outfit = Outfit(self.stock(option.element, option.added), option.fitting.ports or 0)
        return self.system.toughness(option.element, outfit)

    def cost(self, choice: Choice) -> float:
        return self.money.amount(price_of(choice))

    def option(self, element: int, fitting: Fitting, peers: tuple[Fitting, ...] = ()) -> Option:
        """By default, its `peers` are taken to stay as they are."""
        if element in self.system.peers and not peers:
            nodes = self.system.peers[element]
            peers = tuple(fitting if n == element else self._fitting({}, n) for n in nodes)
        key = element, fitting, peers
        if key not in self._options:
            self._options[key] = self._make(*key)
        return self._options[key]

    def adding(self, element: int, added: tuple[int, ...]) -> Option:
        """The option with these units added, and all of its ports in use."""
        ports = self.port_levels(element, added)[-1] if element in self._stacks else None
        return self.option(element, Fitting(added, ports))

    def changed(self, choice: Choice, options: Iterable[Option]) -> Choice:
        """The plan with these options, and with what follows from them for their neighbours."""
        new = {option.element: option for option in options}
        result = choice | new
        if self._stacks or self.system.peers:
            affected = self._affected(new)
            fittings = {e: self._fitting(result, e) for e in affected}
            for element in affected:
                peers = tuple(fittings[node] for node in self.system.peers.get(element, ()))
                result[element] = new[element] = self.option(element, fittings[element], peers)
        for element in new:
            if new[element] is self.unchanged[element]:
                del result[element]
        return result

    def larger(
        self, option: Option, least: int = 0, offers: Iterable[int] | None = None
    ) -> Iterator[Option]:
        """The option with one unit more of a part on offer, or enough of it to reach `least`."""
        element, old = self.system.elements[option.element], option.added
        more = max(1, least - option.units)
        if option.units + more <= element.most:
            for i in range(len(old)) if offers is None else offers:
                if element.mix or old[i] == sum(old):
                    yield self.adding(option.element, (*old[:i], old[i] + more, *old[i + 1 :]))

    def smaller(self, option: Option) -> Iterator[Option]:
        """The option with nothing added, and with one unit less of each part."""
        least = self.system.elements[option.element].min
        if sum(option.added) > 1 and self.unchanged[option.element].units >= least:
            yield self.unchanged[option.element]
        for i, count in enumerate(option.added):
            if count and option.units > least:
                added = (*option.added[:i], count - 1, *option.added[i + 1 :])
                yield self.adding(option.element, added)

    def cheapest_present(self, option: Option) -> Option | None:
        """The option itself if it has the units that it needs, or the cheapest way to get them."""
        if option.present:
            return option
        need = self.system.elements[option.element].need
        return min(self.larger(option, need), key=lambda o: (o.price, o.down), default=None)

    def meets_minimums(self, choice: Choice) -> bool:
        return all(self.current(choice, e).units >= self.system.elements[e].min for e in self.short)

    def exceeded(self, choice: Choice) -> list[Resource]:
        """The limits, and the nodes' ports, that a plan takes too much of."""
        totals: dict[Resource, int] = defaultdict(int)
        for option in choice.values() if self.ceilings else ():
            for resource, amount in option.uses.items():
                totals[resource] += amount
        return [resource for resource, total in totals.items() if total > self.ceilings[resource]]

    def limits_left(self, choice: Choice) -> dict[str, float]:
        return {
            name: ticks.amount(
                self.ceilings[name] - sum(option.uses.get(name, 0) for option in choice.values())
            )
            for name, ticks in self._limits.items()
        }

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

    def _lines(self, option: Option, since: Option | None) -> tuple[Purchase, ...]:
        """What an option buys beyond another. The plans of a curve share most of their lines."""
        element, name = option.element, self.system.elements[option.element].name
        before = (since or self.unchanged[element]).added
        more = (now - then for now, then in zip(option.added, before, strict=True))
        return tuple(
            Purchase(name, part, count, float(self.system.unit(element, part).price * count))
            for part, count in zip(self.offers[element], more, strict=True)
            if count > 0
        )

    def _tags(self, element: int) -> list[Tag]:
        return [self._tag(self.system.unit(element, part)) for part in self.offers[element]]

    def _tag_of(self, unit: Unit) -> Tag:
        uses = {n: ticks.of(unit.uses[n]) for n, ticks in self._limits.items() if unit.uses.get(n)}
        return Tag(self.money.of(unit.price), self.yearly.of(unit.yearly_cost), uses)

    def _make(self, element: int, fitting: Fitting, peers: tuple[Fitting, ...]) -> Option:
        system, price, yearly = self.system, 0, 0
        uses = self._ports_used(element, fitting)
        for tag, count in zip(self.tags(element) if any(fitting.added) else (), fitting.added):  # noqa: B905
            price, yearly = price + tag.price * count, yearly + tag.yearly_cost * count
            for name, amount in tag.uses.items() if count else ():
                uses[name] = uses.get(name, 0) + amount * count
        fittings = dict(zip(system.peers.get(element, ()), peers, strict=True)) | {element: fitting}
        outfits = {e: Outfit(self.stock(e, f.added), f.ports or 0) for e, f in fittings.items()}
        groups = [system.group(element, outfits, regime) for regime in self.regimes]
        units = sum(outfits[element].stock.values())
        return Option(
            element,
            fitting,
            peers,
            units,
            price,
            self.money.amount(price),
            self.yearly.amount(yearly),
            uses,
            up=tuple(group.up for group in groups),
            down=tuple(group.down for group in groups),
            failover_loss=sum(group.failover_loss for group in groups),
            present=units >= system.elements[element].need,
            has_spare=any(group.has_spare for group in groups),
            is_standby=bool(system.services) and system.is_standby(element, outfits[element].stock),
        )

    def _stacks_by_user(self) -> dict[int, list[int]]:
        """A stack is a node that may need several units for its ports. These are the stacks whose
        ports each element takes or brings."""
        system, stacks = self.system, defaultdict(list)
        for node, users in system.port_users.items():
            element = system.elements[node]
            fewest = min(system.unit(node, part).ports for part in system.parts(node))
            if element.most > element.need and self._most_cables[node] > fewest * element.need:
                for user in (node, *users):
                    stacks[user].append(node)
        return dict(stacks)

    def _affected(self, elements: Iterable[int]) -> set[int]:
        """The stacks, peers and common causes whose options depend on these elements."""
        elements, peers = list(elements), self.system.peers
        found = {stack for element in elements for stack in self._stacks.get(element, ())}
        for element in (*elements, *found):
            if element in peers:
                found.update(self.kin[peers[element]])
        return found

    def _port_levels(self, element: int, added: tuple[int, ...]) -> list[int] | list[None]:
        """For a stack, each number of ports that enough of its units can have between them."""
        if element not in self._stacks.get(element, ()):
            return [None]
        most, need = self._most_cables[element], self.system.elements[element].need
        sums = {(0, 0)}
        for part, count in self.stock(element, added).items():
            ports = int(min(self.system.unit(element, part).ports, most))
            sums = {
                (min(need, units + n), min(most, total + n * ports))
                for units, total in sums
                for n in range(min(count, max(need, most)) + 1)
            }
        enough = {total for units, total in sums if units == need}
        return sorted(enough) or [max(total for _, total in sums)]

    def _fitting(self, choice: Choice, element: int) -> Fitting:
        """The element's purchases, with the least level of ports that holds its cables."""

        def added(e: int) -> tuple[int, ...]:
            return choice[e].added if e in choice else (0,) * len(self.offers[e])

        if element not in self._stacks.get(element, ()):
            return Fitting(added(element))
        levels = [level or 0 for level in self.port_levels(element, added(element))]
        taken = self.system.ports_taken(element, lambda e: self.stock(e, added(e)))
        return Fitting(added(element), levels[min(bisect_left(levels, taken), len(levels) - 1)])

    def _ports_used(self, element: int, fitting: Fitting) -> dict[Resource, int]:
        """A cable takes a port at each end. A node's own units and its modules bring ports."""
        system, added = self.system, fitting.added
        if element in self.ceilings:
            return {element: self.ceilings[element] - self._free_ports(element, fitting)}
        if any(added) and (host := self.hosts.get(element, -1)) in self.ceilings:
            cards = dict(zip(self.offers[element], added, strict=True))
            return {host: -int(ports_of(system.scenario, cards))}
        if any(added) and element in system.ends and system.elements[element].has_parts:
            return {end: sum(added) for end in system.ends[element] if end in self.ceilings}
        return {}

    def _free_ports(self, node: int, fitting: Fitting) -> int:
        """Before any cable is bought. "Unlimited" is as many as the node's links could take."""
        if not (stock := self.stock(node, fitting.added)):
            return 0
        ports = ports_of(self.system.scenario, stock) if fitting.ports is None else fitting.ports
        return int(min(ports, self._most_cables[node])) - self._taken[node]
