"""Every element's options: what each costs and uses, and how they bear on each other.

Mostly an element's chances depend on its own units alone. But a cable takes a port, which can turn
a node's spare unit into a needed one, and a twin of a like part shares a common cause. So an option
also states what it assumes of such neighbours, and `changed` keeps those assumptions true.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache, cached_property

import numpy as np

from optimizer.evaluation.elements.numbering import Outfit, Outfits, Stocks
from optimizer.evaluation.elements.unit import STEADY, Regime
from optimizer.evaluation.elements.unit_group import Duty, Figures
from optimizer.evaluation.reliability.losses import Chances
from optimizer.evaluation.topology.system import System
from optimizer.planning.problem.offering import Counts, Offering
from optimizer.planning.problem.options import Choice, Fitting, Option, Resource, unpriced
from optimizer.planning.problem.pricing import Pricing, Tag
from optimizer.planning.results import Purchase
from optimizer.scenario.checks import installed_cables, module_ports, ports_of
from optimizer.scenario.purchase_kinds import Item, on_offer


class Catalogue:
    """Makes options on demand, and knows the limits on what they use.

    With an `upkeep` weight, a price is a cost of ownership, and so may be negative.
    """

    def __init__(self, system: System, regimes: tuple[Regime, ...], upkeep: Fraction) -> None:
        self.system, self.regimes = system, regimes
        scenario, elements = system.scenario, system.elements
        self.offerings = [Offering(scenario, element) for element in elements]
        self.open = [i for i, element in enumerate(elements) if on_offer(scenario, element)]
        self.short = [i for i, e in enumerate(elements) if e.min > e.units]
        self.musts: dict[int, list[set[Item]]] = {}  # of each set, one item was ruled in
        self.hosts = {system.number[m.name]: system.number[m.host] for m in scenario.modules}
        self._options: dict[tuple, Option] = {}
        self.pricing = Pricing(system, self.offerings, self.open, upkeep)
        self.money = self.pricing.money
        self.lines, self.most_saved = cache(self._lines), cache(self._most_saved)
        self.duty = cache(self._duty)

        cables, fitted = installed_cables(scenario), module_ports(scenario)
        names = {node: elements[node].name for node in system.ports.users}
        self._taken = {node: cables[name] - int(fitted[name]) for node, name in names.items()}
        self._most_cables = {
            node: sum(elements[e].most for e in users if e in system.ends)
            for node, users in system.ports.users.items()
        }
        self.port_levels = cache(self._port_levels)
        self._stacks = self._stacks_by_user()
        self.limits: dict[Resource, int] = {**self.pricing.limits}  # type: ignore[dict-item]
        for node in system.ports.users:
            self.limits[node] = self._free_ports(node, self._fitting({}, node))

    @cached_property
    def unchanged(self) -> list[Option]:
        real = range(len(self.offerings) - len(self.system.dips))
        options = [self.option(e, self._fitting({}, e)) for e in real]
        options += [dip for option in options for dip in option.dips]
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
        """Each set of peers, with those nodes and the shocks on them. Their options must agree."""
        found = defaultdict(list)
        for element, nodes in self.system.failures.peers.items():
            found[nodes].append(element)
        return found

    @cached_property
    def least_price(self) -> int:
        """A lower bound on the price of any plan, and of any part of one."""
        return int(sum(min(0, self.pricing.least(e, lambda tag: tag.price)) for e in self.open))

    def current(self, choice: Choice, element: int) -> Option:
        if dip := self.system.dips.get(element):
            return self.current(choice, dip.of).seen_as(element)
        return choice.get(element) or self.unchanged[element]

    def chances(self, choice: Choice, regime: int) -> Chances:
        up, down = (row.copy() for row in self.unchanged_chances[regime])
        if self.system.dips:
            choice = choice | {dip.element: dip for o in choice.values() for dip in o.dips}
        elements = np.fromiter(choice, int, len(choice))
        up[elements] = [option.up[regime] for option in choice.values()]
        down[elements] = [option.down[regime] for option in choice.values()]
        return Chances(up, down)

    def least_costs(self, absent: Iterable[int]) -> dict[int, float]:
        """What it takes to make each of these elements present, where that can be done."""
        ways = {e: self.cheapest_present(self.unchanged[self.system.owner(e)], e) for e in absent}
        return {element: option.cost for element, option in ways.items() if option}

    def toughness(self, option: Option) -> float:
        """The single failures that it takes to bring it down."""
        return self.system.failures.toughness(
            option.element, self.outfit(option.element, option.fitting)
        )

    def _duty(self, option: Option, rate: float) -> Duty:
        return self.system.failures.duty(
            option.element, self.outfit(option.element, option.fitting), rate
        )

    def duties(self, option: Option) -> tuple[Duty, ...]:
        """An option's duty at each rate by which failovers are charged."""
        rates = self.system.rates if self.system.failures.pausing else ()
        return tuple(self.duty(option, rate) for rate in rates)

    def outfit(self, element: int, fitting: Fitting) -> Outfit:
        return self.offerings[element].outfit(fitting.counts, fitting.ports or 0)

    def option(self, element: int, fitting: Fitting, peers: tuple[Fitting, ...] = ()) -> Option:
        """The option for an element so fitted. By default, its `peers` stay as they are."""
        if element in self.system.failures.peers and not peers:
            nodes = self.system.failures.peers[element]
            peers = tuple(fitting if n == element else self._fitting({}, n) for n in nodes)
        key = element, fitting, peers
        if key not in self._options:
            self._options[key] = self._make(*key)
        return self._options[key]

    def buying(self, element: int, counts: Counts) -> Option:
        """The option with these items bought, and all of its ports in use."""
        ports = self.port_levels(element, counts)[-1] if element in self._stacks else None
        return self.option(element, Fitting(counts, ports))

    def changed(self, choice: Choice, options: Iterable[Option]) -> Choice:
        """The plan with these options, and with what follows from them for their neighbours."""
        new = {option.element: option for option in options}
        result = choice | new
        if self._stacks or self.system.failures.peers:
            affected = self._affected(new)
            fittings = {e: self._fitting(result, e) for e in affected}
            for element in affected:
                peers = tuple(
                    fittings[node] for node in self.system.failures.peers.get(element, ())
                )
                result[element] = new[element] = self.option(element, fittings[element], peers)
        for element in new:
            if new[element] is self.unchanged[element]:
                del result[element]
        return result

    def larger(
        self, option: Option, least: int = 0, items: Iterable[int] | None = None
    ) -> Iterator[Option]:
        """The option with one of these items more; by default, of the parts that may be added.

        Of such a part it takes one unit, or enough to reach `least`.
        """
        offering, units = self.offerings[option.element], max(1, least - option.units)
        for counts in offering.larger(
            option.counts, units, offering.additions if items is None else items
        ):
            yield self.buying(option.element, counts)

    def smaller(self, option: Option) -> Iterator[Option]:
        """The option with nothing bought, and with one thing less."""
        element, least = option.element, self.system.elements[option.element].min
        if sum(option.counts) > 1 and self.unchanged[element].units >= least:
            yield self.unchanged[element]
        for counts in self.offerings[element].smaller(option.counts):
            if (less := self.buying(element, counts)).units >= least:
                yield less

    def cheapest_present(self, option: Option, element: int) -> Option | None:
        """The option, grown if need be until the element, or a dip of it, has enough units."""
        if option.seen_as(element).present:
            return option
        spec = self.system.elements[option.element]
        items = None if element == option.element else range(len(option.counts))
        for units in range(spec.need, spec.most + 1):
            if able := [o for o in self.larger(option, units, items) if o.seen_as(element).present]:
                return min(able, key=lambda o: (o.price, o.down))
        return None

    def may_follow(self, earlier: Choice, later: Choice) -> bool:
        """Whether one plan can grow into the other."""
        return all(
            self.offerings[element].may_follow(option.counts, self.current(later, element).counts)
            for element, option in earlier.items()
        )

    def meets_minimums(self, choice: Choice) -> bool:
        elements = self.system.elements
        has_units = all(self.current(choice, e).units >= elements[e].min for e in self.short)
        return has_units and all(self.obeys(self.current(choice, e)) for e in self.musts)

    def obeys(self, option: Option) -> bool:
        """Whether it buys what was ruled in, and enough of it to work."""
        if not (musts := self.musts.get(option.element)):
            return True
        items = zip(self.offerings[option.element].items, option.counts, strict=True)
        bought = {item for item, count in items if count}
        has_units = option.units >= self.system.elements[option.element].need
        return has_units and all(bought & must for must in musts)

    def exceeded(self, choice: Choice) -> list[Resource]:
        """The limits, and the nodes' ports, that a plan takes too much of."""
        totals: dict[Resource, int] = defaultdict(int)
        for option in choice.values() if self.limits else ():
            for resource, amount in option.uses.items():
                totals[resource] += amount
        return [resource for resource, total in totals.items() if total > self.limits[resource]]

    def stocks(self, choice: Choice) -> Stocks:
        stocks = list(self.system.installed)
        for element, option in choice.items():
            stocks[element] = self.offerings[element].stock(option.counts)
        return stocks

    def outfits(self, choice: Choice) -> list[Outfit]:
        outfits = self._outfits.copy()
        for element, option in choice.items():
            outfits[element] = self.outfit(element, option.fitting)
        return outfits

    @cached_property
    def _outfits(self) -> list[Outfit]:
        return [self.outfit(e, self._fitting({}, e)) for e in range(len(self.offerings))]

    def _lines(self, option: Option, since: Option | None) -> tuple[Purchase, ...]:
        """What an option buys beyond another. The plans of a curve share most of their lines."""
        before = (since or self.unchanged[option.element]).counts
        return self.pricing.lines(option.element, option.counts, before)

    def _most_saved(self, price_weight: float, upkeep_weight: float) -> float:
        """The furthest below zero that a plan's weighted price and yearly cost can be."""

        def outlay(tag: Tag) -> float:
            yearly = self.pricing.yearly.amount(tag.yearly_cost)
            return price_weight * self.money.amount(tag.price) + upkeep_weight * yearly

        return -sum(min(0.0, self.pricing.least(element, outlay)) for element in self.open)

    def _make(self, element: int, fitting: Fitting, peers: tuple[Fitting, ...]) -> Option:
        system, (price, yearly, uses) = self.system, self.pricing.tag(element, fitting.counts)
        fittings = dict(zip(system.failures.peers.get(element, ()), peers, strict=True)) | {
            element: fitting
        }
        outfits = {e: self.outfit(e, f) for e, f in fittings.items()}
        groups = [self._figures(element, outfits, regime) for regime in self.regimes]
        units = sum(outfits[element].stock.values())
        return Option(
            element,
            fitting,
            peers,
            units,
            price,
            self.money.amount(price),
            self.pricing.yearly.amount(yearly),
            self._ports_used(element, fitting, units) | uses,
            up=tuple(group.up for group in groups),
            down=tuple(group.down for group in groups),
            failover_loss=sum(group.failover_loss for group in groups),
            present=units >= system.elements[element].need,
            has_spare=any(group.has_spare for group in groups),
            is_standby=system.failures.is_standby(element, outfits[element].stock),
            dips=tuple(
                self._dip(dip, outfits) for dip, _ in system.capacities.dips.get(element, ())
            ),
        )

    def _figures(self, element: int, outfits: Outfits, regime: Regime) -> Figures:
        """Under conditions, an option has the chances of the best one, which bounds can rest on."""
        plain, conditions = (
            self.system.failures.group(element, outfits, regime),
            self.system.conditions,
        )
        if not (conditions and regime == STEADY and element in conditions.affected):
            return plain
        best = conditions.at_best(element, outfits)
        return plain._replace(up=best.up, down=best.down)

    def _dip(self, dip: int, outfits: Outfits) -> Option:
        groups = [self._figures(dip, outfits, regime) for regime in self.regimes]
        return unpriced(dip, *zip(*(group[:2] for group in groups), strict=True))

    def _stacks_by_user(self) -> dict[int, list[int]]:
        """A stack is a node that may need several units for its ports. These are the stacks whose
        ports each element takes or brings."""
        system, stacks = self.system, defaultdict(list)
        for node, users in system.ports.users.items():
            element = system.elements[node]
            fewest = min(system.unit(node, part).ports for part in system.parts(node))
            if element.most > element.need and self._most_cables[node] > fewest * element.need:
                for user in (node, *users):
                    stacks[user].append(node)
        return dict(stacks)

    def _affected(self, elements: Iterable[int]) -> set[int]:
        """The stacks, peers and common causes whose options depend on these elements."""
        elements, peers = list(elements), self.system.failures.peers
        found = {stack for element in elements for stack in self._stacks.get(element, ())}
        for element in (*elements, *found):
            if element in peers:
                found.update(self.kin[peers[element]])
        return found

    def _port_levels(self, element: int, counts: Counts) -> list[int] | list[None]:
        """For a stack, each number of ports that enough of its units can have between them."""
        if element not in self._stacks.get(element, ()):
            return [None]
        most, need = self._most_cables[element], self.system.elements[element].need
        sums = {(0, 0)}
        for part, count in self.offerings[element].stock(counts).items():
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

        def counts(e: int) -> Counts:
            return choice[e].counts if e in choice else self.offerings[e].nothing

        if element not in self._stacks.get(element, ()):
            return Fitting(counts(element))
        levels = [level or 0 for level in self.port_levels(element, counts(element))]
        taken = self.system.ports.taken(element, lambda e: self.offerings[e].stock(counts(e)))
        return Fitting(counts(element), levels[min(bisect_left(levels, taken), len(levels) - 1)])

    def _ports_used(self, element: int, fitting: Fitting, units: int) -> dict[Resource, int]:
        """A cable takes a port at each end. A node's own units and its modules bring ports."""
        system, spec = self.system, self.system.elements[element]
        if element in self.limits:
            return {element: self.limits[element] - self._free_ports(element, fitting)}
        if any(fitting.counts) and (host := self.hosts.get(element, -1)) in self.limits:
            stocks = spec.stock, self.offerings[element].stock(fitting.counts)
            before, after = (int(ports_of(system.scenario, stock)) for stock in stocks)
            return {host: before - after}
        if any(fitting.counts) and element in system.ends and spec.has_parts:
            return {end: units - spec.units for end in system.ends[element] if end in self.limits}
        return {}

    def _free_ports(self, node: int, fitting: Fitting) -> int:
        """A node's free ports before any cable is bought. "Unlimited" is all its links can take."""
        if not (stock := self.offerings[node].stock(fitting.counts)):
            return 0
        ports = ports_of(self.system.scenario, stock) if fitting.ports is None else fitting.ports
        return int(min(ports, self._most_cables[node])) - self._taken[node]
