"""Which candidates would let a rate flow again when some elements fail."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Set

import numpy as np

from optimizer.evaluation.reliability.capacity.supply import Supply
from optimizer.planning.problem.steiner_tree import Rescue

Supplies = Mapping[int, tuple[Supply, np.ndarray]]  # by site, with the elements behind its numbers
_NOT_ON_OFFER = 1e30


class FlowRescuer:
    """A rescuer as in `steiner_tree`, with minimum cuts for boundaries.

    An absent dip is a unit not bought.
    """

    def __init__(self, supplies: Supplies, prices: Mapping[int, float], elements: int) -> None:
        self._supplies, self._prices, self._elements = supplies, prices, elements

    def serving(self, sites: list[int]) -> "FlowRescuer":
        return FlowRescuer({s: self._supplies[s] for s in sites}, self._prices, self._elements)

    def states(self, absent: Set[int]) -> np.ndarray:
        return self._marked(absent)

    def rescue(self, failed: Iterable[int], absent: Set[int], states: np.ndarray) -> Rescue:
        is_failed = self._marked(failed)
        is_down, paid = states | is_failed, defaultdict[int, float](float)
        barriers, bought = list[frozenset[int]](), list[int]()
        while found := list(self._barriers(is_down, is_failed)):
            if not all(found):
                return Rescue([frozenset()], None)
            barriers += found
            for barrier in (barrier for barrier in found if is_down[list(barrier)].all()):
                due = {e: self._prices.get(e, _NOT_ON_OFFER) - paid[e] for e in sorted(barrier)}
                bought.append(min(due, key=due.__getitem__))
                is_down[bought[-1]] = False
                for element in barrier:
                    paid[element] += due[bought[-1]]
        for element in bought[-2::-1]:  # drop what later purchases made needless
            is_down[element] = True
            is_down[element] = next(self._barriers(is_down, is_failed), None) is None
        return Rescue(barriers, frozenset(e for e in bought if not is_down[e]))

    def nearest_barriers(self, failed: Iterable[int], states: np.ndarray) -> list[frozenset[int]]:
        is_failed = self._marked(failed)
        return list(self._barriers(states | is_failed, is_failed))

    def _barriers(self, is_down: np.ndarray, is_failed: np.ndarray) -> Iterator[frozenset[int]]:
        for supply, elements in self._supplies.values():
            if (found := supply.bottleneck(is_down[elements], is_failed[elements])) is not None:
                yield frozenset(elements[list(found)].tolist())

    def _marked(self, elements: Iterable[int]) -> np.ndarray:
        marks = np.zeros(self._elements, bool)
        marks[list(elements)] = True
        return marks
