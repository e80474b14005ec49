"""A decision diagram, and the passes that read figures from it for any probabilities."""

from dataclasses import dataclass

import numpy as np

from optimizer.evaluation.reliability.frontier import FAILS, FIRST, UNKNOWN, WORKS
from optimizer.kernels import kernel

LARGEST_CUT = 12
NO_ELEMENT = -1  # of a level that is always up
_ENDS = np.array([[FAILS, FAILS], [WORKS, WORKS], [UNKNOWN, UNKNOWN]], np.int32)


@dataclass(frozen=True)
class Diagram:
    """Level i decides `elements[i]`. Its states are rows `starts[i]:starts[i + 1]` of `children`.

    A row says where the element's being down, and being up, lead: to an end, or to a state of the
    next level. The passes take probabilities by level, and take time linear in the states.
    """

    elements: list[int]
    starts: np.ndarray
    children: np.ndarray

    @classmethod
    def from_levels(cls, elements: list[int], levels: list[np.ndarray]) -> "Diagram":
        return cls(elements, np.cumsum([0, *map(len, levels)]), np.concatenate(levels))

    def level(self, i: int) -> np.ndarray:
        return self.children[self.starts[i] : self.starts[i + 1]]

    def closed_level(self, i: int) -> np.ndarray:
        """The level with the ends as its first rows, leading to themselves."""
        return np.vstack([_ENDS, self.level(i)])

    def ends(self, up: np.ndarray, down: np.ndarray) -> np.ndarray:
        """The probabilities of FAILS, WORKS and UNKNOWN. Each is a sum, so none loses digits."""
        return self.descend(up, down)[0].sum(axis=0)

    def sensitivities(self, up: np.ndarray, down: np.ndarray) -> np.ndarray:
        """Each level's Birnbaum importance over the chance to work. UNKNOWN counts as working."""
        ends, reach = self.descend(up, down)
        importances = _ascend(10 * len(reach), self.starts, self.children, up, down, reach)
        return importances / (ends[:, WORKS].sum() + ends[:, UNKNOWN].sum())

    def cuts(self, down: np.ndarray, floor: float, most: int) -> list[list[int]] | None:
        """Sets of elements whose failure is fatal and at least as likely as `floor`.

        They include every minimal cut of that kind up to LARGEST_CUT elements, and some that are
        not minimal. None if there are more than `most`.
        """
        found = np.full((most, LARGEST_CUT), -1)
        steps = 8 * len(self.children)
        count = _failing_paths(steps, self.starts, self.children, down, floor, found)
        if count > most:
            return None
        return [[self.elements[i] for i in row if i >= 0] for row in found[:count].tolist()]

    def descend(self, up: np.ndarray, down: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mass that each level sends to each end, and the mass that reaches each state."""
        ends, reach = np.zeros((len(up), FIRST)), np.zeros(len(self.children))
        _spread(6 * len(reach), self.starts, self.children, up, down, ends, reach)
        return ends, reach


@kernel(scalar=True)
def _spread(
    starts: np.ndarray,
    children: np.ndarray,
    up: np.ndarray,
    down: np.ndarray,
    ends: np.ndarray,
    reach: np.ndarray,
) -> None:
    """Fill in the probability of reaching each state and each end."""
    reach[0] = 1.0
    for level in range(len(up)):
        below = starts[level + 1] - FIRST
        for state in range(starts[level], starts[level + 1]):
            if reach[state] == 0.0:
                continue
            for branch in range(2):
                mass = reach[state] * (up[level] if branch else down[level])
                child = children[state, branch]
                if child < FIRST:
                    ends[level, child] += mass
                else:
                    reach[below + child] += mass


@kernel(scalar=True)
def _ascend(
    starts: np.ndarray, children: np.ndarray, up: np.ndarray, down: np.ndarray, reach: np.ndarray
) -> np.ndarray:
    widest = 0
    for level in range(len(up)):
        widest = max(widest, starts[level + 1] - starts[level])
    fails, works = np.zeros((2, widest + FIRST)), np.zeros((2, widest + FIRST))
    for side in range(2):
        fails[side, FAILS] = works[side, WORKS] = works[side, UNKNOWN] = 1.0
    importances = np.zeros(len(up))
    for level in range(len(up) - 1, -1, -1):
        here, below = level % 2, 1 - level % 2
        for state in range(starts[level], starts[level + 1]):
            low, high = children[state, 0], children[state, 1]
            i = state - starts[level] + FIRST
            fails[here, i] = down[level] * fails[below, low] + up[level] * fails[below, high]
            works[here, i] = down[level] * works[below, low] + up[level] * works[below, high]
            if fails[below, high] < 0.5:  # take the difference between the smaller numbers
                importances[level] += reach[state] * (fails[below, low] - fails[below, high])
            else:
                importances[level] += reach[state] * (works[below, high] - works[below, low])
    return importances


@kernel(scalar=True)
def _failing_paths(
    starts: np.ndarray, children: np.ndarray, down: np.ndarray, floor: float, found: np.ndarray
) -> int:
    """Depth-first over the failures, led by the likeliest way to fail from each state."""
    likeliest = np.zeros(len(children))
    for level in range(len(down) - 1, -1, -1):
        below = starts[level + 1] - FIRST
        for state in range(starts[level], starts[level + 1]):
            for branch in range(2):
                child = children[state, branch]
                rest = likeliest[below + child] if child >= FIRST else 1.0 * (child == FAILS)
                likeliest[state] = max(likeliest[state], rest * (1.0 if branch else down[level]))

    # One frame per failure: the level, the state, and the state had that failure not happened.
    levels, states = np.zeros(LARGEST_CUT + 1, np.int64), np.full(LARGEST_CUT + 1, FIRST)
    spared, chance = np.full(LARGEST_CUT + 1, WORKS), np.ones(LARGEST_CUT + 1)
    depth = count = 0
    while depth >= 0:
        level, state = levels[depth], states[depth]
        if state == spared[depth] or spared[depth] == FAILS:  # the last failure changed nothing
            depth -= 1
        elif state < FIRST:
            if state == FAILS:
                if count == len(found):
                    return count + 1
                for i in range(depth):
                    found[count, i] = levels[i] - 1
                count += 1
            depth -= 1
        elif chance[depth] * likeliest[starts[level] + state - FIRST] < floor:
            depth -= 1
        else:
            row = starts[level] + state - FIRST
            levels[depth], states[depth] = level + 1, children[row, 1]
            if spared[depth] >= FIRST:
                spared[depth] = children[starts[level] + spared[depth] - FIRST, 1]
            if depth < LARGEST_CUT and chance[depth] * down[level] >= floor:
                depth += 1
                levels[depth], chance[depth] = level + 1, chance[depth - 1] * down[level]
                states[depth], spared[depth] = children[row, 0], children[row, 1]
    return count
