"""The knapsack's bound holds however coarsely its fronts are thinned."""

import math

import numpy as np
import pytest
from hypothesis import given

from optimizer.planning.methods.knapsacks import multiple_choice_knapsack as knapsack
from optimizer.planning.methods.knapsacks import pareto_fronts
from tests.networks import seeds


def least_by_weight(items):
    """The textbook dynamic programme: the least value at each total weight."""
    best = {0: 0.0}
    for weights, values in items:
        before, best = best, {}
        for total, value in before.items():
            for weight, own in zip(weights.tolist(), values.tolist(), strict=True):
                best[total + weight] = min(best.get(total + weight, math.inf), value + own)
    return best


@given(seeds)
def test_no_packing_beats_the_bound(seed):
    rng = np.random.default_rng(seed)
    items = [
        (np.array([0, rng.integers(5, 40)]), np.array([rng.uniform(1, 2), 0.01])) for _ in range(15)
    ]
    best = least_by_weight(items)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pareto_fronts, "MOST_SUMS", 0)
        for name, value in (("OFTEN", seed % 4), ("MOST_LISTED", 5), ("MOST_POINTS", 3)):
            patch.setattr(knapsack, name, value)
        fronts = [pareto_fronts.front_of(*item, lambda _: []) for item in items]
        whole = knapsack.Knapsack([pareto_fronts.all_of(fronts[i::3]) for i in range(3)])
        for capacity in rng.integers(0, 300, 4).tolist():
            least = min(value for weight, value in best.items() if weight <= capacity)
            assert whole.solved(capacity, 0.002, math.inf).bound <= least * (1 + 1e-9)
