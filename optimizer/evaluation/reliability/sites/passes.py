"""The passes over a rooted diagram: what each node misses, and how that depends on each element.

A forward pass gives each state's mass. A backward pass gives, for each state and slot, the chance
that the slot's node never reaches a hub. Their products, summed over a level, are its *readings*.
"""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from optimizer.evaluation.reliability.decision_diagram import Diagram
from optimizer.evaluation.reliability.frontier import FAILS, FIRST, UNKNOWN
from optimizer.evaluation.reliability.rooted import HEIRS, LOST, MASK, SHIFT
from optimizer.kernels import kernel

# The chance that a step's first node, or its second, misses the hubs if the step's element is down
# or up; and the chance that both nodes miss them if it is up.
A_IF_DOWN, A_IF_UP, B_IF_DOWN, B_IF_UP, BOTH_IF_UP, READINGS = range(6)
MOST_STORED = 20_000_000  # numbers, for the slopes; the rest is worked out a second time


class Passes(NamedTuple):
    """A diagram under given probabilities, with the mass that reaches each of its states."""

    starts: np.ndarray
    children: np.ndarray
    slots: np.ndarray  # [level]: the step's two
    up: np.ndarray
    down: np.ndarray
    reach: np.ndarray
    ended: np.ndarray  # [level, end]: the mass that has come to each end before that level
    width: int

    @classmethod
    def over(
        cls, diagram: Diagram, slots: np.ndarray, width: int, up: np.ndarray, down: np.ndarray
    ) -> "Passes":
        ends, reach = diagram.descend(up, down)
        ended = np.vstack([np.zeros(FIRST), np.cumsum(ends, axis=0)])
        return cls(diagram.starts, diagram.children, slots, up, down, reach, ended, width)

    def readings(self, unknown: float) -> np.ndarray:
        """Each level's readings. Dropped states count as missing the hubs with chance `unknown`."""
        nothing = np.zeros((0, READINGS))
        return self._backwards(unknown, nothing, [(0, len(self.up), nothing)])[0]

    def slopes(self, weights: np.ndarray) -> np.ndarray:
        """The slope of Σ weights · readings in the chance that each level's element is down.

        That takes each state's *interest* in each slot: the weight of the earlier readings that
        wait for that slot's fate. It is found forwards and used backwards, a stretch at a time.
        """
        sizes = self.starts * self.width // MOST_STORED
        ends = [0, *(np.flatnonzero(np.diff(sizes[:-1])) + 1).tolist(), len(self.up)]
        entries = [np.zeros((1, self.width))]
        for first, last in list(pairwise(ends))[:-1]:
            interest = self._interest(first, last, entries[-1], weights)
            entries.append(interest[self.starts[last] - self.starts[first] :].copy())
        stretches = (
            (first, last, self._interest(first, last, entry, weights))
            for (first, last), entry in reversed(list(zip(pairwise(ends), entries, strict=True)))
        )
        return self._backwards(0.0, weights, stretches)[1]

    def _interest(
        self, first: int, last: int, entry: np.ndarray, weights: np.ndarray
    ) -> np.ndarray:
        """The interest of the states of levels `first` to `last`, given that of the first."""
        end = self.starts[min(last + 1, len(self.up))]
        interest = np.zeros((end - self.starts[first], self.width))
        interest[: len(entry)] = entry
        _carry(6 * interest.size, *self[:-2], first, last, weights, interest)
        return interest

    def _backwards(
        self, unknown: float, weights: np.ndarray, stretches: Iterable[tuple[int, int, np.ndarray]]
    ) -> tuple[np.ndarray, np.ndarray]:
        rows = int(np.diff(self.starts).max()) + FIRST
        misses, ahead = np.zeros((2, rows, self.width + 2)), np.zeros((2, rows))
        misses[:, FAILS, : self.width], misses[:, UNKNOWN, : self.width] = 1.0, unknown
        misses[:, :, self.width + LOST] = 1.0
        readings, slopes = np.zeros((len(self.up), READINGS)), np.zeros(len(self.up))
        for first, last, interest in stretches:
            work = 4 * (self.width + 8) * (self.starts[last] - self.starts[first])
            buffers = weights, interest, misses, ahead, readings, slopes
            _look_ahead(work, *self[:-2], first, last, *buffers)
        readings += (self.ended[:-1, FAILS] + unknown * self.ended[:-1, UNKNOWN])[:, None]
        return readings, slopes


