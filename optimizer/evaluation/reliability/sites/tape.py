"""Sums of products, recorded once and then run for any probabilities, forwards or for slopes."""

from typing import NamedTuple

import numpy as np

from optimizer.kernels import kernel

ZERO, ONE = 0, 1  # the variables that hold those numbers


class Odds(NamedTuple):
    """The variables that hold something's chances to be up and down."""

    up: int
    down: int


SURE, NEVER = Odds(ONE, ZERO), Odds(ZERO, ONE)


class Tape:
    def __init__(self) -> None:
        self.size = 2
        self._steps: list[tuple[int, int, int, int, int]] = []

    def variable(self) -> int:
        self.size += 1
        return self.size - 1

    def sum(self, a: int, b: int, c: int = ZERO, d: int = ZERO) -> int:
        """a·b + c·d. Nothing is ever subtracted, so results keep their digits."""
        if a == ZERO or b == ZERO:
            a, b, c, d = c, d, ZERO, ZERO
        if a == ZERO or b == ZERO:
            return ZERO
        if (c == ZERO or d == ZERO) and (a == ONE or b == ONE):
            return b if a == ONE else a
        self._steps.append((self.size, a, b, c, d))
        return self.variable()

    def mix(self, odds: Odds, if_down: int, if_up: int) -> int:
        return if_up if if_down == if_up else self.sum(odds.down, if_down, odds.up, if_up)

    def series(self, a: Odds, b: Odds) -> Odds:
        return Odds(self.sum(a.up, b.up), self.mix(a, ONE, b.down))

    def parallel(self, a: Odds, b: Odds) -> Odds:
        return Odds(self.mix(a, b.up, ONE), self.sum(a.down, b.down))

    def cut(self) -> np.ndarray:
        """The steps since the last cut."""
        steps, self._steps = np.array(self._steps, np.int64).reshape(-1, 5), []
        return steps


def run(steps: np.ndarray, values: np.ndarray) -> None:
    _forwards(steps.size, steps, values)


def run_back(steps: np.ndarray, values: np.ndarray, slopes: np.ndarray) -> None:
    """Pass the `slopes` of the steps' results on to their inputs."""
    _backwards(3 * steps.size, steps, values, slopes)


@kernel(scalar=True)
def _forwards(steps: np.ndarray, values: np.ndarray) -> None:
    for i in range(len(steps)):
        one = values[steps[i, 1]] * values[steps[i, 2]]
        values[steps[i, 0]] = one + values[steps[i, 3]] * values[steps[i, 4]]


@kernel(scalar=True)
def _backwards(steps: np.ndarray, values: np.ndarray, slopes: np.ndarray) -> None:
    for i in range(len(steps) - 1, -1, -1):
        for j in (1, 3):
            slopes[steps[i, j]] += slopes[steps[i, 0]] * values[steps[i, j + 1]]
            slopes[steps[i, j + 1]] += slopes[steps[i, 0]] * values[steps[i, j]]
