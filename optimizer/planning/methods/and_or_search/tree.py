"""The tree of decisions: those that most sites share at the top, and each site's own at a leaf."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import islice, product, takewhile

import numpy as np

from optimizer.clock import Clock
from optimizer.planning.methods.and_or_search.axes import LARGEST_TABLE
from optimizer.planning.methods.and_or_search.tables import Factor
from optimizer.planning.methods.knapsacks.pareto_fronts import Front, all_of, front_of, one_of
from optimizer.planning.methods.knapsacks.scoring import Scoring
from optimizer.planning.methods.portfolio import TooEntangledError
from optimizer.planning.problem.options import Menus, Option

LARGEST_LEAF = 4096  # plans, of a leaf with several sites
MOST_WORK = 3_000_000  # fronts to be made
MOST_ALTERNATIVES = 64  # of several pieces together; each takes a knapsack of its own
MOST_OF_ONE = 4096
Assignment = Mapping[int, int]  # by element, the place of its option in its domain


class Piece:
    """Some decisions, the factors that they settle, and the independent pieces that are left."""

    def __init__(self, factors: list[Factor], above: frozenset[int], domains: Menus) -> None:
        Clock.current().check("the decomposition")
        self.sites = sum(factor.is_site for factor in factors)
        # Of like candidates, the last in this order is taken: so the first in the scenario.
        self.own = sorted(_next_decisions(factors, above, domains, self.sites), reverse=True)
        known = above.union(self.own)
        settled = [factor for factor in factors if known.issuperset(factor.scope)]
        left = [factor for factor in factors if not known.issuperset(factor.scope)]
        self.children = [Piece(group, known, domains) for group in independent(left, known)]
        self.context = sorted({e for factor in factors for e in factor.scope} & above)
        self._domains = [domains[element] for element in self.own]
        self._sizes = tuple(map(len, self._domains))
        self._read = sorted({e for factor in settled for e in factor.scope} & above)
        contexts = math.prod(len(domains[element]) for element in self.context)
        self.work: int = contexts + sum(child.work for child in self.children)
        if self.work > MOST_WORK or contexts * math.prod(self._sizes) > 100 * LARGEST_TABLE:
            raise TooEntangledError
        self._harms = summed(settled, [*self._read, *self.own], domains)

    def harms(self, given: Assignment) -> np.ndarray:
        """The harm of each of the piece's own plans."""
        return self._harms[tuple(map(given.__getitem__, self._read))].ravel()

    def totals(self, amount: Callable[[Option], float]) -> np.ndarray:
        total = np.zeros(1)
        for domain in self._domains:
            total = (total[:, None] + [amount(option) for option in domain]).ravel()
        return total

    def places(self, plan: int) -> list[int]:
        found = []
        for size in reversed(self._sizes):
            plan, place = divmod(plan, size)
            found.append(place)
        return found[::-1]

    def options(self, plan: int) -> list[Option]:
        return [domain[i] for domain, i in zip(self._domains, self.places(plan), strict=True)]