@kernel(scalar=True)
def _look_ahead(
    starts: np.ndarray,
    children: np.ndarray,
    slots: np.ndarray,
    up: np.ndarray,
    down: np.ndarray,
    reach: np.ndarray,
    first: int,
    last: int,
    weights: np.ndarray,
    interest: np.ndarray,
    misses: np.ndarray,
    ahead: np.ndarray,
    readings: np.ndarray,
    slopes: np.ndarray,
) -> None:
    """Pass backwards over some levels, and fill in their readings and slopes.

    `ahead` is the weighted sum of the readings still to come. It is kept only for the slopes.
    """
    width = misses.shape[2] - 2
    for level in range(last - 1, first - 1, -1):
        here, below, p, q = level % 2, 1 - level % 2, up[level], down[level]
        a, b = slots[level, 0], slots[level, 1]
        if len(weights):
            ahead[here, FAILS] = ahead[below, FAILS]
            for reading in range(READINGS):
                ahead[here, FAILS] += weights[level, reading]
        for state in range(starts[level], starts[level + 1]):
            row, mass = state - starts[level] + FIRST, reach[state]
            low, high = children[state, 0], children[state, 1]
            for i in range(width):
                misses[here, row, i] = q * misses[below, low, i] + p * misses[below, high, i]
            if_down, if_up = children[state, HEIRS], children[state, HEIRS + 1]
            a0, b0 = misses[below, low, if_down & MASK], misses[below, low, if_down >> SHIFT]
            a1, b1 = misses[below, high, if_up & MASK], misses[below, high, if_up >> SHIFT]
            both = b1 if if_up & MASK == width + LOST else a1
            misses[here, row, a], misses[here, row, b] = q * a0 + p * a1, q * b0 + p * b1
            if len(weights) == 0:
                readings[level, A_IF_DOWN] += mass * a0
                readings[level, A_IF_UP] += mass * a1
                readings[level, B_IF_DOWN] += mass * b0
                readings[level, B_IF_UP] += mass * b1
                readings[level, BOTH_IF_UP] += mass * both
                continue
            later = q * ahead[below, low] + p * ahead[below, high]
            later += weights[level, A_IF_DOWN] * a0 + weights[level, A_IF_UP] * a1
            later += weights[level, B_IF_DOWN] * b0 + weights[level, B_IF_UP] * b1
            ahead[here, row] = later + weights[level, BOTH_IF_UP] * both
            slope = mass * (ahead[below, low] - ahead[below, high])
            for i in range(width):
                change = misses[below, low, i] - misses[below, high, i]
                change = a0 - a1 if i == a else b0 - b1 if i == b else change
                slope += interest[state - starts[first], i] * change
            slopes[level] += slope


@kernel(scalar=True)
def _carry(
    starts: np.ndarray,
    children: np.ndarray,
    slots: np.ndarray,
    up: np.ndarray,
    down: np.ndarray,
    reach: np.ndarray,
    first: int,
    last: int,
    weights: np.ndarray,
    interest: np.ndarray,
) -> None:
    width = interest.shape[1]
    for level in range(first, last):
        a, b = slots[level, 0], slots[level, 1]
        for state in range(starts[level], starts[level + 1]):
            row, mass = state - starts[first], reach[state]
            for branch in range(2):
                if children[state, branch] < FIRST:
                    continue
                child = starts[level + 1] + children[state, branch] - FIRST - starts[first]
                chance = up[level] if branch else down[level]
                for i in range(width):
                    if i != a and i != b:
                        interest[child, i] += chance * interest[row, i]
                heirs = children[state, HEIRS + branch]
                for_a = chance * interest[row, a] + mass * weights[level, A_IF_DOWN + branch]
                for_b = chance * interest[row, b] * (a != b)
                for_b += mass * weights[level, B_IF_DOWN + branch]
                for_both = mass * weights[level, BOTH_IF_UP] * branch
                if heirs & MASK < width:
                    interest[child, heirs & MASK] += for_a + for_both
                if heirs >> SHIFT < width:
                    interest[child, heirs >> SHIFT] += for_b
                    interest[child, heirs >> SHIFT] += for_both * (heirs & MASK == width + LOST)
