"""The conditions under which a network is evaluated, each with its weight for every requirement.

Twenty depots have a million conditions, but a store may depend on only one depot. So things that no
requirement has in common share a *colour*, and go through their values together: two passes do.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from optimizer.clock import Clock
from optimizer.errors import InputError
from optimizer.evaluation.elements.conditions import Condition
from optimizer.evaluation.elements.numbering import Outfit
from optimizer.evaluation.reliability.losses import Chances, losses_of
from optimizer.evaluation.topology.bearing import bearing
from optimizer.evaluation.topology.system import System
from optimizer.scenario.model import source_of
from optimizer.words import some

MOST_CONDITIONS = 4096  # without those of planned work
LossesAt = Callable[[Chances], np.ndarray]  # bounds on each requirement's loss: [low, high]


class Pass(NamedTuple):
    condition: Condition
    weights: np.ndarray  # by requirement
    chances: Chances
    frequencies: np.ndarray


class Colouring:
    """What holds for every plan. If it `is_for_all`, there is one requirement, on everything."""

    def __init__(self, system: System, is_for_all: bool = False) -> None:
        assert system.conditions
        self.system, self.conditions = system, (conditions := system.conditions)
        services = [] if is_for_all else system.services
        self.count = len(services) or 1
        varying = conditions.variables | conditions.worked_on
        self.places = dict.fromkeys(varying, np.zeros(1, int))
        if services:
            self.places = bearing(system, lambda element: conditions.sources(element) & varying)
        self.of_variables = self._colours(conditions.variables)
        self.of_work = self._colours(conditions.worked_on)
        self.counts_work = np.array([service.counts_work for service in services] or [True])
        self.dependants = defaultdict[int, list[int]](list)
        for element in conditions.affected:
            for source in conditions.inputs(element):
                self.dependants[source].append(element)

    def _colours(self, things: set[int]) -> list[list[int]]:
        colours, taken = list[list[int]](), np.zeros((0, self.count), bool)
        for thing in sorted(things & self.places.keys(), key=lambda e: (-len(self.places[e]), e)):
            is_free = np.append(~taken[:, self.places[thing]].any(axis=1), True)
            if (first := int(is_free.argmax())) == len(colours):
                colours.append([])
                taken = np.vstack([taken, np.zeros(self.count, bool)])
            colours[first].append(thing)
            taken[first, self.places[thing]] = True
        return colours


class Mixture:
    """The conditions of one plan. `plain` are the chances of the elements that none affects."""

    def __init__(
        self,
        colouring: Colouring,
        outfits: Sequence[Outfit],
        plain: Chances,
        frequencies: np.ndarray,
    ) -> None:
        self._colouring, self._outfits, self.places = colouring, outfits, colouring.places
        self._plain = np.array([*plain, frequencies])
        self.conditions = conditions = colouring.conditions
        self.empty = {
            d: conditions.depots.chance_empty(d, outfits) for d in conditions.depots.specs
        }
        batteries = {battery: [outfits[battery]] for battery in conditions.batteries}
        self._values = {v: conditions.values(v, batteries) for v in conditions.variables}
        for depot, empty in self.empty.items():
            self._values[depot] = [False] * (empty > 0) + [True] * (empty < 1)
        self._sizes = [max(len(self._values[v]) for v in each) for each in colouring.of_variables]
        if math.prod(self._sizes) > MOST_CONDITIONS:
            names = some([colouring.system.elements[c[0]].name for c in colouring.of_variables])
            raise self._refusal(
                f"{names} bear on one figure together, in over {MOST_CONDITIONS:,} combinations, "
                "which is the limit. Join some depots, or give the batteries like runtimes."
            )
        self.work = [*self._turns_of_work()]
        self.at_rest = 1 - sum((weights for _, weights in self.work), np.zeros(colouring.count))
        if self.at_rest.min() < -1e-12:
            raise self._refusal(
                f"the planned_downtime that bears on one figure adds up to "
                f"{1 - self.at_rest.min():.3g} years, so some must overlap. "
                "Lower it, or put fewer units on offer."
            )

    @property
    def has_work(self) -> bool:
        return bool(self.work)

    def passes(self, with_work: bool = True) -> Iterator[Pass]:
        """Each requirement's weights add up to 1."""
        conditions, outfits = self.conditions, self._outfits
        for places in product(*map(range, self._sizes)):
            values = {variable: own[0] for variable, own in self._values.items()}
            for colour, i in zip(self._colouring.of_variables, places, strict=True):
                values |= {v: self._values[v][i] for v in colour if i < len(self._values[v])}
            intact, usual = self._plain.copy(), self._weights(places, Condition(values))
            for element in conditions.affected:
                intact[:, element] = conditions.figures(element, outfits, Condition(values))[:3]
            turns = [({}, self.at_rest.clip(0)), *self.work] if with_work else [({}, 1.0)]
            for out, shares in turns:
                Clock.current().check("every state of the depots, batteries and planned work")
                condition, table = Condition(values, out), intact.copy()
                is_usual = conditions.variables.isdisjoint(out)
                weights = shares * (usual if is_usual else self._weights(places, condition))
                if weights.any():
                    for element in {e for each in out for e in self._colouring.dependants[each]}:
                        table[:, element] = conditions.figures(element, outfits, condition)[:3]
                    yield Pass(condition, weights, Chances(table[0], table[1]), table[2])

    def losses(self, at: LossesAt, with_work: bool = True) -> np.ndarray:
        ups = downs = np.zeros((2, 1))
        for each in self.passes(with_work):
            losses = at(each.chances)
            ups = ups + each.weights * np.exp(-losses)
            downs = downs - each.weights * np.expm1(-losses)
        return losses_of(ups, downs.clip(max=1.0))

    def states_of(self, elements: Iterable[int]) -> Iterator[tuple[float, Condition]]:
        """The conditions that bear on some elements while no work goes on, with their chances."""
        sources = set[int]().union(*map(self.conditions.sources, elements))
        variables = sorted(sources & self.conditions.variables)
        for values in product(*map(self._values.__getitem__, variables)):
            condition = Condition(dict(zip(variables, values, strict=True)))
            yield math.prod(self._weight(v, condition) for v in variables), condition

    def mean(self, element: int) -> np.ndarray:
        """Its chances to be up and down, and its frequency, while no work goes on."""
        figures, outfits = self.conditions.figures, self._outfits
        each = [
            w * np.array(figures(element, outfits, c)[:3]) for w, c in self.states_of([element])
        ]
        return np.sum(each, axis=0)

    def sure_chances(self, out: Mapping[int, Any]) -> Chances:
        """The chances while some units are out, and nothing else fails."""
        conditions, down = self.conditions, np.floor(self._plain[1])
        condition = Condition(dict.fromkeys(conditions.depots.specs, False), out)
        for element in {e for each in out for e in self._colouring.dependants[each]}:
            if element not in conditions.guards:
                down[element] = conditions.figures(element, self._outfits, condition).up == 0
        return Chances(1 - down, down)

    def all_down(self, elements: Iterable[int], condition: Condition) -> float:
        return math.prod(
            self.conditions.figures(e, self._outfits, condition).down for e in elements
        )

    def _weight(self, variable: int, condition: Condition) -> float:
        if variable in self.empty:
            return 1 - self.empty[variable] if condition.values[variable] else self.empty[variable]
        return self.conditions.weight(variable, self._outfits[variable], condition)

    def _weights(self, places: tuple[int, ...], condition: Condition) -> np.ndarray:
        weights = np.ones(self._colouring.count)
        for colour, i in zip(self._colouring.of_variables, places, strict=True):
            factors = np.full(len(weights), float(i == 0))
            for variable in (v for v in colour if i < len(self._values[v])):
                factors[self._colouring.places[variable]] = self._weight(variable, condition)
            weights *= factors
        return weights

    def _turns_of_work(self) -> Iterator[tuple[dict[int, Any], np.ndarray]]:
        """The units that are taken out together, and the share of each requirement's time."""
        colouring = self._colouring
        for colour in colouring.of_work:
            each = {e: [*self.conditions.work(e, self._outfits[e]).items()] for e in colour}
            for i in range(max(map(len, each.values()))):
                out, shares = dict[int, Any](), np.zeros(colouring.count)
                for element in (e for e, parts in each.items() if i < len(parts)):
                    out[element], shares[colouring.places[element]] = each[element][i]
                if (shares := shares * colouring.counts_work).any():
                    yield out, shares

    def _refusal(self, message: str) -> InputError:
        return InputError(source_of(self._colouring.system.scenario).problem((), message))
