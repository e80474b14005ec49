"""A few elements whose options are chosen together."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from optimizer.planning.methods.knapsacks.pareto_fronts import Front, front_of, undominated
from optimizer.planning.methods.portfolio import TooEntangledError
from optimizer.planning.methods.shared_first.branching import Split
from optimizer.planning.problem.options import Option

MOST_PLANS = 512  # of a bundle


class Bundle:
    """Its arrays are by plan."""

    def __init__(self, split: Split, elements: Sequence[int]) -> None:
        self.elements, unchanged = list(elements), split.problem.catalogue.unchanged
        menus = [split.menus.get(element) or [unchanged[element]] for element in elements]
        if math.prod(map(len, menus)) > MOST_PLANS:
            raise TooEntangledError
        self.plans, self._split = [*product(*menus)], split
        self.weights = self._sums(split.scoring.weight)
        self.values = self._sums(split.scoring.value)

    def up(self, elements: Iterable[int]) -> np.ndarray:
        """The chance that all of these are up."""
        return np.exp(self._logs(elements))

    def down(self, elements: Iterable[int]) -> np.ndarray:
        return np.abs(np.expm1(self._logs(elements)))

    def options(self, plan: int) -> list[Option]:
        return [option for option in self.plans[plan] if option.element in self._split.menus]

    def front(self, plans: Sequence[int] | None = None) -> Front:
        """With no regard to any harm."""
        some = np.arange(len(self.plans)) if plans is None else np.array(plans)
        return front_of(self.weights[some], self.values[some], lambda i: self.options(some[i]))

    @cached_property
    def _table(self) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.log1p(-np.array([[option.down[0] for option in plan] for plan in self.plans]))

    def _logs(self, elements: Iterable[int]) -> np.ndarray:
        return self._table[:, [self.elements.index(element) for element in elements]].sum(axis=1)

    def _sums(self, amount: Callable[[Option], float]) -> np.ndarray:
        return np.array([sum(map(amount, plan)) for plan in self.plans], float)


class SiteFront(NamedTuple):
    """Like sites share one, and each has its own options behind the plans."""

    weights: np.ndarray
    values: np.ndarray
    plans: np.ndarray

    def behind(self, options: Callable[[int], list[Option]]) -> Front:
        return Front(self.weights, self.values, lambda point: options(int(self.plans[point])))


def own_risks(split: Split) -> Callable[[int], list[int]]:
    """For a node or link: itself, and the risks on it alone, such as its power supplies."""
    risks = split.problem.system.risks
    members = Counter(risk for on in risks.values() for risk in on)
    return lambda item: [item, *sorted(r for r in risks.get(item, ()) if members[r] == 1)]


def the_rest(split: Split, bundles: Iterable[Bundle]) -> list[Front]:
    """The elements that are in no bundle are taken to gain nothing."""
    taken = {element for bundle in bundles for element in bundle.elements}
    return [Bundle(split, [element]).front() for element in split.menus.keys() - taken]


def site_front(
    split: Split,
    stake: tuple[float, float],
    weights: np.ndarray,
    values: np.ndarray,
    shortfalls: np.ndarray,
) -> SiteFront | None:
    """`stake` is the site's weight, and the most shortfall that its target allows."""
    allowed = np.flatnonzero(shortfalls <= stake[1])
    harms, scoring = stake[0] * shortfalls[allowed], split.scoring
    weights, values = (
        weights[allowed] + scoring.harm_weight * harms,
        values[allowed] + scoring.harm_value * harms,
    )
    kept, values = undominated(weights, values)
    return SiteFront(weights[kept], values, allowed[kept]) if len(allowed) else None


def stakes_by_node(split: Split) -> dict[int, tuple[float, float]]:
    found: dict[int, tuple[float, float]] = {}
    for service, weight in zip(
        split.problem.system.services, split.problem.weights.tolist(), strict=True
    ):
        so_far, most = found.get(service.node, (0.0, math.inf))
        found[service.node] = (
            so_far + weight,
            min(most, -math.expm1(-service.most_loss) * (1 + 1e-9)),
        )
    return found
