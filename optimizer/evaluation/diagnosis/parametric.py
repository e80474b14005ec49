"""Parametric failures: the network counts as down once its throughput has dropped too far.

States are sampled with failures made more common, and weighted back. For a monotone system the
outage frequency is E[down · (Σ μ of the failed units − Σ λ of the working ones)], since moves
among the failed states cancel. So each state needs one throughput bound, and serves every drop.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from optimizer.clock import Clock
from optimizer.errors import InputError
from optimizer.evaluation.elements.unit import STEADY, NoDataError
from optimizer.evaluation.elements.unit_group import unit_group
from optimizer.evaluation.topology.system import System
from optimizer.evaluation.traffic.bound import DISCONNECTED, scale_bounds
from optimizer.evaluation.traffic.model import TrafficModel
from optimizer.evaluation.traffic.summary import bound_of
from optimizer.results import Estimate, Result, data_frame
from optimizer.scenario.loading import Scenario
from optimizer.scenario.model import source_of

if TYPE_CHECKING:
    import pandas as pd

DROPS = np.arange(15) / 40  # 0 to 0.35
MOST_STATES = 100_000_000
_MEAN_FAILURES = (0, 1, 2, 4)  # of the distributions that states are drawn from; 0 is the true one


@dataclass(frozen=True)
class AllowedDrop:
    drop: float
    unavailability: Estimate
    mean_up_hours: Estimate | None  # None where the sample shows no outages


@dataclass(frozen=True)
class ParametricFailures(Result):
    """Intervals are for 95 % confidence. Failovers are not counted."""

    exact: bool
    states: int
    intact_scale_bound: float
    rows: tuple[AllowedDrop, ...]

    def table(self) -> "pd.DataFrame":
        return data_frame(self.rows, AllowedDrop)


class _Batch(NamedTuple):
    element: int
    capacity: float  # of one unit, in packets a second
    ports: float
    units: slice  # of the causes of failure
    shared: list[int]  # the causes that take all these units


def parametric_failures(
    scenario: Scenario, *, states: int = 1_000_000, seed: int = 0
) -> ParametricFailures:
    """Mean up time where the throughput bound must stay within a given drop of the intact one."""
    if not 1000 <= states <= MOST_STATES or seed < 0:
        raise InputError(f"Give 1,000 to {MOST_STATES:,} states, and a seed of 0 or more.")
    system = System(scenario)
    model = TrafficModel(system)
    intact = bound_of(model, model.state(system.installed)) if model.listed else 0.0
    if not 0 < intact < math.inf:
        message = (
            "the intact network has no throughput to drop from. "
            "Give demands, link capacities and a max_delay that can be met."
        )
        raise InputError(source_of(scenario).problem((), message))
    batches, odds, rates = _causes(model)
    repairs = rates / np.where(odds > 0, odds, np.inf)
    tilts = np.array(
        [max(1.0, mean / odds.sum()) if odds.any() else 1.0 for mean in _MEAN_FAILURES]
    )
    chances = np.outer(tilts, odds) / (1 + np.outer(tilts, odds))
    log_norms = np.log1p(np.outer(tilts, odds)).sum(axis=1) - np.log1p(odds).sum()

    random, sums = np.random.default_rng(seed), np.zeros((4, len(DROPS)))
    chunk = max(1, min(states // 4, 500_000 // len(odds))) * len(tilts)
    drawn = 0
    while drawn < states and not (drawn and Clock.current().over):
        drawn += chunk
        failed = (random.random((chunk // len(tilts), *chances.shape)) < chances).reshape(chunk, -1)
        weights = 1 / np.exp(np.outer(failed.sum(axis=1), np.log(tilts)) - log_norms).mean(axis=1)
        down = _bounds(model, batches, failed)[:, None] < (1 - DROPS) * intact * (1 - 1e-12)
        flows = weights * (failed @ (repairs + rates) - rates.sum())
        sums += np.array([weights, weights**2, flows, flows**2]) @ down
    means = sums / drawn
    spreads = 1.96 * np.sqrt((means[1::2] - means[::2] ** 2).clip(0) / drawn)
    rows = map(_row, DROPS.tolist(), *means[::2].tolist(), *spreads.tolist())
    return ParametricFailures(False, drawn, intact, tuple(rows))


def _causes(model: TrafficModel) -> tuple[list[_Batch], np.ndarray, np.ndarray]:
    """Every unit, common cause and shared route, with its odds of being down and its rate."""
    system, batches = model.system, []
    causes: list[tuple[float, float]] = []
    places: dict[tuple, int] = {}

    def shared(key: tuple, loss: float, rate: float) -> list[int]:
        if loss and key not in places:
            places[key] = len(causes)
            causes.append((loss, rate))
        return [places[key]] if loss else []

    try:
        for i, stock in enumerate(system.installed):
            units = {system.unit(i, part): count for part, count in stock.items()}
            if not all(unit.has_rate for unit in units):
                raise NoDataError
            rules = system.failures.rules[i]._replace(need=1, failover_hours=0.0, stop_hours=0.0)
            made = unit_group(units, rules, 0, STEADY)
            for unit, batch in zip(units, made.batches.values(), strict=True):
                own = slice(len(causes), len(causes) + batch.units)
                causes += [(batch.loss, batch.rate)] * batch.units
                family = system.cause_of.get(i, i), unit.part
                whole = shared(family, batch.common_loss, batch.common_rate)
                whole += shared((i,), made.shared.loss, made.shared.rate)
                capacity = unit.capacity / model.packet_size
                batches.append(_Batch(i, capacity, unit.ports, own, whole))
    except NoDataError:
        message = "mean up time needs mtbf and mttr for every part. Add them."
        raise InputError(source_of(system.scenario).problem(("parts",), message)) from None
    losses, rates = np.array(causes).T
    return batches, np.expm1(losses), np.where(losses > 0, rates, 0.0)


def _bounds(model: TrafficModel, batches: list[_Batch], failed: np.ndarray) -> np.ndarray:
    """Each state's throughput bound. Like states are worked out once."""
    packed = np.packbits(failed, axis=1)
    _, first, again = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), True, True)
    failed, system = failed[first], model.system
    units, capacities, ports = np.zeros((3, len(failed), len(system.elements)))
    for batch in batches:
        working = (~failed[:, batch.units]).sum(axis=1) * ~failed[:, batch.shared].any(axis=1)
        units[:, batch.element] += working
        capacities[:, batch.element] += np.where(working, batch.capacity, 0.0) * working
        ports[:, batch.element] += np.where(working, batch.ports, 0.0) * working
    up = units >= [element.need or element.units for element in system.elements]
    up &= ports >= [
        outfit.ports * bool(outfit.stock) for outfit in system.ports.outfits(system.installed)
    ]
    bounds = scale_bounds(model, model.topology.usable(up), capacities, check_terminals=True)
    bounds[~up[:, [system.number[pool.name] for pool in system.scenario.pools]].all(axis=1)] = (
        DISCONNECTED
    )
    return bounds[again]


def _row(
    drop: float, down: float, outages: float, down_spread: float, spread: float
) -> AllowedDrop:
    unavailability = Estimate(down, max(0.0, down - down_spread), min(1.0, down + down_spread))
    if outages <= spread:
        return AllowedDrop(drop, unavailability, None)
    low = (1 - unavailability.high) / (outages + spread)
    high = (1 - unavailability.low) / (outages - spread)
    return AllowedDrop(drop, unavailability, Estimate((1 - down) / outages, low, high))
