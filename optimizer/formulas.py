"""Textbook formulas on plain numbers, for checking a figure by hand or reproducing a table."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimizer.evaluation.reliability.k_out_of_n import (
    Batch,
    Need,
    binomial,
    group_chances,
    mean_lives,
)
from optimizer.evaluation.reliability.losses import loss_of
from optimizer.evaluation.traffic.bound import scale_bound
from optimizer.evaluation.traffic.queues import Servers, self_similar_buffer
from optimizer.scenario.units import complement

__all__ = [
    "ethernet_frame_rate",
    "failure_density",
    "group_reliability",
    "least_spares",
    "mean_time_to_failure",
    "mmk",
    "readiness",
    "self_similar_buffer",
    "throughput_bound",
]


class MMK(NamedTuple):
    load: float
    wait: float
    sojourn: float
    length: float
    population: float


def group_reliability(units: int, spares: int, p: float) -> float:
    """P: the chance that at most `spares` of `units` fail, where each survives with chance `p`."""
    if not (0 <= spares < units and 0 <= p <= 1):
        raise ValueError("This needs 0 <= spares < units, and p between 0 and 1.")
    return group_chances([Batch(units, loss_of(p, complement(p)))], Need(units - spares))[0]


def readiness(units: int, spares: int, p: float, availability: float) -> float:
    """R_s = K·P, with the availability K given."""
    return availability * group_reliability(units, spares, p)


def least_spares(units: int, p: float, availability: float, target: float) -> int | None:
    """The fewest of `units` that must be spare for the readiness to reach `target`, if any do."""
    return next((m for m in range(units) if readiness(units, m, p, availability) >= target), None)


def failure_density(units: int, spares: int, rate: float, hours: float) -> float:
    """f(t) of a group with no repairs: the rate at which it loses one unit more than its spares."""
    return (units - spares) * rate * float(binomial(units, rate * hours)[spares])


def mean_time_to_failure(units: int, spares: int, rate: float) -> float:
    """T = ∫ P dt of a group with no repairs."""
    return mean_lives(units, spares) / rate


def mmk(arrival_rate: float, service_time: float, servers: int = 1) -> MMK:
    """An M/M/K queue. At a load of 1 or more, the other figures are infinite."""
    queue, arrivals = (
        Servers(np.array([servers]), np.array([service_time])),
        np.array([arrival_rate]),
    )
    load, wait = float(queue.load(arrivals)[0]), float(queue.wait(arrivals)[0])
    sojourn = wait + service_time
    return MMK(load, wait, sojourn, arrival_rate * wait, arrival_rate * sojourn)


def ethernet_frame_rate(bits_per_second: float, frame_bytes: int = 64) -> float:
    """The most frames a second. Each takes 20 more bytes of preamble and gap."""
    return bits_per_second / (8 * (frame_bytes + 20))


def throughput_bound(
    capacities: Sequence[float],
    demand: float,
    mean_hops: float,
    max_delay: float = math.inf,
    processing_time: float = 0.0,
) -> float:
    """The largest multiple of `demand` over one-way channels. Rates are in packets a second."""
    population = demand * (max_delay - mean_hops * processing_time)
    return scale_bound(np.array(capacities, float), 1, mean_hops * demand, population)
