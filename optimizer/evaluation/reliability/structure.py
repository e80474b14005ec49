"""A whole system: elements in series, and independent blocks."""

import math
from collections.abc import Iterable
from itertools import combinations

import numpy as np

from optimizer.evaluation.reliability.block import Block, Cut, Effort
from optimizer.evaluation.reliability.decision_diagram import NO_ELEMENT, Diagram
from optimizer.evaluation.reliability.frontier import FAILS, FIRST, WORKS
from optimizer.evaluation.reliability.losses import Chances, Loss, loss_of
from optimizer.evaluation.reliability.network import Network, glue, split
from optimizer.evaluation.reliability.walk import Walk


class Structure:
    """Works when the network does and all `needed` elements are up. Build once, evaluate often."""

    def __init__(self, network: Network, needed: Iterable[int], effort: Effort) -> None:
        parts = split(network)
        self.can_work = parts is not None
        series, blocks = parts or (set(), [])
        self.series = sorted(series.union(needed))
        self.blocks = [Block(block, effort) for block in blocks]

    def loss(self, chances: Chances) -> Loss:
        if not self.can_work:
            return Loss.exactly(math.inf)
        up, down = chances.up[self.series].tolist(), chances.down[self.series].tolist()
        series = Loss.exactly(math.fsum(map(loss_of, up, down)))
        return Loss.total([series, *(block.loss(chances) for block in self.blocks)])

    def bounds(self, chances: Chances) -> np.ndarray:
        """The low and the high loss, as two rows."""
        return np.array(self.loss(chances)[1:3])[:, None]

    def sensitivities(self, chances: Chances) -> np.ndarray:
        """∂ log R / ∂p of every element, which times R is Birnbaum's importance. Needs R > 0."""
        slopes = np.zeros(len(chances.up))
        slopes[self.series] = 1 / chances.up[self.series]
        for block in self.blocks:
            slopes[block.elements] = block.sensitivities(chances)
        return slopes

    def unreduced(self, most_states: int) -> Diagram | None:
        """One diagram with a level for each element, unless that is too large or it never works."""
        elements, levels = list(self.series), [np.array([[FAILS, FIRST]])] * len(self.series)
        networks = [block.network for block in self.blocks]
        if len(networks) > 1:
            networks = [glue(networks)]
        for network in networks:
            if (diagram := Walk(network, most_states).exact()) is None:
                return None
            failing = set(network.elements)
            elements += [e if e in failing else NO_ELEMENT for e in diagram.elements]
            levels += map(diagram.level, range(len(diagram.elements)))
        levels.append(np.full((int(not networks), 2), WORKS))
        return Diagram.from_levels([*elements, NO_ELEMENT], levels) if self.can_work else None

    def minimal_cuts(self, chances: Chances, floor: float, most: int) -> list[Cut]:
        """The minimal cuts at least as likely as `floor`, likeliest first.

        In a block that has more than about `most`, the floor is raised until it has not.
        """
        if not self.can_work:
            return [(1.0, frozenset())]
        floor = max(floor, np.finfo(float).tiny)
        cuts = [(float(q), frozenset([e])) for e in self.series if (q := chances.down[e]) >= floor]
        for block in self.blocks:
            raised = floor
            while (found := block.cuts(chances, raised, most)) is None:
                raised *= 4
            cuts += minimal(found)
        return sorted(cuts, key=lambda cut: (-cut[0], sorted(cut[1])))


def minimal(cuts: list[Cut]) -> list[Cut]:
    """A subset is likelier than its set, so whatever makes a cut not minimal is in the list."""
    known = {elements: chance for chance, elements in cuts}

    def has_subset(cut: frozenset[int]) -> bool:
        if 2 ** len(cut) > len(known):
            return any(other < cut for other in known)
        return any(frozenset(s) in known for n in range(len(cut)) for s in combinations(cut, n))

    return [(chance, cut) for cut, chance in known.items() if not has_subset(cut)]
