"""The multiple-choice knapsack: one point from each front, of least value within a capacity.

Its linear relaxation gives a bound and a price for weight. At that price each point has a *reduced
cost*, and any solution lies above the bound by at least the sum of its points'. So a dynamic
programme over the few points of small reduced cost finds every solution near the bound.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from optimizer.clock import Clock, OutOfTimeError
from optimizer.planning.methods.knapsacks.pareto_fronts import Front, undominated
from optimizer.planning.problem.options import Option

MOST_STATES = 20_000
MOST_POINTS = 400  # of one front, near a tangent
ROUGH = 0.005  # a gap beside which a front loses little by being thinned to MOST_LISTED
MOST_LISTED = 130
OFTEN = 5  # times that points are asked for, which take about as long as listing them all


class Packing(NamedTuple):
    bound: float
    value: float
    options: Callable[[], list[Option]]


class Points:
    """The points of several Pareto fronts, in one flat array."""

    def __init__(self, fronts: list[Front]) -> None:
        self._options = [cache(front.options) for front in fronts]
        sizes = [len(front.weights) for front in fronts]
        self.starts, self.owners = np.cumsum([0, *sizes])[:-1], np.repeat(range(len(sizes)), sizes)
        self.weights = np.concatenate([front.weights for front in fronts])
        self.values = np.concatenate([front.values for front in fronts])

    def options(self, points: np.ndarray) -> list[Option]:
        places = (points - self.starts).tolist()
        return [o for options, i in zip(self._options, places, strict=True) for o in options(i)]


class Knapsack:
    def __init__(self, fronts: list[Front]) -> None:
        self._fronts, self._points = fronts, (points := Points(fronts))
        self._is_listed = not any(front.unlisted for front in fronts)
        self._asked, self._listed = 0, list[Front]()
        # The steps along all lower convex hulls, the steepest first.
        steps = [
            (start + before, start + after)
            for front, start in zip(fronts, points.starts.tolist(), strict=True)
            for before, after in pairwise(front.hull().tolist())
        ]
        origins, ends = np.array(steps, int).reshape(-1, 2).T
        more = points.weights[ends] - points.weights[origins]
        gains = points.values[origins] - points.values[ends]
        prices = _falling(gains / more, points.owners[origins])
        order = np.argsort(-prices, kind="stable")
        self._prices, self._more = prices[order], more[order]
        self._origins, self._ends = origins[order], ends[order]
        self._filled = points.weights[points.starts].sum() + np.cumsum([0, *self._more])

    def bound(self, capacity: float) -> float:
        """The bound of the linear relaxation. It is infinite if nothing fits."""
        return self._relaxed(capacity)[0] if capacity >= self._filled[0] else math.inf

    def price(self, capacity: float) -> float:
        """What the relaxation would gain from one more unit of capacity."""
        return self._relaxed(max(capacity, self._filled[0]))[1]

    def solved(self, capacity: float, gap: float, cutoff: float) -> Packing:
        """The best packing, to about a relative `gap` or until the bound reaches `cutoff`.

        Something must fit.
        """
        if not self._is_listed:  # each step nearer takes far more work
            gap *= 4
        most = min(MOST_STATES, 500 + 2 / (gap or 1e-9))
        near = int(min(MOST_POINTS, 16 + 0.25 / (gap or 1e-9)))
        floor, price, taken = self._relaxed(capacity)
        points, taken, bound = self._points, self._topped_up(taken, capacity), floor
        value, options = float(points.values[taken].sum()), partial(points.options, taken)
        least = np.minimum.reduceat(points.values + price * points.weights, points.starts)
        rounding = 1e-12 * (abs(points.values[taken]).sum() + price * abs(capacity))
        reach = (value - floor) / 64
        with Clock.current().share(0.5).running(), suppress(OutOfTimeError):
            while bound < (enough := min(value - gap * abs(value), cutoff)):
                growth = 8 if self._is_listed else 2  # unlisted points are many
                reach = min(growth * reach, (enough - floor) * (1 + 1e-9))
                if not self._is_listed:
                    limits = zip(
                        self._sources(gap), (least + reach + rounding).tolist(), strict=True
                    )
                    points = Points([front.below(price, limit, near) for front, limit in limits])
                # Thinning may credit a point with less than the least, and no cost may be negative.
                costs = points.values + price * points.weights
                lowest = np.minimum.reduceat(costs, points.starts)
                credit = float((least - lowest).clip(0).sum())
                costs -= np.minimum(least, lowest)[points.owners]
                found = _within(points, costs, reach + credit + rounding, capacity, price, most)
                if found and found[0] < value:
                    value, options = found[0], partial(points.options, found[1])
                bound = min(value, max(floor + reach, enough if reach >= enough - floor else floor))
        return Packing(max(floor, min(bound, value)), value, options)

    def _sources(self, gap: float) -> list[Front]:
        """The fronts to take points from. A rough curve asks at hundreds of budgets, so once that
        has cost about as much, each is listed in full, thinned to well within the gap."""
        self._asked += 1
        if gap < ROUGH or self._asked < OFTEN:
            return self._fronts
        for front in self._fronts[len(self._listed) :]:
            self._listed.append(front.below(0.0, math.inf, MOST_LISTED))
        return self._listed

    def _relaxed(self, capacity: float) -> tuple[float, float, np.ndarray]:
        """The relaxation's bound, its price for weight, and its points rounded down."""
        steps = int(np.searchsorted(self._filled, capacity, "right")) - 1
        taken, ends = self._points.starts.copy(), self._ends[:steps]
        np.maximum.at(taken, self._points.owners[ends], ends)
        price = float(self._prices[steps]) if steps < len(self._prices) else 0.0
        value = float(self._points.values[taken].sum())
        return value - price * float(capacity - self._filled[steps]), price, taken

    def _topped_up(self, taken: np.ndarray, capacity: float) -> np.ndarray:
        """Fill the room that rounding left, with the steepest steps that still fit."""
        owners = self._points.owners[self._origins]
        while True:
            room = capacity - self._points.weights[taken].sum()
            able = np.flatnonzero((taken[owners] == self._origins) & (self._more <= room))
            if not len(able):
                return taken
            able = able[np.cumsum(self._more[able]) <= room]
            taken[owners[able]] = self._ends[able]


