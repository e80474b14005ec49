"""An estimate of a block's chance to fail, where its guaranteed bounds stay far apart."""

import math
import statistics
from typing import NamedTuple

import numpy as np

from optimizer.clock import OutOfTimeError
from optimizer.evaluation.reliability.walk import Walk

SAMPLES = 16
LEAST_WIDTH = 256  # a walk holds one level at a time, so even the smallest memory has room for it
STUDENT_99 = 2.947  # two-sided, for that many samples
UNSEEN = 5.3  # an event that is expected this often is missed with a chance of 0.5 %


class Sampled(NamedTuple):
    mean: float
    margin: float  # for 99 % confidence


def estimate(
    walk: Walk, up: np.ndarray, down: np.ndarray, width: int, seed: list[int]
) -> Sampled | None:
    """An estimate of the chance to fail, from sampled diagrams; None if time runs out."""
    width = max(width, LEAST_WIDTH)
    try:
        runs = [walk.sample(up, down, width, [*seed, i]) for i in range(SAMPLES)]
    except OutOfTimeError:
        return None
    samples, raised = zip(*runs, strict=True)
    # Samples are skewed: a state that seldom survives its draw counts for much when it does. Where
    # no run met such a state, their spread says nothing of it, so the margin makes room for some.
    spread = STUDENT_99 * statistics.stdev(samples) / math.sqrt(SAMPLES)
    return Sampled(statistics.fmean(samples), math.hypot(spread, UNSEEN * max(raised) / SAMPLES))
