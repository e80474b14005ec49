"""k-out-of-n groups of mixed parts."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimizer.clock import Clock

RAREST = 1e-250  # so that what can fail never underflows into what cannot


class Batch(NamedTuple):
    """The units of a group that are alike."""

    units: int
    loss: float  # −log of one unit's chance to be up, its common cause aside
    common_loss: float = 0.0  # the same for the cause that takes them all down at once
    ports: float = math.inf  # of one unit
    rate: float = 0.0  # failures an hour behind `loss`
    common_rate: float = 0.0
    capacity: float = math.inf  # of one unit


class Need(NamedTuple):
    """A group works while this many units do, with this many ports and this capacity in all."""

    units: int
    ports: float = 0
    capacity: float = 0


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
    for batch in batches:
        if len(total) > 1000:
            Clock.current().check("so large a group")
        chances = binomial(batch.units, batch.loss) * math.exp(-batch.common_loss)
        chances[-1] -= math.expm1(-batch.common_loss)
        total = np.convolve(total, chances)
    return total


def units_needed(batches: Sequence[Batch], need: Need) -> int:
    """The most units that it can take to meet the need, which is when the smallest ones work."""
    needed = need.units
    if need.ports > 0:
        needed = max(needed, _to_make_up(need.ports, [(b.ports, b.units) for b in batches]))
    if need.capacity > 0:
        needed = max(needed, _to_make_up(need.capacity, [(b.capacity, b.units) for b in batches]))
    return needed


def _to_make_up(lacking: float, sizes: list[tuple[float, int]]) -> int:
    """One more than there are, if all of them are too few."""
    count = 0
    for size, units in sorted(pair for pair in sizes if pair[1]):
        if lacking <= units * size:
            return count + max(1, math.ceil(lacking / size))
        count, lacking = count + units, lacking - units * size
    return count + 1


def failures_to_stop(batches: Sequence[Batch], need: Need) -> int:
    """The fewest units whose loss takes the group down; 0 if it is down already."""
    return max(0, sum(batch.units for batch in batches) - units_needed(batches, need) + 1)


def group_chances(batches: Sequence[Batch], need: Need) -> tuple[float, float]:
    """The chances that the group works, and that it does not."""
    batches = [batch for batch in batches if batch.units]
    needed = units_needed(batches, need)
    spares = sum(batch.units for batch in batches) - needed
    if spares < 0 or needed <= 0:
        return (0.0, 1.0) if needed > 0 else (1.0, 0.0)
    if needed > need.units and len({(batch.ports, batch.capacity) for batch in batches}) > 1:
        up, down = _of_unlike_sizes(batches, need)
    else:
        up, down = _all_but(batches, spares) if needed > 1 else _any_of(batches)
    if down < RAREST:
        sure = [batch for batch in batches if not (batch.loss or batch.common_loss)]
        down = down if failures_to_stop(sure, need) else RAREST
    return min(up, 1.0), min(down, 1.0)


def _all_but(batches: Sequence[Batch], spares: int) -> tuple[float, float]:
    chances = number_down(batches)
    return float(chances[: spares + 1].sum()), float(chances[spares + 1 :].sum())


def _any_of(batches: Sequence[Batch]) -> tuple[float, float]:
    """The usual case, which needs no convolution."""
    up, down = 0.0, 1.0
    for units, loss, common_loss, *_ in batches:
        p, q = math.exp(-loss), -math.expm1(-loss)
        any_up = 1 - q**units if p > 0.5 else -math.expm1(units * math.log1p(-p))
        spared = math.exp(-common_loss)
        up += down * spared * any_up
        down *= spared * q**units - math.expm1(-common_loss)
    return up, down


def _of_unlike_sizes(batches: Sequence[Batch], need: Need) -> tuple[float, float]:
    """Follow the chance of each amount of units, ports and capacity that is still lacking."""
    lacking = {(need.units, need.ports, need.capacity): 1.0}
    for batch in batches:
        before, lacking = lacking, defaultdict(float)
        for working, chance in enumerate(number_down([batch])[::-1].tolist()):
            if len(before) > 1000:
                Clock.current().check("so large a group")
            more, faster = (working and working * size for size in (batch.ports, batch.capacity))
            for (units, ports, capacity), so_far in before.items():
                left = max(0, units - working), max(0, ports - more), max(0, capacity - faster)
                lacking[left] += so_far * chance
    return lacking.pop((0, 0, 0), 0.0), math.fsum(lacking.values())


def failure_frequency(batches: Sequence[Batch], need: Need) -> float:
    """How often the group goes down: Σ λ p B, over its units and its common causes."""
    frequency = 0.0
    for i, batch in enumerate(batches):
        others, spared = [*batches[:i], *batches[i + 1 :]], math.exp(-batch.common_loss)
        if batch.rate:
            rest = [*others, batch._replace(units=batch.units - 1, common_loss=0.0)]
            one = _importance(rest, Batch(1, 0.0, ports=batch.ports, capacity=batch.capacity), need)
            frequency += spared * batch.units * batch.rate * math.exp(-batch.loss) * one
        if batch.common_rate:
            whole = _importance(others, batch._replace(common_loss=0.0), need)
            frequency += spared * batch.common_rate * whole
    return frequency


def _importance(others: Sequence[Batch], batch: Batch, need: Need) -> float:
    """A batch's gain in the chance to work, taken as the difference of the smaller numbers."""
    up, down = group_chances([*others, batch], need)
    up_without, down_without = group_chances(others, need)
    return down_without - down if down < 0.5 else up - up_without


def mean_lives(units: int, spares: int) -> float:
    """The group's mean time to failure with no repairs, in mean lives of one unit."""
    return math.fsum(1 / (units - failed) for failed in range(spares + 1))
