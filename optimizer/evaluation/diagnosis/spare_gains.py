"""Groups of units on their own: how many are down, and what each spare gains."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from optimizer.errors import InputError
from optimizer.evaluation.elements.numbering import Outfit
from optimizer.evaluation.elements.unit import STEADY, NoDataError, Regime
from optimizer.evaluation.elements.unit_group import UnitGroup
from optimizer.evaluation.reliability import k_out_of_n
from optimizer.evaluation.topology.system import System
from optimizer.results import Result, data_frame
from optimizer.scenario.loading import Scenario
from optimizer.scenario.model import source_of

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class GroupState:
    element: str
    units_down: int
    probability: float
    works: bool


@dataclass(frozen=True)
class GroupStates(Result):
    """Groups are independent, so the chance of a joint state is the product of theirs."""

    repairs: bool
    hours: float | None  # None is the steady state, or the mission that fixed reliabilities imply
    rows: tuple[GroupState, ...]

    def table(self) -> "pd.DataFrame":
        return data_frame(self.rows, GroupState)


@dataclass(frozen=True)
class SpareGain:
    element: str
    units: int
    spares: int
    redundancy_ratio: float  # spares over needed units
    reliability: float | None  # None without a mission time
    readiness: float | None
    reliability_gain: float | None  # G_p, over no spares
    mean_time_to_failure_hours: float | None
    lifetime_gain: float  # G_t


@dataclass(frozen=True)
class SpareGains(Result):
    rows: tuple[SpareGain, ...]

    def table(self) -> "pd.DataFrame":
        return data_frame(self.rows, SpareGain)


def _number_down(group: UnitGroup) -> np.ndarray:
    chances = k_out_of_n.number_down([*group.batches.values()]) * math.exp(-group.shared.loss)
    chances[-1] -= math.expm1(-group.shared.loss)
    return chances


def _shelved(
    system: System, element: int, outfits: list[Outfit], regime: Regime
) -> Iterator[tuple[float, Outfit]]:
    """The element's outfit in each state of the shelves that serve it, with that state's chance."""
    if not (system.conditions and regime.repairs):
        yield 1.0, outfits[element]
        return
    depots = system.conditions.depots
    empty = {d: depots.chance_empty(d, outfits) for d in depots.serving.get(element, ())}
    for states in product([False, True], repeat=len(empty)):
        chance = math.prod(1 - b if s else b for b, s in zip(empty.values(), states, strict=True))
        yield (
            chance,
            outfits[element]._replace(
                swaps=depots.swaps(element, dict(zip(empty, states, strict=True)))
            ),
        )


def group_states(
    scenario: Scenario, *, of: Sequence[str] = (), hours: float | None = None
) -> GroupStates:
    """The chance that 0, 1, 2... units are down, in the steady state or `hours` after the start."""
    system = System(scenario)
    regime = system.regimes[0] if hours is None else system.regimes[0]._replace(hours=hours)
    rows, outfits = [], system.ports.outfits(system.installed)
    for i in _groups(system, of):
        element = system.elements[i]
        try:
            each = [
                (w, system.failures.unit_group(i, o, regime))
                for w, o in _shelved(system, i, outfits, regime)
            ]
        except NoDataError:
            message = (
                f"{element.name} has a fixed probability, which says nothing about time. Give mtbf."
            )
            raise InputError(source_of(scenario).problem((), message)) from None
        made = each[0][1]
        chances = sum((weight * _number_down(group) for weight, group in each), np.zeros(()))
        spares = k_out_of_n.failures_to_stop([*made.batches.values()], made.need) - 1
        last = max(spares + 1, int((chances > 1e-12).nonzero()[0][-1]))
        rows += [
            GroupState(element.name, k, p, k <= spares)
            for k, p in enumerate(chances[: last + 1].tolist())
        ]
    return GroupStates(regime.repairs, None if regime == STEADY else regime.hours, tuple(rows))


def spare_gains(scenario: Scenario, *, of: Sequence[str] = ()) -> SpareGains:
    """The figures if 0, 1, 2... of each group's n units were spare."""
    system = System(scenario)
    rows = []
    for i in _groups(system, of):
        element = system.elements[i]
        shares_cuts = system.failures.rules[i].same_route and element.units > 1
        if len(element.stock) > 1 or system.failures.rules[i].common_cause or shares_cuts:
            message = (
                f"the gains of {element.name} need like, independent units. "
                "Name other groups with --of."
            )
            raise InputError(source_of(scenario).problem((), message))
        most = min(element.units - 1, max(element.units - element.need + 2, 4))
        rows += [_gain(system, i, spares) for spares in range(most + 1)]
    return SpareGains(tuple(rows))


def _groups(system: System, of: Sequence[str]) -> list[int]:
    several = [
        i
        for i, element in enumerate(system.elements)
        if element.units > 1 and element.kind != "depot"
    ]
    elements = system.elements
    found = [
        i for i in (system.pick(of) if of else several) if elements[i].units >= elements[i].need > 0
    ]
    if not found:
        message = "no element has several units installed. Name one with --of."
        raise InputError(source_of(system.scenario).problem((), message))
    return found


def _gain(system: System, i: int, spares: int) -> SpareGain:
    element = system.elements[i]
    n, unit = element.units, system.unit(i, next(iter(element.stock)))
    lives = k_out_of_n.mean_lives(n, spares)

    def chance_to_work(loss: float) -> float:
        return k_out_of_n.group_chances([k_out_of_n.Batch(n, loss)], k_out_of_n.Need(n - spares))[0]

    reliability = readiness = gain = life = None
    with suppress(NoDataError):
        life = lives / unit.rate if unit.rate else None
    with suppress(NoDataError):
        loss = unit.loss(Regime(False, system.scenario.goal.mission_time))
        reliability = chance_to_work(loss)
        gain = reliability * math.exp(n * loss) if n * loss < 700 else None
        readiness = reliability * chance_to_work(unit.loss(STEADY))
    ratio = spares / (n - spares)
    return SpareGain(element.name, n, spares, ratio, reliability, readiness, gain, life, lives * n)
