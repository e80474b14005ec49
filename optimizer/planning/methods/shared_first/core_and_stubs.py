"""Sites without transit, each on up to three nodes of a core with few decisions, such as a ring.

A site needs only the chance that some of those nodes all miss the hubs. One pass over the core
gives these for all sites.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import compress, count, product
from typing import NamedTuple

import numpy as np

from optimizer.clock import Clock
from optimizer.evaluation.reliability.block import Effort
from optimizer.evaluation.reliability.losses import Chances
from optimizer.evaluation.reliability.sites.reach import Reach
from optimizer.flows import neighbours
from optimizer.planning.methods.knapsacks.multiple_choice_knapsack import Knapsack
from optimizer.planning.methods.knapsacks.pareto_fronts import Front
from optimizer.planning.methods.knapsacks.scoring import Scoring
from optimizer.planning.methods.portfolio import TooEntangledError
from optimizer.planning.methods.shared_first.branching import Decided, SharedFirst, Split
from optimizer.planning.methods.shared_first.bundles import (
    Bundle,
    own_risks,
    site_front,
    stakes_by_node,
    the_rest,
)
from optimizer.planning.problem.options import Menus
from optimizer.planning.problem.services import ServiceProblem

MOST_DECISIONS, MOST_LINES, MOST_STATES = 80, 3, 100_000
PRICES = np.array([0.6, 0.8, 0.93, 1, 1.07, 1.25, 1.6])  # times that of the best plan's knapsack


class Site(NamedTuple):
    own: Bundle
    stake: tuple[float, float]
    home: int  # the node that it leans on most
    sets: list[int]  # of the nodes that its working lines lead to, by their places
    shares: np.ndarray  # by plan, the chance of each; the empty set stands for being down


class CoreAndStubs(Split):
    def __init__(
        self, problem: ServiceProblem, menus: Menus, scoring: Scoring, capacity: float
    ) -> None:
        super().__init__(problem, menus, scoring, capacity)
        system, hubs = problem.system, problem.system.services[0].hubs
        self._stubs = system.stubs - hubs
        links = {k: ends for k, ends in system.ends.items() if self._stubs.isdisjoint(ends)}
        self._core = replace(system.network, links=links, terminals=hubs, stubs=frozenset())
        items = {*links, *(n for n in range(len(system.scenario.nodes)) if n not in self._stubs)}
        in_core = items | self._core.risks_on(items)
        if (
            system.rates
            or not self._stubs
            or sum(len(menus[e]) > 1 for e in in_core & menus.keys()) > MOST_DECISIONS
        ):
            raise TooEntangledError
        self._around, self._with_risks = neighbours(system.ends, self._stubs), own_risks(self)
        self._sets: dict[frozenset[int], int] = {frozenset(): 0}
        self._sites = [self._site(node, stake) for node, stake in stakes_by_node(self).items()]
        homes = {site.home for site in self._sites}
        # A home's price is weighed against its sites' gain at once, so the others come first.
        decisions = sorted(
            in_core & menus.keys(),
            key=lambda e: (len(menus[e]) > 1, e in homes, -menus[e][-1].cost, e),
        )
        self._shared = [Bundle(self, [element]) for element in decisions]
        self._rest = the_rest(self, [*self._shared, *(site.own for site in self._sites)])
        self.depth, self._reach = len(decisions), self._reach_of_sets()
        self._lay_out()
        self._prices = np.zeros(1)
        if fronts := self.fronts(()):
            self.learn(Knapsack(fronts))

    def choices(self, decided: Decided) -> Iterable[int]:
        return range(len(self._shared[len(decided)].plans))

    def learn(self, knapsack: Knapsack) -> None:
        self._prices = np.unique(PRICES * knapsack.price(self.capacity))

    def fronts(self, decided: Decided) -> list[Front] | None:
        shortfalls = np.split(self._shortfalls(self._missing(decided)[0]), self._starts[1:])
        fronts = [
            front.behind(site.own.options)
            for site, each in zip(self._sites, shortfalls, strict=True)
            if (front := site_front(self, site.stake, site.own.weights, site.own.values, each))
        ]
        shared = (
            b.front([decided[i]] if i < len(decided) else None) for i, b in enumerate(self._shared)
        )
        return [*fronts, *shared, *self._rest] if len(fronts) == len(self._sites) else None

    def bound(self, decided: Decided) -> float:
        """Lagrange's, at a few prices. An undecided home takes the option that suits its sites."""
        missing, down = self._missing(decided)
        prices, scoring = self._prices[:, None, None], self.scoring
        is_barred = np.zeros(self._values.shape, bool)
        is_barred[: len(decided)] = np.arange(is_barred.shape[1]) != np.array(decided, int)[:, None]
        costs = np.where(is_barred, np.inf, self._values + prices * self._weights)
        rise = (self._downs - down[:, None]).clip(0) / (1 - down[:, None]).clip(1e-300)
        lone = self._lone * (1 - missing[self._home_sets])
        shortfalls = self._shortfalls(missing) + rise[self._homes].T * lone
        per_harm = self._stakes * (scoring.harm_value + prices * scoring.harm_weight)
        values = self._own_values + prices * self._own_weights + per_harm * shortfalls
        least = np.minimum.reduceat(
            np.where(shortfalls > self._most, np.inf, values), self._starts, axis=2
        )
        np.add.at(costs.transpose(1, 0, 2), self._homes[self._starts], least.transpose(2, 0, 1))
        rest = [sum(front.least(price) for front in self._rest) for price in self._prices]
        return float((costs.min(axis=2).sum(axis=1) + rest - self._prices * self.capacity).max())

    def _site(self, node: int, stake: tuple[float, float]) -> Site:
        if node not in self._stubs:
            return Site(Bundle(self, []), stake, node, [self._set_of([node])], np.ones((1, 1)))
        lines = defaultdict[int, list[list[int]]](list)
        for link, far in self._around.get(node, ()):
            lines[far].append(self._with_risks(link))
        if len(lines) > MOST_LINES:
            raise TooEntangledError
        itself = self._with_risks(node)
        own = Bundle(
            self, [*itself, *(e for each in lines.values() for line in each for e in line)]
        )
        downs = [np.prod([own.down(line) for line in each], axis=0) for each in lines.values()]
        sets, shares = [0], [own.down(itself)]
        for are_up in product([False, True], repeat=len(lines)):
            sets.append(self._set_of(compress(lines, are_up)))
            chances = (1 - q if is_up else q for q, is_up in zip(downs, are_up, strict=True))
            shares.append(math.prod(chances, start=own.up(itself)))
        home = min(zip((q.max() for q in downs), lines, strict=True), default=(0, -1))[1]
        return Site(own, stake, home, sets, np.array(shares).T)

    def _set_of(self, nodes: Iterable[int]) -> int:
        return self._sets.setdefault(frozenset(nodes), len(self._sets))

    def _reach_of_sets(self) -> Reach:
        """Each set gets a probe: a node without transit, whose lines to them never fail."""
        numbers, links, probes = (
            count(first := len(self.problem.system.elements)),
            dict(self._core.links),
            [],
        )
        for nodes in [*self._sets][1:]:
            probes.append(probe := next(numbers))
            links |= {next(numbers): (probe, node) for node in sorted(nodes)}
        plain = self.problem.catalogue.chances({}, 0).down
        self._down = np.append(plain, np.zeros(next(numbers) - first))
        perfect = self._core.perfect.union(range(first, len(self._down)))
        network = replace(self._core, links=links, stubs=frozenset(probes), perfect=perfect)
        if not (probes and (reach := Reach(network, probes, Effort(MOST_STATES, 0, 0))).exact):
            raise TooEntangledError
        return reach

    def _lay_out(self) -> None:
        """Arrays by the plans of all sites, and by the shared decisions and their options.

        A last decision, with one free option, is the home of those whose own has no choice.
        """
        sites, width = self._sites, max((len(b.plans) for b in self._shared), default=1)
        self._elements = np.array([bundle.elements[0] for bundle in self._shared], int)
        self._weights, self._downs = np.zeros((2, self.depth + 1, width))
        self._values = np.full((self.depth + 1, width), np.inf)
        self._values[-1, 0] = 0.0
        for i, bundle in enumerate(self._shared):
            plans, self._downs[i] = slice(len(bundle.plans)), 1.0
            self._weights[i, plans], self._values[i, plans] = bundle.weights, bundle.values
            self._downs[i, plans] = bundle.down(bundle.elements)
        sizes, place = (
            [len(s.own.plans) for s in sites],
            {e: i for i, e in enumerate(self._elements.tolist())},
        )
        self._starts = np.cumsum([0, *sizes[:-1]])
        self._own_weights = np.concatenate([site.own.weights for site in sites])
        self._own_values = np.concatenate([site.own.values for site in sites])
        self._stakes, self._most = np.repeat([site.stake for site in sites], sizes, axis=0).T
        self._homes = np.repeat([place.get(site.home, self.depth) for site in sites], sizes)
        self._home_sets = np.repeat([self._sets.get(frozenset([s.home]), 0) for s in sites], sizes)
        self._shares = np.zeros((sum(sizes), 1 + 2**MOST_LINES))
        self._places = np.zeros(self._shares.shape, int)
        for site, start, size in zip(sites, self._starts, sizes, strict=True):
            at = slice(start, start + size), slice(len(site.sets))
            self._shares[at], self._places[at] = site.shares, site.sets
        self._lone = (self._shares * (self._places == self._home_sets[:, None])).sum(axis=1)

    def _missing(self, decided: Decided) -> tuple[np.ndarray, np.ndarray]:
        """The chance that each set misses the hubs, and that each shared element is down."""
        Clock.current().check("the core")
        own = self._downs.min(axis=1)
        own[: len(decided)] = self._downs[np.arange(len(decided)), list(decided)]
        down = self._down.copy()
        down[self._elements] = own[:-1]
        return np.append(1.0, self._reach.missing(Chances(1 - down, down))[0]), own

    def _shortfalls(self, missing: np.ndarray) -> np.ndarray:
        return (self._shares * missing[self._places]).sum(axis=1)


class CoreSearch(SharedFirst):
    name, split = "branch and bound on the core", CoreAndStubs
