"""Pareto fronts of (weight, value): the best that a part of the network can do for each weight."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from optimizer.planning.problem.options import Option

MOST_POINTS = 1000


class Front(NamedTuple):
    """Weights rise, and values fall."""

    weights: np.ndarray
    values: np.ndarray  # lower bounds, where the front was thinned
    options: Callable[[int], list[Option]]  # behind a point


def undominated(
    weights: np.ndarray, values: np.ndarray, most: int
) -> tuple[np.ndarray, np.ndarray]:
    """The places of the points to keep, and their values. Of equal points the first is kept.

    Beyond `most`, each run of points is replaced by its lightest, credited with the run's best
    value. That can only lower a bound.
    """
    order = np.lexsort((values, weights))
    values = values[order]
    least = np.minimum.accumulate(values)
    gains = np.ones(len(order), bool)
    gains[1:] = values[1:] < least[:-1] - 1e-13 * abs(least[:-1])  # not just by rounding
    order, values = order[gains], values[gains]
    if len(order) <= most:
        return order, values
    sizes = np.log(values) if values[-1] > 0 else values
    runs = np.floor((sizes[0] - sizes) / (sizes[0] - sizes[-1]) * most)
    firsts = np.flatnonzero(np.diff(runs, prepend=-1))
    return order[firsts], np.minimum.reduceat(values, firsts)


def front_of(
    weights: np.ndarray, values: np.ndarray, options: Callable[[int], list[Option]]
) -> Front:
    kept, values = undominated(weights, values, MOST_POINTS)
    return Front(weights[kept], values, lambda i: options(int(kept[i])))


def all_of(fronts: Sequence[Front]) -> Front:
    """One point from each."""
    if len(fronts) == 1:
        return fronts[0]
    a, b = all_of(fronts[: len(fronts) // 2]), all_of(fronts[len(fronts) // 2 :])
    weights, values = a.weights[:, None] + b.weights, a.values[:, None] + b.values
    columns = len(b.weights)
    return front_of(
        weights.ravel(), values.ravel(), lambda i: a.options(i // columns) + b.options(i % columns)
    )


def one_of(fronts: Sequence[Front]) -> Front:
    starts = np.cumsum([0, *(len(front.weights) for front in fronts)])

    def options(i: int) -> list[Option]:
        which = int(np.searchsorted(starts, i, "right")) - 1
        return fronts[which].options(i - int(starts[which]))

    weights = np.concatenate([front.weights for front in fronts])
    return front_of(weights, np.concatenate([front.values for front in fronts]), options)
