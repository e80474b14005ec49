"""k-out-of-n groups of mixed parts."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

RAREST = 1e-250  # so that what can fail never underflows into what cannot


class Batch(NamedTuple):
    """Like units in a group."""

    units: int
    loss: float  # −log of one unit's chance to be up, its common cause aside
    common_loss: float = 0.0  # the same for the cause that takes them all down at once


def binomial(n: int, loss: float) -> np.ndarray:
    """The chances that 0..n of n units are down, each to full relative precision."""
    if loss in (0.0, math.inf):
        return np.eye(1, n + 1, n if loss else 0)[0]
    down = np.arange(n + 1)
    log_ways = np.concatenate([[0.0], np.cumsum(np.log((n - down[:-1]) / down[1:]))])
    chances = np.exp(log_ways + down * math.log(-math.expm1(-loss)) - (n - down) * loss)
    return chances / chances.sum()


def number_down(batches: Sequence[Batch]) -> np.ndarray:
    """The distribution of the number of units that are down."""
    total = np.ones(1)
    for units, loss, common_loss in batches:
        chances = binomial(units, loss) * math.exp(-common_loss)
        chances[-1] -= math.expm1(-common_loss)
        total = np.convolve(total, chances)
    return total


def group_chances(batches: Sequence[Batch], need: int) -> tuple[float, float]:
    """The chances that at least `need` units are up, and that fewer are."""
    spares = sum(batch.units for batch in batches) - need
    if spares < 0 or need == 0:
        return (0.0, 1.0) if need else (1.0, 0.0)
    up, down = _all_but(batches, spares) if need > 1 else _any_of(batches)
    can_fail = sum(batch.units for batch in batches if batch.loss or batch.common_loss) > spares
    return min(up, 1.0), min(max(down, RAREST * can_fail), 1.0)


def _all_but(batches: Sequence[Batch], spares: int) -> tuple[float, float]:
    chances = number_down(batches)
    return float(chances[: spares + 1].sum()), float(chances[spares + 1 :].sum())


def _any_of(batches: Sequence[Batch]) -> tuple[float, float]:
    """The usual case, which needs no convolution."""
    up, down = 0.0, 1.0
    for units, loss, common_loss in batches:
        p, q = math.exp(-loss), -math.expm1(-loss)
        any_up = 1 - q**units if p > 0.5 else -math.expm1(units * math.log1p(-p))
        spared = math.exp(-common_loss)
        up += down * spared * any_up
        down *= spared * q**units - math.expm1(-common_loss)
    return up, down


def failure_frequency(
    batches: Sequence[Batch], rates: Sequence[tuple[float, float]], need: int
) -> float:
    """How often the group goes down, given each batch's own and common failure rates."""
    spares = sum(batch.units for batch in batches) - need
    frequency = 0.0
    for i, ((units, loss, common_loss), (rate, common_rate)) in enumerate(
        zip(batches, rates, strict=True)
    ):
        others = [*batches[:i], *batches[i + 1 :]]
        spared = math.exp(-common_loss)
        # A unit's failure is fatal when exactly the spares are down among the rest.
        rest = number_down([*others, Batch(units - 1, loss)])
        frequency += spared * units * rate * math.exp(-loss) * rest[spares]
        if common_rate:
            outside, inside = number_down(others), np.cumsum(binomial(units, loss))
            for down in range(max(0, spares - units + 1), min(spares + 1, len(outside))):
                frequency += spared * common_rate * outside[down] * inside[spares - down]
    return float(frequency)


def mean_lives(units: int, spares: int) -> float:
    """The group's mean time to failure with no repairs, in mean lives of one unit."""
    return math.fsum(1 / (units - failed) for failed in range(spares + 1))
