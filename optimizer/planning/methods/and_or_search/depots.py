"""Dynamic programming over the depots' loads.

A hot spare at one store empties the shelf a little more often for all others. So the stores of one
depot are joined by a programme over the load that they draw, for each chance that the shelf is
empty. A budget or a target is met by putting a price on it, as in Lagrange's relaxation.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property, reduce
from itertools import product
from typing import NamedTuple

import numpy as np

from optimizer.clock import Clock
from optimizer.evaluation.elements.depots import erlang_b
from optimizer.planning.methods.and_or_search.axes import LARGEST_TABLE, Layout
from optimizer.planning.methods.and_or_search.constraints import all_factors
from optimizer.planning.methods.and_or_search.mixing import MOST_DRAWS, Mixing
from optimizer.planning.methods.and_or_search.tables import Factor, tables_of
from optimizer.planning.methods.and_or_search.tree import independent, summed
from optimizer.planning.methods.knapsacks.scoring import (
    Scoring,
    capacity_of,
    scoring_of,
    worth_of,
)
from optimizer.planning.methods.portfolio import Method, Steps, TooEntangledError
from optimizer.planning.problem.model import Problem
from optimizer.planning.problem.options import Menus, Option
from optimizer.planning.search import Search

MOST_CHANCES, MOST_LOADS, MOST_SHARED, LARGEST_CLUSTER = 1024, 4096, 64, 256
MOST_WORK = 3e8  # sites times loads times chances, of all depots


class Shelf(NamedTuple):
    """Loads are counted in steps and rounded down, and so are chances, which keeps a bound."""

    steps: dict[int, np.ndarray]  # by element and option, above the least load
    chances: np.ndarray  # to be empty; they rise
    places: np.ndarray  # among those, by the depot's option and its load


class Cluster(NamedTuple):
    """Elements that depend on each other, once the shared ones and the shelves are settled."""

    own: list[int]
    shared: list[int]
    harms: np.ndarray  # by the shared elements' options, the shelf's chance, and its own plan
    steps: np.ndarray  # by plan


class Point(NamedTuple):
    weight: float
    value: float
    options: list[Option]


class DepotSearch(Method):
    name, turn = "dynamic programming over depots", 16.0

    def applies(self, search: Search) -> bool:
        problem = self.problem
        has_depots = problem.colouring and problem.system.scenario.depots
        return bool(
            has_depots and not problem.is_all_at_once and all(self.portfolio.menus.values())
        )

    def steps(self, search: Search) -> Steps:
        if not (programme := self._programme):
            return
        scoring, capacity = scoring_of(self.problem, search.objective), capacity_of(search)
        price, ends = 0.0, dict[bool, Point]()  # the last points on either side of the capacity
        while True:
            if (point := programme.best(scoring, price)) is None:
                search.prove(math.inf)
                return
            if search.offer(self.problem.catalogue.changed({}, point.options)):
                search.is_lean = True
            bound = point.value + price * (point.weight - capacity)
            search.prove(worth_of(search, bound + search.offset))
            yield True
            if (
                (fits := point.weight <= capacity) in ends
                and len(ends) == 2
                and ends[fits][:2] == point[:2]
            ):
                return
            ends[fits] = point
            if len(ends) == 2:
                price = (ends[True].value - ends[False].value) / (
                    ends[False].weight - ends[True].weight
                )
            else:
                price = 16 * price or (abs(point.value) or 1.0) / abs(point.weight or 1.0)
            if False not in ends or not 0 < price < 1e30:
                return

    @cached_property
    def _programme(self) -> "_Programme | None":
        menus = self.portfolio.menus
        layout = Layout(self.problem.catalogue, menus)
        mixing, colouring = Mixing(self.problem, layout, MOST_DRAWS, {}), self.problem.colouring
        if not colouring or layout.plans([*menus]) <= LARGEST_TABLE:
            return None
        # No site depends on two depots of one colour.
        depots = max(
            ([d for d in colour if d in mixing.wide] for colour in colouring.of_variables),
            key=lambda some: sum(len(mixing.draws[depot]) for depot in some),
            default=[],
        )
        for most in (MOST_CHANCES, MOST_CHANCES // 16) if depots else ():
            shelves = {
                d: _shelf(mixing, d, layout.menu(d), most, MOST_WORK / len(depots)) for d in depots
            }
            with suppress(TooEntangledError):
                return _Programme(
                    self.problem, menus | {d: layout.menu(d) for d in depots}, shelves
                )
        return None


def _shelf(mixing: Mixing, depot: int, menu: list[Option], most: int, work: float) -> Shelf:
    draws = mixing.draws[depot]
    every, total = np.concatenate([*draws.values()]), sum(map(np.max, draws.values()))
    finest = total / min(MOST_LOADS, 32 * len(draws))
    divisors = (every[every > 0].min() / k for k in range(1, 33))
    exact = (
        x for x in divisors if x >= finest and np.allclose(every / x, np.round(every / x), 0, 1e-9)
    )
    step = next(exact, finest)
    steps = {element: (x / step + 1e-9).astype(int) for element, x in draws.items()}
    loads = mixing.least[depot] + step * np.arange(1 + sum(map(np.max, steps.values())))
    table = np.array([erlang_b(option.units, loads) for option in menu])
    chances = np.unique(table)
    most = int(np.clip(work / (len(draws) * len(loads)), 16, most))
    chances = chances[:: math.ceil(len(chances) / most)]
    return Shelf(steps, chances, chances.searchsorted(table, "right") - 1)


class _Programme:
    def __init__(self, problem: Problem, menus: Menus, shelves: dict[int, Shelf]) -> None:
        self._menus, self._shelves = menus, shelves
        tables = tables_of(problem, menus, True, {d: s.chances for d, s in shelves.items()})
        self._shared, groups = _split(all_factors(problem, tables), tables.domains, {*shelves})
        self._clusters = defaultdict[int | None, list[Cluster]](list)
        for group in groups:
            Clock.current().check("the depots")
            read = dict.fromkeys(e for factor in group for e in factor.scope)
            depot = next((e for e in read if e in shelves), None)
            shared = [e for e in self._shared if e in read]
            own = [e for e in read if e != depot and e not in shared]
            order = [*shared, *([] if depot is None else [depot]), *own]
            steps = _sums([self._steps(depot, element) for element in own])
            harms = summed(group, order, tables.domains)
            harms = harms.reshape(*harms.shape[: len(shared)], -1, len(steps))
            self._clusters[depot].append(Cluster(own, shared, harms, steps.astype(int)))

    def best(self, scoring: Scoring, price: float) -> Point | None:
        """The plan of least value + price · weight; None if no plan is allowed."""
        costs = {
            e: np.array([scoring.value(o) + price * scoring.weight(o) for o in menu])
            for e, menu in self._menus.items()
        }
        per_harm, best, least = scoring.harm_value + price * scoring.harm_weight, None, math.inf
        for places in product(*(range(len(self._menus[e])) for e in self._shared)):
            given = dict(zip(self._shared, places, strict=True))
            parts = [self._around(d, given, costs, per_harm) for d in (None, *self._shelves)]
            if all(parts):
                chosen = given | {e: i for part in parts if part for e, i in part[0].items()}
                options = [self._menus[e][i] for e, i in chosen.items()]
                harm = math.fsum(part[1] for part in parts if part)
                weight = math.fsum(map(scoring.weight, options)) + scoring.harm_weight * harm
                value = math.fsum(map(scoring.value, options)) + scoring.harm_value * harm
                if value + price * weight < least:
                    best, least = Point(weight, value, options), value + price * weight
        return best

    def _around(
        self,
        depot: int | None,
        given: dict[int, int],
        costs: dict[int, np.ndarray],
        per_harm: float,
    ) -> tuple[dict[int, int], float] | None:
        """The best options for a depot and its clusters, and their harm."""
        clusters, chosen, chance, load = self._clusters[depot], {}, 0, 0
        harms = [c.harms[tuple(map(given.__getitem__, c.shared))] for c in clusters]
        values = [
            np.where(np.isinf(h), np.inf, per_harm * np.where(np.isinf(h), 0, h))
            + _sums([costs[e] for e in c.own])
            for c, h in zip(clusters, harms, strict=True)
        ]
        if depot is not None:
            shelf, first = (
                self._shelves[depot],
                sum(self._steps(depot, e)[i] for e, i in given.items()),
            )
            totals = reduce(lambda _, table: table, _by_load(clusters, values))
            places = shelf.places[:, first : first + len(totals)]
            totals = np.broadcast_to(totals, (len(totals), len(shelf.chances)))
            totals = totals[np.arange(len(totals)), places] + costs[depot][:, None]
            chosen[depot], load = divmod(int(totals.argmin()), places.shape[1])
            chance = places[chosen[depot], load]
        values = [table[chance : chance + 1] for table in values]
        *before, last = _by_load(clusters, values)
        if last[load, 0] == math.inf:
            return None
        harm = 0.0
        for cluster, own, table, earlier in reversed(
            [*zip(clusters, values, harms, before, strict=True)]
        ):
            left = load - cluster.steps
            fits = (left >= 0) & (left < len(earlier))
            plan = int(np.where(fits, earlier[left * fits, 0] + own[0], np.inf).argmin())
            sizes = [len(self._menus[element]) for element in cluster.own]
            chosen |= zip(cluster.own, map(int, np.unravel_index(plan, sizes)), strict=True)
            load, harm = left[plan], harm + float(table[chance, plan])
        return chosen, harm

    def _steps(self, depot: int | None, element: int) -> np.ndarray:
        none = np.zeros(len(self._menus[element]), int)
        return none if depot is None else self._shelves[depot].steps.get(element, none)


def _by_load(clusters: Sequence[Cluster], values: Sequence[np.ndarray]) -> Iterator[np.ndarray]:
    """The least value by load and chance: of no cluster, of the first, of the first two…"""
    yield (totals := np.zeros((1, 1)))
    for cluster, table in zip(clusters, values, strict=True):
        Clock.current().check("the depots")
        more = np.full((len(totals) + cluster.steps.max(), len(table)), np.inf)
        for step in set(cluster.steps.tolist()):
            reached = more[step : step + len(totals)]
            np.minimum(reached, totals + table[:, cluster.steps == step].min(axis=1), out=reached)
        yield (totals := more)


def _sums(amounts: Sequence[np.ndarray]) -> np.ndarray:
    """By plan, given each element's by option."""
    return reduce(lambda total, each: np.add.outer(total, each).ravel(), amounts, np.zeros(1))


def _split(
    factors: list[Factor], domains: Menus, depots: set[int]
) -> tuple[list[int], list[list[Factor]]]:
    """The few elements that are tried in all ways, and the clusters that are then left."""
    shared = list[int]()
    while math.prod(len(domains[element]) for element in shared) <= MOST_SHARED:
        groups = independent(factors, known := frozenset([*shared, *depots]))
        for group in groups:
            readers = Counter(e for factor in group for e in factor.scope)
            own = [element for element in readers if element not in known]
            plans = math.prod(len(domains[element]) for element in own[:20])
            if plans > LARGEST_CLUSTER or len(depots & readers.keys()) > 1:
                if not own:
                    raise TooEntangledError
                shared.append(max(own, key=readers.__getitem__))
                break
        else:
            return shared, groups
    raise TooEntangledError
