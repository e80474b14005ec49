"""Depots, batteries and planned work, as a mixture of conditions.

Under each *condition*, elements fail independently. A condition says which units are out for
planned work, and gives a value to each *variable*: a thing that several elements depend on. A depot
is stocked or empty, a risk has been down for so long, and a battery has so much runtime. A risk or
a battery that bears on just one exposure is no variable, but a part of that exposure's chance.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, cached_property
from itertools import chain, pairwise, product
from typing import Any, NamedTuple

from optimizer.clock import Clock
from optimizer.evaluation.elements.batteries import Exposure, runtimes_of, share_beyond
from optimizer.evaluation.elements.depots import Depots
from optimizer.evaluation.elements.failure_model import FailureModel
from optimizer.evaluation.elements.numbering import Numbering, Outfit, Outfits
from optimizer.evaluation.elements.unit import STEADY
from optimizer.evaluation.elements.unit_group import Figures
from optimizer.evaluation.reliability.losses import shortfall_of
from optimizer.scenario.loading import Scenario

NO_OUTAGE = (-1.0, 0.0)  # in place of the hours between which a risk has been down
_UP, _DOWN = Figures(1.0, 0.0, 0.0), Figures(0.0, 1.0, 0.0)


class Condition(NamedTuple):
    values: Mapping[int, Any]  # by variable
    out: Mapping[int, str | None] = {}  # by element, the part of which one unit is out


def has_conditions(scenario: Scenario) -> bool:
    has_work = any(part.planned_downtime for part in scenario.parts.values())
    return bool(scenario.depots or scenario.batteries or has_work)


class Conditions:
    """Variables go by the numbers of their elements. All figures are for the steady state."""

    def __init__(self, numbering: Numbering, failures: FailureModel, is_heavy_tailed: bool) -> None:
        self._all, self._failures, self._is_heavy_tailed = numbering, failures, is_heavy_tailed
        self.depots, number = Depots(numbering), numbering.number
        self.guards = {
            i: [(number[risk], [number[name] for name in names]) for risk, names in e.guards]
            for i, e in enumerate(numbering.elements)
            if isinstance(e, Exposure)
        }
        self._batteries_against = defaultdict[int, set[int]](set)
        for risk, batteries in chain.from_iterable(self.guards.values()):
            self._batteries_against[risk].update(batteries)
        self.bridged = self._batteries_against.keys()
        self.batteries = {number[battery.name] for battery in numbering.scenario.batteries}
        uses = Counter(
            e for each in self.guards.values() for e in {e for r, b in each for e in (r, *b)}
        )
        self.variables = {*self.depots.specs, *(e for e, count in uses.items() if count > 1)}
        self.inputs, self.sources = cache(self._inputs), cache(self._sources)
        self._runtimes: dict[tuple, dict[float, float]] = {}
        self._outage = cache(self._outage_of)

    @cached_property
    def worked_on(self) -> set[int]:
        """The elements that have planned work in some plan."""
        real = range(len(self._all.scenario.elements))
        return {e for e in real if any(self._all.unit(e, p).work for p in self._all.parts(e))}

    @cached_property
    def affected(self) -> set[int]:
        """The elements whose chances are not the same under all conditions, or not their own."""
        causes = self.variables | self.worked_on | self.bridged
        everything = range(len(self._all.elements))
        return {e for e in everything if e in self.guards or not causes.isdisjoint(self.sources(e))}

    def work(self, element: int, outfit: Outfit) -> dict[str | None, float]:
        """By part, the share of the time for which one of the element's units is out."""
        shares = {p: n * self._all.unit(element, p).work for p, n in outfit.stock.items()}
        return {part: share for part, share in shares.items() if share}

    def values(self, variable: int, outfits: Mapping[int, Iterable[Outfit]]) -> list[Any]:
        """All that a variable can be, as far as batteries with these outfits can tell apart."""
        if variable in self.depots.specs:
            return [False, True]
        batteries = self._batteries_against.get(variable, {variable}) & outfits.keys()
        empty = Condition(dict.fromkeys(self.depots.specs, False))
        hours = {0.0}.union(*(self.runtimes(b, o, empty) for b in batteries for o in outfits[b]))
        if variable in self.bridged:
            return [NO_OUTAGE, *pairwise([*sorted(hours), math.inf])]
        return sorted(hours)

    def weight(self, variable: int, outfit: Outfit, condition: Condition) -> float:
        """The chance of a risk's or a battery's value."""
        value = condition.values[variable]
        if variable not in self.bridged:
            return self.runtimes(variable, outfit, condition).get(value, 0.0)
        if value == NO_OUTAGE:
            return 1 - self._beyond(variable, 0.0)
        return self._beyond(variable, value[0]) - self._beyond(variable, value[1])

    def figures(self, element: int, outfits: Outfits, condition: Condition) -> Figures:
        """It reads the outfits of the element's `inputs`. Only the chances and frequency hold."""
        if element in self.guards:
            return self._exposed(element, outfits, condition)
        if element in self.bridged:  # its exposures stand for it
            return _UP if outfits[element].stock else _DOWN
        if element in condition.out and not self._all.elements[element].need:  # a module
            return _DOWN
        held = {e: self.outfit(e, outfits[e], condition) for e in self.inputs(element)}
        return self._failures.group(element, held, STEADY)

    def at_best(self, element: int, outfits: Outfits) -> Figures:
        """Figures that no condition and no battery can beat."""
        return _UP if element in self.guards else self.figures(element, outfits, self._best)

    def outfit(self, element: int, outfit: Outfit, condition: Condition) -> Outfit:
        stock = outfit.stock
        if element in condition.out:
            left = ((part, n - (part == condition.out[element])) for part, n in stock.items())
            stock = {part: n for part, n in left if n}
        return Outfit(stock, *outfit[1:3], self.depots.swaps(element, condition.values))

    def runtimes(self, battery: int, outfit: Outfit, condition: Condition) -> dict[float, float]:
        outfit = self.outfit(battery, outfit, condition)
        if (key := self._failures.alike(battery, outfit)) not in self._runtimes:
            group = self._failures.unit_group(battery, outfit, STEADY)
            self._runtimes[key] = runtimes_of(group, self._all.scenario.parts)
        return self._runtimes[key]

    def mean_outage(self, risk: int) -> float:
        return self._outage(risk)[1]

    @cached_property
    def _best(self) -> Condition:
        return Condition({i: depot.most > 0 for i, depot in self.depots.specs.items()})

    def _inputs(self, element: int) -> tuple[int, ...]:
        """The elements whose outfits decide its chances under a condition."""
        if element in self.guards:
            batteries = {b for _, each in self.guards[element] for b in each}
            return tuple(sorted(batteries - self.variables))
        owner = self._all.owner(element)
        return tuple(dict.fromkeys((owner, *self._failures.peers.get(element, ()))))

    def _sources(self, element: int) -> frozenset[int]:
        """Its inputs, and the variables that it depends on."""
        shared = (e for risk, each in self.guards.get(element, ()) for e in (risk, *each))
        found = {*self.inputs(element), *self.variables.intersection(shared)}
        return frozenset(found.union(*(self.depots.serving.get(e, ()) for e in found)))

    def _outage_of(self, risk: int) -> tuple[float, float]:
        """The chance that a risk is down, and the mean hours of its outages."""
        unit = self._all.unit(risk, next(iter(self._all.installed[risk])))
        return shortfall_of(unit.loss(STEADY)), unit.repairs[0][1]

    def _beyond(self, risk: int, hours: float) -> float:
        down, mean = self._outage(risk)
        return down and down * share_beyond(hours, mean, self._is_heavy_tailed)

    def _exposed(self, element: int, outfits: Outfits, condition: Condition) -> Figures:
        own, values, down, frequency = self.inputs(element), condition.values, 0.0, 0.0
        each: Sequence = [self.runtimes(b, outfits[b], condition).items() for b in own]
        for runtimes in product(*each):
            if len(own) > 2:
                Clock.current().check("so many batteries")
            held = {b: hours for b, (hours, _) in zip(own, runtimes, strict=True)}
            chance = math.prod(chance for _, chance in runtimes)
            for risk, batteries in self.guards[element]:
                hours = max((held[b] if b in held else values[b] for b in batteries), default=0.0)
                is_shared = risk in self.variables
                q = float(values[risk][0] >= hours) if is_shared else self._beyond(risk, hours)
                down += chance * q
                frequency += q and chance * q / self.mean_outage(risk)
                chance *= 1 - q
        return Figures(max(0.0, 1 - down), min(down, 1.0), frequency)
