"""AND/OR search: decide what sites share, solve each part, and join the parts by a knapsack.

docs/proofs.md says why the bound holds.
"""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache
from typing import NamedTuple

from optimizer.clock import Clock
from optimizer.defaults import GAP
from optimizer.planning.methods.and_or_search.constraints import all_factors
from optimizer.planning.methods.and_or_search.tables import tables_of
from optimizer.planning.methods.and_or_search.tree import (
    Fronts,
    Piece,
    each_way,
    independent,
)
from optimizer.planning.methods.knapsacks.multiple_choice_knapsack import Knapsack, Packing
from optimizer.planning.methods.knapsacks.scoring import (
    LARGEST_EXACT,
    Prices,
    capacity_of,
    filler_of,
    harm_is_loss,
    scoring_of,
    worth_of,
)
from optimizer.planning.methods.portfolio import Method, Portfolio, Steps, TooEntangledError
from optimizer.planning.problem.objective import Objective
from optimizer.planning.problem.options import Choice, Option, Resource
from optimizer.planning.problem.pricing import TOTAL, YEARLY
from optimizer.planning.search import Search

LEAST_FOR_CONNECT = 300  # elements in meshes; the master problem does better on fewer
FEW_DECISIONS = 100
SECONDS_A_FRONT = 2e-5  # with services; under connect, most are barred before they are made
MOST_PRICINGS = 14


class Tree(NamedTuple):
    pieces: list[Piece]
    is_relaxed: bool


class AndOrSearch(Method):
    """AND/OR search over Pareto fronts. They are kept, so another budget takes only a knapsack."""

    name, turn = "AND/OR search", 16.0

    def __init__(self, portfolio: Portfolio) -> None:
        super().__init__(portfolio)
        self._tree, self._knapsacks = cache(self._tree_of), lru_cache(3)(self._knapsacks_of)

    def applies(self, search: Search) -> bool:
        problem, objective, system = self.problem, search.objective, self.problem.system
        if not harm_is_loss(problem):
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
            search.prove(worth_of(search, bound))
            if (
                tree.is_relaxed and choice is not None
            ):  # its plan may count on ways that do not exist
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

    def _solve(
        self, search: Search, with_ties: bool, prices: Prices
    ) -> tuple[float, Choice | None]:
        objective, catalogue = search.objective, self.problem.catalogue
        capacity = capacity_of(search)
        is_budgeted = objective.budget < math.inf or not objective.in_money  # to share its fronts
        is_budgeted &= not filler_of(self.problem, objective)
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

    def _knapsacks_of(self, kind: Objective, with_ties: bool, prices: Prices) -> list[Knapsack]:
        if (tree := self._tree(with_ties)) is None:
            return []
        seconds = SECONDS_A_FRONT * sum(piece.work for piece in tree.pieces)
        if not self.problem.is_all_at_once and seconds > Clock.current().left:
            raise TooEntangledError  # for the time that is left, and half the fronts are of no use
        scoring = scoring_of(self.problem, kind, prices)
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
            tables = tables_of(problem, menus, with_ties)
            groups = independent(all_factors(problem, tables), frozenset())
            return Tree([Piece(g, frozenset(), tables.domains) for g in groups], tables.is_relaxed)
        return None
