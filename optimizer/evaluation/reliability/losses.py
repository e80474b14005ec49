"""Probabilities near 1, held as their *loss*: −log of the probability.

Losses add up over things in series, and give back both a probability and its complement with
full relative precision.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np


class Chances(NamedTuple):
    """Every element's probabilities of being up and down, each computed directly."""

    up: np.ndarray
    down: np.ndarray


class Loss(NamedTuple):
    """A loss and guaranteed bounds on it. All three are equal where it is exact."""

    value: float
    low: float
    high: float
    margin: float = 0.0  # of a 99 % confidence interval round `value`, where that was sampled

    @classmethod
    def exactly(cls, value: float) -> "Loss":
        return cls(value, value, value)

    @classmethod
    def total(cls, losses: Iterable["Loss"]) -> "Loss":
        """The margins are those of independent estimates."""
        *ends, margins = zip(cls.exactly(0.0), *losses, strict=True)
        value, low, high = map(math.fsum, ends)
        return cls(value, low, high, math.hypot(*margins))


def loss_of(up: float, down: float) -> float:
    if down < 0.5:
        return abs(math.log1p(-down))
    return -math.log(up) if up > 0 else math.inf


def shortfall_of(loss: float) -> float:
    return abs(math.expm1(-loss))


def losses_of(up: np.ndarray, down: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore"):
        return np.abs(np.where(down < 0.5, np.log1p(-down), np.log(up)))


def mean_loss(weights: np.ndarray, bounds: np.ndarray) -> Loss:
    """The loss of a weighted mean of probabilities, given rows of their low and high losses."""
    ups, downs = (np.exp(-bounds) @ weights).tolist(), (-np.expm1(-bounds) @ weights).tolist()
    low, high = map(loss_of, ups, downs)
    if (bounds[0] == bounds[1]).all():
        return Loss.exactly(low)
    return Loss(loss_of(sum(ups) / 2, sum(downs) / 2), min(low, high), max(low, high))
