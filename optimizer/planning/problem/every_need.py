"""Which candidates would let sites meet all their needs again when some elements fail."""

from collections.abc import Collection, Set

import numpy as np

from optimizer.planning.problem.steiner_tree import Rescue, Rescuer


class NeedsRescuer:
    """A rescuer as in `steiner_tree`, made of one for each need. A barrier to any is a barrier."""

    def __init__(self, rescuers: list[Rescuer]) -> None:
        self._rescuers = rescuers

    def serving(self, sites: list[int]) -> "NeedsRescuer":
        return NeedsRescuer([rescuer.serving(sites) for rescuer in self._rescuers])

    def states(self, absent: Set[int]) -> np.ndarray:
        found = np.empty(len(self._rescuers), object)
        for i, rescuer in enumerate(self._rescuers):
            found[i] = rescuer.states(absent)
        return found

    def rescue(self, failed: Collection[int], absent: Set[int], states: np.ndarray) -> Rescue:
        barriers, bundle = list[frozenset[int]](), frozenset[int]()
        for rescuer, own in zip(self._rescuers, states, strict=True):
            if (found := rescuer.rescue(failed, absent, own)).bundle is None:
                return found
            barriers, bundle = barriers + found.barriers, bundle | found.bundle
        return Rescue(barriers, bundle)

    def nearest_barriers(self, failed: Collection[int], states: np.ndarray) -> list[frozenset[int]]:
        pairs = zip(self._rescuers, states, strict=True)
        return [barrier for each, own in pairs for barrier in each.nearest_barriers(failed, own)]
