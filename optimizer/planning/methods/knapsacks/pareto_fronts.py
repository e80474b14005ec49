"""Pareto fronts of (weight, value): the best that a part of the network can do for each weight.

Twenty switches with cables of unlike prices have thousands of undominated plans. Such a front lists
only its lower convex hull, and works out the points near a tangent when they are asked for.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from optimizer.clock import Clock
from optimizer.planning.problem.options import Option

MOST_SUMS = 600  # of two fronts' points, for their sum to be listed in full


class Front(NamedTuple):
    """Weights rise, and values fall."""

    weights: np.ndarray
    values: np.ndarray
    options: Callable[[int], list[Option]]  # behind a point
    unlisted: Callable[[float, float, int], "Front"] | None = (
        None  # `below`, if it lists just its hull
    )

    def least(self, price: float) -> float:
        return float((self.values + price * self.weights).min())

    def below(self, price: float, limit: float, most: int) -> "Front":
        """The points whose value + price · weight is within `limit`. They are thinned to `most`."""
        front = self.unlisted(price, limit, most) if self.unlisted else self
        is_near = front.values + price * front.weights <= limit
        if is_near.all() and len(is_near) <= most:
            return front
        near = np.flatnonzero(is_near)
        kept, values = undominated(front.weights[near], front.values[near], most)
        return _picked(front, near[kept])._replace(values=values)

    def hull(self) -> np.ndarray:
        """The points of the lower convex hull."""
        points = np.arange(len(self.weights))
        while len(points) > 2 and not self.unlisted:
            weights, values = self.weights[points], self.values[points]
            slopes = (values[1:] - values[:-1]) / (weights[1:] - weights[:-1])
            is_convex = slopes[:-1] <= slopes[1:]
            if is_convex.all():
                break
            points = points[np.concatenate([[True], is_convex, [True]])]
        return points


def undominated(
    weights: np.ndarray, values: np.ndarray, most: float = np.inf
) -> tuple[np.ndarray, np.ndarray]:
    """The places of the points to keep, and their values. Of equal points the first is kept.

    Beyond `most`, each run of points is replaced by its lightest, credited with the run's best
    value. That can only lower a bound.
    """
    order = np.argsort(weights, kind="stable")  # which is quick, as they come in rising runs
    values = values[order]
    least = np.minimum.accumulate(values)
    gains = np.ones(len(order), bool)
    gains[1:] = values[1:] < least[:-1] - 1e-13 * abs(least[:-1])  # not just by rounding
    order, values = order[gains], values[gains]
    kept = weights[order]
    gains = np.ones(len(order), bool)
    gains[:-1] = kept[1:] > kept[:-1]  # of equal weights, the last is the best
    order, values = order[gains], values[gains]
    if len(order) <= most:
        return order, values
    sizes = np.log(values) if values[-1] > 0 else values
    places, firsts = (sizes[0] - sizes) / (sizes[0] - sizes[-1]) * most, None
    while True:  # points come in clusters, so that runs can be far shorter than even ones
        finer = np.flatnonzero(np.diff(np.floor(places), prepend=-1))
        if firsts is not None and len(finer) > most:
            break
        places, firsts = 2 * places, finer
    return order[firsts], np.minimum.reduceat(values, firsts)


def front_of(
    weights: np.ndarray, values: np.ndarray, options: Callable[[int], list[Option]]
) -> Front:
    return _picked(Front(weights, values, options), undominated(weights, values)[0])


def all_of(fronts: Sequence[Front]) -> Front:
    """One point from each."""
    if len(fronts) == 1:
        return fronts[0]
    a, b = all_of(fronts[: len(fronts) // 2]), all_of(fronts[len(fronts) // 2 :])
    if not (a.unlisted or b.unlisted) and _has_few_sums(a, b):
        return _all_sums(a, b)
    # The hull of a sum takes the steps of both hulls, the steepest first.
    hulls = a.hull(), b.hull()
    slopes = [
        np.diff(f.values[h]) / np.diff(f.weights[h]) for f, h in zip((a, b), hulls, strict=True)
    ]
    is_first = np.argsort(np.concatenate(slopes), kind="stable") < len(slopes[0])
    taken = np.concatenate([[0], np.cumsum(is_first)])
    hull = _sums(a, b, hulls[0][taken], hulls[1][np.arange(len(taken)) - taken])
    return hull._replace(unlisted=partial(_sums_below, a, b))


def one_of(fronts: Sequence[Front]) -> Front:
    union = _union(fronts)
    if not any(front.unlisted for front in fronts):
        return union
    return _picked(union, union.hull())._replace(unlisted=partial(_union_below, fronts))


def _has_few_sums(a: Front, b: Front) -> bool:
    """Whether two fronts have few distinct sums, as like switches with like prices do."""
    if (count := len(a.weights) * len(b.weights)) <= MOST_SUMS:
        return True
    steps = np.concatenate([np.diff(a.weights), np.diff(b.weights)]).astype(np.int64)
    return count <= 30 * MOST_SUMS and steps.sum() < 2 * MOST_SUMS * np.gcd.reduce(steps)


def _picked(front: Front, points: np.ndarray) -> Front:
    options = front.options
    return Front(front.weights[points], front.values[points], lambda i: options(int(points[i])))


def _sums(a: Front, b: Front, of_a: np.ndarray, of_b: np.ndarray) -> Front:
    weights, values = a.weights[of_a] + b.weights[of_b], a.values[of_a] + b.values[of_b]
    kept, first, second = undominated(weights, values)[0], a.options, b.options
    of_a, of_b = of_a[kept], of_b[kept]
    return Front(weights[kept], values[kept], lambda i: first(int(of_a[i])) + second(int(of_b[i])))


def _all_sums(a: Front, b: Front) -> Front:
    return _sums(a, b, *np.divmod(np.arange(len(a.weights) * len(b.weights)), len(b.weights)))


def _sums_below(a: Front, b: Front, price: float, limit: float, most: int) -> Front:
    Clock.current().check("the decomposition")
    return _all_sums(
        a.below(price, limit - b.least(price), most), b.below(price, limit - a.least(price), most)
    )


def _union(fronts: Sequence[Front]) -> Front:
    starts = np.cumsum([0, *(len(front.weights) for front in fronts)])

    def options(i: int) -> list[Option]:
        which = int(np.searchsorted(starts, i, "right")) - 1
        return fronts[which].options(i - int(starts[which]))

    weights = np.concatenate([front.weights for front in fronts])
    return front_of(weights, np.concatenate([front.values for front in fronts]), options)


def _union_below(fronts: Sequence[Front], price: float, limit: float, most: int) -> Front:
    floors = [front.least(price) for front in fronts]
    top = max(limit, min(floors))
    return _union(
        [f.below(price, limit, most) for f, low in zip(fronts, floors, strict=True) if low <= top]
    )