class Fronts:
    """A piece's fronts under one scoring, for each way to take the decisions above it."""

    def __init__(self, piece: Piece, scoring: Scoring) -> None:
        self._piece, self._scoring = piece, scoring
        self._children = [Fronts(child, scoring) for child in piece.children]
        self._weights, self._values = piece.totals(scoring.weight), piece.totals(scoring.value)
        self._known: dict[tuple[int, ...], Front | None] = {}
        # Many decisions above make no difference here, so their fronts are made only once.
        self._by_harms: dict[bytes, Front | None] = {}
        self._by_parts: dict[tuple[int, ...], Front] = {}

    def front(self, given: Assignment) -> Front | None:
        """The piece's Pareto front in a given context; None if no plan is allowed."""
        key = tuple(map(given.__getitem__, self._piece.context))
        if key not in self._known:
            Clock.current().check("the decomposition")
            self._known[key] = self._front(given)
        return self._known[key]

    def alternatives(self, given: Assignment, large: int) -> Iterator[list[Front]]:
        """Lists of fronts, such that each plan is one point from each front of one list.

        Merging a large piece's fronts would take thinning them, so they are left to the knapsack.
        """
        if not self._children or self._piece.sites < large:
            if front := self.front(given):
                yield [front]
            return
        for own, below in self._own_plans(given):
            for rest in each_way(self._children, below, large):
                yield [own, *rest]

    def _front(self, given: Assignment) -> Front | None:
        if not self._children:
            if (harms := self._piece.harms(given).tobytes()) not in self._by_harms:
                self._by_harms[harms] = self._leaf(given)
            return self._by_harms[harms]
        ways = []
        for own, below in self._own_plans(given):
            fronts = list(takewhile(bool, (child.front(below) for child in self._children)))
            if len(fronts) == len(self._children):
                if (key := tuple(map(id, fronts))) not in self._by_parts:
                    self._by_parts[key] = all_of(list(filter(None, fronts)))
                ways.append(all_of([own, self._by_parts[key]]))
        return one_of(ways) if ways else None

    def _leaf(self, given: Assignment) -> Front | None:
        plans, weights, values = self._scored(given)
        options = self._piece.options
        return front_of(weights, values, lambda i: options(plans[i])) if plans else None

    def _scored(self, given: Assignment) -> tuple[list[int], np.ndarray, np.ndarray]:
        """The piece's own plans that are allowed, with their weights and values."""
        harms, scoring = self._piece.harms(given), self._scoring
        plans = np.flatnonzero(harms < math.inf)
        weights = self._weights[plans] + scoring.harm_weight * harms[plans]
        return plans.tolist(), weights, self._values[plans] + scoring.harm_value * harms[plans]

    def _own_plans(self, given: Assignment) -> Iterator[tuple[Front, Assignment]]:
        plans, weights, values = self._scored(given)
        piece = self._piece
        for i, plan in enumerate(plans):
            point = Front(weights[i : i + 1], values[i : i + 1], partial(_options, piece, plan))
            yield point, {**given, **dict(zip(piece.own, piece.places(plan), strict=True))}


def each_way(pieces: list[Fronts], given: Assignment, large: int) -> Iterator[list[Front]]:
    """The alternatives of independent pieces, taken together."""
    lists, count = [], 1
    for piece in pieces:
        lists.append(list(islice(piece.alternatives(given, large), MOST_OF_ONE + 1)))
        if count * len(lists[-1]) > (MOST_ALTERNATIVES if count > 1 else MOST_OF_ONE):
            lists[-1] = [[front] for front in filter(None, [piece.front(given)])]
        count *= len(lists[-1])
    for combination in product(*lists):
        yield [front for fronts in combination for front in fronts]


def independent(factors: list[Factor], known: frozenset[int]) -> list[list[Factor]]:
    """The factors in groups that share no decision but those that are `known`."""
    readers = defaultdict(list)
    for i, factor in enumerate(factors):
        for element in factor.scope:
            if element not in known:
                readers[element].append(i)
    groups, seen = [], set[int]()
    for first in range(len(factors)):
        if first not in seen:
            seen.add(first)
            group = [first]
            for i in group:
                for element in factors[i].scope:
                    new = [j for j in readers.pop(element, ()) if j not in seen]
                    seen.update(new)
                    group += new
            groups.append([factors[i] for i in group])
    return groups


def _options(piece: Piece, plan: int, _: int) -> list[Option]:
    return piece.options(plan)


def _next_decisions(
    factors: list[Factor], above: frozenset[int], domains: Menus, sites: int
) -> list[int]:
    """All that are left, if they are few. Otherwise those that the most sites depend on."""
    readers = Counter(e for factor in factors for e in factor.scope if e not in above)
    most_plans, plans = LARGEST_LEAF if sites > 1 else LARGEST_TABLE, 1
    for element in readers:
        if (plans := plans * len(domains[element])) > most_plans:
            break
    else:
        return list(readers)
    by_sites = Counter(e for f in factors if f.is_site for e in f.scope if e not in above)
    counts = by_sites if max(by_sites.values(), default=0) > 1 else readers
    top, chosen, plans = max(counts.values()), list[int](), 1
    for element in (element for element, count in counts.items() if count == top):
        if (plans := plans * len(domains[element])) <= LARGEST_LEAF or not chosen:
            chosen.append(element)
    return chosen


def summed(factors: list[Factor], order: list[int], domains: Menus) -> np.ndarray:
    """The factors' weighted sum, with one axis for each element in `order`."""
    total = np.zeros([len(domains[element]) for element in order])
    for scope, table, weight, _ in factors:
        axes = sorted(range(len(scope)), key=lambda i: order.index(scope[i]))
        laid = table.transpose(axes).reshape([len(domains[e]) if e in scope else 1 for e in order])
        total += laid * weight if weight else np.where(laid < math.inf, 0.0, math.inf)
    return total