def _falling(prices: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """Rounding can make a front's step seem steeper than the one before, which must come first."""
    while len(late := np.flatnonzero((prices[1:] > prices[:-1]) & (owners[1:] == owners[:-1]))):
        prices[late + 1] = prices[late]
    return prices


def _within(
    points: Points, costs: np.ndarray, reach: float, capacity: float, price: float, most: float
) -> tuple[float, np.ndarray] | None:
    """The value and points of the best solution whose reduced `costs` add up to at most `reach`."""
    near = np.flatnonzero(costs <= reach)
    firsts, counts = np.unique(points.owners[near], return_index=True, return_counts=True)[1:]
    taken, is_open = near[firsts], counts > 1
    # What the fronts still to come weigh at least, and at most.
    lightest, heaviest = points.weights[taken], points.weights[near[firsts + counts - 1]]
    least_after = lightest[is_open].sum() - np.cumsum(lightest[is_open])
    most_after = heaviest[is_open].sum() - np.cumsum(heaviest[is_open])
    weights, values = (
        np.array([x[taken[~is_open]].sum()]) for x in (points.weights, points.values)
    )
    spent, history = np.zeros(1), []
    for k, front in enumerate(np.flatnonzero(is_open).tolist()):
        Clock.current().check("the decomposition")
        mine = near[firsts[front] : firsts[front] + counts[front]]
        new_weights = (weights[:, None] + points.weights[mine]).ravel()
        new_spent = (spent[:, None] + costs[mine]).ravel()
        unused = (capacity - most_after[k] - new_weights).clip(0)
        fits = new_weights + least_after[k] <= capacity
        able = np.flatnonzero(fits & (new_spent + price * unused <= reach))
        if not len(able):
            return None
        new_values = (values[:, None] + points.values[mine]).ravel()[able]
        kept, values = undominated(new_weights[able], new_values, most)
        # Thinning credits a state with a better value, and so with a smaller reduced cost.
        spent = new_spent[able[kept]] - (new_values[kept] - values)
        weights = new_weights[able[kept]]
        history.append((front, mine, able[kept]))
    if weights[-1] > capacity:
        return None
    state = len(weights) - 1
    for front, mine, origins in reversed(history):
        state, which = divmod(int(origins[state]), len(mine))
        taken[front] = mine[which]
    return float(values[-1]), taken
