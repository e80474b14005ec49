"""The multiple-choice knapsack: one point from each front, of least value within a capacity.

Its linear relaxation gives a bound and a price for weight. At that price each point has a *reduced
cost*, and any solution lies above the bound by at least the sum of its points'. So a dynamic
programme over the few points of small reduced cost finds every solution near the bound.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from optimizer.clock import Clock
from optimizer.planning.problem.options import Option
from optimizer.planning.proof.decomposition.fronts import Front, undominated

MOST_STATES = 20_000


class Packing(NamedTuple):
    bound: float
    value: float
    points: np.ndarray  # the one taken from each front


class Knapsack:
    def __init__(self, fronts: list[Front]) -> None:
        self._options = [cache(front.options) for front in fronts]
        self._starts = np.cumsum([0, *(len(front.weights) for front in fronts)])[:-1]
        self._weights = np.concatenate([front.weights for front in fronts])
        self._values = np.concatenate([front.values for front in fronts])
        self._owners = np.repeat(range(len(fronts)), [len(front.weights) for front in fronts])
        # The steps along all lower convex hulls, the steepest first.
        steps = [
            (slope, start + before, start + after)
            for front, start in zip(fronts, self._starts.tolist(), strict=True)
            for slope, before, after in _hull(front)
        ]
        table = np.array(sorted(steps)).reshape(-1, 3)
        self._prices, (self._origins, self._ends) = -table[:, 0], table[:, 1:].astype(int).T
        self._more = self._weights[self._ends] - self._weights[self._origins]
        self._filled = self._weights[self._starts].sum() + np.cumsum([0, *self._more])

    def options(self, points: np.ndarray) -> list[Option]:
        places = (points - self._starts).tolist()
        return [o for options, i in zip(self._options, places, strict=True) for o in options(i)]

    def relaxed(self, capacity: float) -> tuple[Packing, float] | None:
        """The bound and the rounded solution of the relaxation, and its price for weight."""
        taken = int(np.searchsorted(self._filled, capacity, "right")) - 1
        if taken < 0:
            return None
        points = self._starts.copy()
        np.maximum.at(points, self._owners[self._ends[:taken]], self._ends[:taken])
        value = float(self._values[points].sum())
        if taken == len(self._prices):
            return Packing(value, value, points), 0.0
        price = float(self._prices[taken])
        return Packing(value - price * (capacity - self._filled[taken]), value, points), price

    def solved(self, capacity: float, gap: float, cutoff: float) -> Packing | None:
        """To a relative `gap`, or until the bound reaches `cutoff`. None if nothing fits."""
        if (relaxed := self.relaxed(capacity)) is None:
            return None
        best, price = relaxed
        floor = bound = best.bound
        best = self._topped_up(best, capacity)
        costs = self._values + price * self._weights
        costs -= np.minimum.reduceat(costs, self._starts)[self._owners]
        reach = (best.value - floor) / 64
        while bound < (enough := min(best.value - gap * abs(best.value), cutoff)):
            reach = min(8 * reach, (enough - floor) * (1 + 1e-9))
            found = self._within(reach, capacity, price, costs, best.points)
            best = found if found and found.value < best.value else best
            bound = min(best.value, max(floor + reach, enough * (reach >= enough - floor)))
        return best._replace(bound=bound)

    def _topped_up(self, packing: Packing, capacity: float) -> Packing:
        """Fill the room that rounding left, with the steepest steps that still fit."""
        points, owners = packing.points.copy(), self._owners[self._origins]
        while True:
            room = capacity - self._weights[points].sum()
            able = np.flatnonzero((points[owners] == self._origins) & (self._more <= room))
            if not len(able):
                return Packing(packing.bound, float(self._values[points].sum()), points)
            able = able[np.cumsum(self._more[able]) <= room]
            points[owners[able]] = self._ends[able]

    def _within(
        self, reach: float, capacity: float, price: float, costs: np.ndarray, base: np.ndarray
    ) -> Packing | None:
        """The best solution whose reduced costs add up to at most `reach`."""
        reach += 1e-12 * (abs(self._values[base]).sum() + price * capacity)
        near = np.flatnonzero(costs <= reach)
        owners, firsts, counts = np.unique(
            self._owners[near], return_index=True, return_counts=True
        )
        points, is_open = near[firsts], counts > 1
        lightest = self._weights[points]
        # What the fronts still to come weigh at least, and at most.
        heaviest = self._weights[near[firsts + counts - 1]]
        least_after = lightest[is_open].sum() - np.cumsum(lightest[is_open])
        most_after = heaviest[is_open].sum() - np.cumsum(heaviest[is_open])
        weights, values = (
            np.array([x[points[~is_open]].sum()]) for x in (self._weights, self._values)
        )
        spent, history = np.zeros(1), []
        for k, front in enumerate(np.flatnonzero(is_open).tolist()):
            Clock.current().check("the decomposition")
            mine = near[firsts[front] : firsts[front] + counts[front]]
            new_weights = (weights[:, None] + self._weights[mine]).ravel()
            new_spent = (spent[:, None] + costs[mine]).ravel()
            unused = (capacity - most_after[k] - new_weights).clip(0)
            fits = new_weights + least_after[k] <= capacity
            able = np.flatnonzero(fits & (new_spent + price * unused <= reach))
            if not len(able):
                return None
            new_values = (values[:, None] + self._values[mine]).ravel()[able]
            kept, values = undominated(new_weights[able], new_values, MOST_STATES)
            # Thinning credits a state with a better value, and so with a smaller reduced cost.
            spent = new_spent[able[kept]] - (new_values[kept] - values)
            weights = new_weights[able[kept]]
            history.append((owners[front], mine, able[kept]))
        if weights[-1] > capacity:
            return None
        state = len(weights) - 1
        for owner, mine, origins in reversed(history):
            state, which = divmod(int(origins[state]), len(mine))
            points[owner] = mine[which]
        return Packing(-math.inf, float(values[-1]), points)


def _hull(front: Front) -> list[tuple[float, int, int]]:
    """The steps of the lower convex hull: each one's slope, and the points before and after it."""
    weights, values = front.weights.tolist(), front.values.tolist()
    steps: list[tuple[float, int, int]] = []
    for after in range(1, len(weights)):
        before = after - 1
        while True:
            slope = (values[after] - values[before]) / (weights[after] - weights[before])
            if not steps or steps[-1][0] <= slope:
                break
            before = steps.pop()[1]
        steps.append((slope, before, after))
    return steps
