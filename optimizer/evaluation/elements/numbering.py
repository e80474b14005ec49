"""A scenario's elements by number, with those that stand for shocks, exposures and dips."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from optimizer.errors import InputError
from optimizer.evaluation.elements.batteries import exposures_in
from optimizer.evaluation.elements.capacity_dips import dips_of, levels_of
from optimizer.evaluation.elements.common_causes import families_in
from optimizer.evaluation.elements.unit import Unit
from optimizer.evaluation.reliability.capacity.supply import Capacities
from optimizer.scenario.checks import unmatched
from optimizer.scenario.elements import Depot, Element, Link, Part
from optimizer.scenario.loading import Scenario
from optimizer.scenario.model import source_of
from optimizer.scenario.names import matching
from optimizer.scenario.purchase_kinds import Stock

NO_CONTRACT = ""

Stocks = list[Stock]  # of every element
Swaps = tuple[tuple[str, float], ...]  # the parts that are in stock, each with the hours of a swap


class Outfit(NamedTuple):
    """What an element holds, and how many of its own units' ports its cables take."""

    stock: Stock
    ports: float = 0
    contract: str | None = None  # in place of the one that is in force
    swaps: Swaps = ()


Outfits = Sequence[Outfit] | Mapping[int, Outfit]  # by element


class Numbering:
    """The nodes come first, then the links, and the dips last."""

    def __init__(self, scenario: Scenario, top_rate: float = 0.0) -> None:
        """Losses of capacity are told apart up to the services' rates, or a higher `top_rate`."""
        self.scenario = scenario
        self.families = list(families_in(scenario))
        shocks = (risk for family in self.families for risk in family.shocks)
        self.elements: tuple[Element, ...] = (*scenario.elements, *shocks, *exposures_in(scenario))
        self.number = {element.name: i for i, element in enumerate(self.elements)}
        self._units: dict[tuple, Unit] = {}
        self.kinds = list(map(_kind, self.elements))
        self.levels = self._levels_by_item(top_rate)
        dips = (
            d for e, levels in self.levels.items() for d in dips_of(self.elements[e], e, levels)
        )
        self.dips = dict(enumerate(dips, len(self.elements)))
        self.elements += tuple(self.dips.values())
        self.kinds += map(_kind, self.dips.values())
        self.installed: Stocks = [element.stock for element in self.elements]

    def unit(
        self, element: int, part: str | None, contract: str | None = None, swaps: Swaps = ()
    ) -> Unit:
        """One unit of a part in an element, by default under the contract that is in force."""
        contract = self.elements[element].contract if contract is None else contract
        key = part, self.kinds[element], contract, swaps
        if key not in self._units:
            port, km, stress, is_shelved = key[1]
            parts, support = self.scenario.parts, Decimal()
            pieces = [(parts[part], km)] if part else []
            if is_shelved:
                pieces = [(Part(price=pieces[0][0].price), 0.0)]
            if contract and (terms := self.scenario.contracts[contract]).covers(part):
                pieces = [(pieces[0][0].model_copy(update={"mttr": terms.mttr}), km)]
                support = terms.upkeep
            pieces += [(parts[port], 0.0)] * 2 if port else []
            for name, hours in swaps:
                names = [part, port, port] if part else [port, port]
                pieces = [
                    (_swapped(p, hours) if n == name else p, km)
                    for n, (p, km) in zip(names, pieces, strict=False)
                ]
            self._units[key] = Unit(tuple(pieces), stress, part, support)
        return self._units[key]

    def parts(self, element: int) -> set[str | None]:
        """All that an element holds, or may come to."""
        return self.elements[element].possible_parts

    def owner(self, element: int) -> int:
        """The node or link behind a dip; otherwise the element itself."""
        return self.dips[element].of if element in self.dips else element

    def pick(self, patterns: Sequence[str]) -> list[int]:
        """The elements that a user's names or patterns mean."""
        patterns = (patterns,) if isinstance(patterns, str) else tuple(patterns)
        if faults := list(unmatched((), "element", patterns, self.number)):
            raise InputError(*(source_of(self.scenario).problem(*fault) for fault in faults))
        return [self.number[name] for name in matching(patterns, self.number)]

    def absent(self, stocks: Stocks) -> set[int]:
        return {i for i, e in enumerate(self.elements) if sum(stocks[i].values()) < e.need}

    @cached_property
    def ends(self) -> dict[int, tuple[int, int]]:
        number = self.number
        return {
            number[k.name]: (number[k.between[0]], number[k.between[1]])
            for k in self.scenario.links
        }

    @cached_property
    def causes(self) -> dict[int, tuple[int, ...]]:
        """The risks that are common causes, each with the nodes that share it."""
        return {
            self.number[name]: tuple(map(self.number.__getitem__, nodes))
            for family in self.families
            for name, nodes in (
                (family.name, family.nodes),
                *((r.name, r.members) for r in family.shocks),
            )
        }

    @cached_property
    def cause_of(self) -> dict[int, int]:
        return {self.number[node]: self.number[f.name] for f in self.families for node in f.nodes}

    @cached_property
    def capacities(self) -> Capacities:
        dips = defaultdict(list)
        for number, dip in self.dips.items():
            dips[dip.of].append((number, dip.left))
        return Capacities({item: levels[-1] for item, levels in self.levels.items()}, dict(dips))

    def _levels_by_item(self, top_rate: float) -> dict[int, list[float]]:
        """What each node and link can carry, as far as services' rates can tell it apart."""
        rate = max([top_rate, *(service.bit_rate or 0 for service in self.scenario.services)])
        items = (*self.scenario.nodes, *self.scenario.links) if rate else ()
        return {
            i: levels_of(
                e, {p: self.unit(i, p).capacity for p in sorted(self.parts(i), key=str)}, rate
            )
            for i, e in enumerate(items)
            if e.has_parts
        }


def _swapped(part: Part, hours: float) -> Part:
    return part.model_copy(update={"mttr": min(part.mttr or 0.0, hours)})


def _kind(element: Element) -> tuple[str | None, float, float, bool]:
    """What makes a unit of a part differ there: its port, length and stress, or a shelf."""
    if isinstance(element, Link):
        return element.port, element.length or 0.0, element.stress, False
    return None, 0.0, element.stress, isinstance(element, Depot)
