"""AND/OR search: decide what sites share, solve each part, and join the parts by a knapsack.

docs/proofs.md says why the bound holds.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache, reduce
from typing import NamedTuple

import numpy as np

from optimizer.clock import Clock
from optimizer.defaults import GAP
from optimizer.evaluation.reliability.losses import shortfall_of
from optimizer.planning.methods.and_or_search import tables
from optimizer.planning.methods.and_or_search.multiple_choice_knapsack import Knapsack, Packing
from optimizer.planning.methods.and_or_search.neighbourhoods import TooEntangledError
from optimizer.planning.methods.and_or_search.tables import Factor
from optimizer.planning.methods.and_or_search.tree import (
    Fronts,
    Piece,
    Scoring,
    each_way,
    independent,
)
from optimizer.planning.methods.portfolio import Method, Portfolio, Steps
from optimizer.planning.problem.objective import Objective
from optimizer.planning.problem.options import Choice, Menus, Option, Resource
from optimizer.planning.problem.pricing import TOTAL, YEARLY
from optimizer.planning.search import Search

LEAST_FOR_CONNECT = 300  # elements in meshes; the master problem does better on fewer
FEW_DECISIONS = 100
SECONDS_A_FRONT = 2e-5  # with services; under connect, most are barred before they are made
SMALL_ROW = 256  # plans; a limit that bears on more is left out, or priced
MOST_PRICINGS = 14
LARGEST_EXACT = 2**52  # of the whole numbers that a float holds
Prices = tuple[tuple[Resource, float], ...]


class Tree(NamedTuple):
    pieces: list[Piece]
    has_ties: bool


class AndOrSearch(Method):
    """AND/OR search over Pareto fronts. They are kept, so another budget takes only a knapsack."""

    name, turn = "AND/OR search", 16.0

    def __init__(self, portfolio: Portfolio) -> None:
        super().__init__(portfolio)
        self._tree, self._knapsacks = cache(self._tree_of), lru_cache(3)(self._knapsacks_of)

    def applies(self, search: Search) -> bool:
        problem, objective, system = self.problem, search.objective, self.problem.system
        if not problem.is_all_at_once:
            return True
        # Its bound is then on the loss, which says too little of a cost of downtime or of rules.
        is_on_loss = objective.outage_cost is None and objective.minds_loss
        has_hub = not system.stubs.issuperset(system.terminals())
        return is_on_loss and has_hub and len(problem.meshed) >= LEAST_FOR_CONNECT

    def steps(self, search: Search) -> Steps:
        if all(self.portfolio.menus.values()) and (tree := self._tree(True)):
            with suppress(TooEntangledError):
                yield from self._priced(search, tree)

    def _priced(self, search: Search, tree: Tree) -> Steps:
        """A limit that ties all the pieces together is met by raising its price, by bisection."""
        ranges: dict[Resource, tuple[float, float]] = {}
        prices: dict[Resource, float] = {}
        for _ in range(MOST_PRICINGS):
            bound, choice = self._solve(search, True, tuple(prices.items()))
            search.prove(self._worth(search.objective, bound, search.most_price))
            if tree.has_ties and choice is not None:  # its plan may count on ways that do not exist
                self._offer(search, choice)
                choice = self._solve(search, False, tuple(prices.items()))[1]
            if choice is None:
                return
            self._offer(search, choice)
            exceeded = self.problem.catalogue.exceeded(choice)
            if not (exceeded or prices):
                return
            yield True
            for resource in {*exceeded, *prices}:
                low, high = ranges.get(resource, (0.0, math.inf))
                now = prices.get(resource, 0.0)
                ranges[resource] = low, high = (now, high) if resource in exceeded else (low, now)
                used = sum(abs(option.uses.get(resource, 0)) for option in choice.values())
                first = abs(bound) / (8 * (used or 1))
                prices[resource] = (low + high) / 2 if high < math.inf else 4 * low or first

    def _offer(self, search: Search, choice: Choice) -> None:
        if search.offer(choice) or (search.best and search.best.choice == choice):
            search.is_lean = True

    def _worth(self, objective: Objective, bound: float, most_price: float) -> float:
        """The knapsack's bound, as one on the search's objective."""
        bound = max(0.0, float(bound)) * (1 - 1e-11)
        if objective.is_purchase_alone:
            is_over = bound > most_price * self.problem.catalogue.money.step
            return math.inf if is_over else bound
        if self.problem.is_all_at_once and not objective.in_money:
            return shortfall_of(bound)
        return bound

    def _solve(
        self, search: Search, with_ties: bool, prices: Prices
    ) -> tuple[float, Choice | None]:
        objective, catalogue = search.objective, self.problem.catalogue
        capacity = float(min(search.most_price, LARGEST_EXACT))
        if objective.most_loss is not None and objective.minds_loss:
            is_loss = self.problem.is_all_at_once
            capacity = objective.most_loss if is_loss else shortfall_of(objective.most_loss)
        elif filler := self._filler(objective):
            capacity = float(min(catalogue.limits[filler], LARGEST_EXACT))
        is_budgeted = objective.budget < math.inf or not objective.in_money  # to share its fronts
        is_budgeted &= not self._filler(objective)
        kind = replace(objective, budget=0 if is_budgeted else math.inf)
        knapsacks = self._knapsacks(kind, with_ties, prices)
        starts = [(knapsack.bound(capacity), i) for i, knapsack in enumerate(knapsacks)]
        is_quick = search.wanted_gap <= GAP and len(self.portfolio.menus) <= FEW_DECISIONS
        gap = 0.0 if is_quick else search.wanted_gap / 6
        bound = math.inf
        best: Packing | None = None
        for least, i in sorted(starts):
            cutoff = best.value - gap * abs(best.value) if best else math.inf
            found = knapsacks[i].solved(capacity, gap, cutoff) if least < cutoff else None
            bound = min(bound, found.bound if found else least)
            if found and (best is None or found.value < best.value):
                best = found
        bound -= sum(price * catalogue.limits[resource] for resource, price in prices)
        return bound + search.offset, best and catalogue.changed({}, best.options())

    def _filler(self, objective: Objective) -> str | None:
        """With no budget or target, the total or the yearly budget fills the knapsack."""
        is_target = objective.most_loss is not None and objective.minds_loss
        is_free, limits = (
            objective.budget == math.inf and not is_target,
            self.problem.catalogue.limits,
        )
        return next((name for name in (TOTAL, YEARLY) if is_free and name in limits), None)

    def _knapsacks_of(self, kind: Objective, with_ties: bool, prices: Prices) -> list[Knapsack]:
        if (tree := self._tree(with_ties)) is None:
            return []
        seconds = SECONDS_A_FRONT * sum(piece.work for piece in tree.pieces)
        if not self.problem.is_all_at_once and seconds > Clock.current().left:
            raise TooEntangledError  # for the time that is left, and half the fronts are of no use
        is_target = kind.most_loss is not None and kind.minds_loss
        weighs_price = kind.budget < math.inf and not is_target
        filler = self._filler(kind)

        def weight(option: Option) -> float:
            return option.uses.get(filler, 0) if filler else option.price * weighs_price

        def value(option: Option) -> float:
            rent = sum(price * option.uses.get(resource, 0) for resource, price in prices)
            return kind.outlay(option) + rent if kind.in_money else rent

        scoring = Scoring(
            weight,
            value,
            harm_weight=float(is_target),
            harm_value=kind.outage_cost or float(not kind.in_money),
        )
        large = max(2, sum(piece.sites for piece in tree.pieces) // 4)
        ways = each_way([Fronts(piece, scoring) for piece in tree.pieces], {}, large)
        return [Knapsack(fronts) for fronts in ways]

    def _tree_of(self, with_ties: bool) -> Tree | None:
        problem, menus = self.problem, self.portfolio.menus

        def size(option: Option) -> int:
            return abs(option.price) + sum(abs(option.uses.get(r, 0)) for r in (TOTAL, YEARLY))

        if sum(max(map(size, menu)) for menu in menus.values()) > LARGEST_EXACT:
            return None
        with suppress(TooEntangledError):
            domains, factors, has_ties = tables.tables_of(problem, menus, with_ties)
            factors += self._constraints(domains)
            read = {element for factor in factors for element in factor.scope}
            factors += [Factor((e,), np.zeros(len(domains[e]))) for e in domains.keys() - read]
            groups = independent(factors, frozenset())
            return Tree([Piece(group, frozenset(), domains) for group in groups], has_ties)
        return None

    def _constraints(self, domains: Menus) -> Iterator[Factor]:
        """What bars options of a few elements together. Leaving any out keeps the bound valid."""
        system, catalogue = self.problem.system, self.problem.catalogue

        def barring(a: int, b: int, is_barred: Callable[[Option, Option], bool]) -> Factor:
            table = [[math.inf if is_barred(x, y) else 0.0 for y in domains[b]] for x in domains[a]]
            return Factor((a, b), np.array(table))

        for link, ends in system.ends.items():  # a cable to nowhere could be given back
            if catalogue.unchanged[link] in domains.get(link, ()):
                for end in (e for e in ends if e in domains and not catalogue.unchanged[e].present):
                    yield barring(
                        link,
                        end,
                        lambda cable, node: not (cable.is_unchanged or cable.saves or node.present),
                    )
        for first, *others in catalogue.kin.values():
            if 1 < len(domains.get(first, ())) ** 2 <= tables.LARGEST_TABLE:
                yield from (
                    barring(first, other, lambda a, b: a.peers != b.peers) for other in others
                )
        users: dict[Resource, dict[int, list[int]]] = defaultdict(dict)
        for element, domain in domains.items() if catalogue.limits else ():
            for resource in {resource for option in domain for resource in option.uses}:
                users[resource][element] = [option.uses.get(resource, 0) for option in domain]
        for resource, uses in users.items():
            is_small = len(uses) < 20 and math.prod(map(len, uses.values())) <= SMALL_ROW
            if is_small and sum(map(max, uses.values())) > catalogue.limits[resource]:
                totals = reduce(np.add.outer, (np.array(use, object) for use in uses.values()))
                table = np.where(totals > catalogue.limits[resource], math.inf, 0.0)
                yield Factor(tuple(uses), table)
