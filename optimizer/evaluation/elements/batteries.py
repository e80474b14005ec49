"""Batteries, restated as risks on what they fail to keep up.

Two rooms on one grid, each with a UPS, become two *exposures*: "grid, beyond ups-a" and "grid,
beyond ups-b". In the steady state, these take the place of the grid.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from statistics import NormalDist
from typing import ClassVar

from optimizer.evaluation.elements.unit_group import UnitGroup
from optimizer.evaluation.reliability.k_out_of_n import number_down
from optimizer.scenario.elements import Part, Risk
from optimizer.scenario.loading import Scenario
from optimizer.words import listed

HEAVY_TAIL = 1.5  # the σ of lognormal outages
Guards = tuple[tuple[str, tuple[str, ...]], ...]  # risks, each with the batteries against it


class Exposure(Risk):
    """Its members are down while one of the risks has outlasted all batteries against it."""

    kind: ClassVar[str] = "exposure"

    guards: Guards


def exposures_in(scenario: Scenario) -> Iterator[Exposure]:
    """One for each set of members that have the same risks and batteries."""
    if not scenario.batteries:
        return
    members = {risk.name: risk.members for risk in scenario.risks}
    guards = defaultdict[str, dict[str, list[str]]](dict)
    for risk in dict.fromkeys(risk for battery in scenario.batteries for risk in battery.against):
        for member in members[risk]:
            guards[member][risk] = []
    for battery in scenario.batteries:
        for risk in battery.against:
            for member in members[risk] if battery.covers is None else battery.covers:
                guards[member].get(risk, []).append(battery.name)
    alike = defaultdict[Guards, list[str]](list)
    for member, own in guards.items():
        alike[tuple((risk, tuple(names)) for risk, names in own.items())].append(member)
    taken = {element.name for element in scenario.elements}
    for own_guards, names in alike.items():
        held = [*dict.fromkeys(name for _, each in own_guards for name in each)]
        beyond = f"beyond {listed(held)}" if held else "with no battery"
        name = f"{' or '.join(risk for risk, _ in own_guards)} ({beyond})"
        while name in taken:
            name += "'"
        taken.add(name)
        yield Exposure.model_construct(name=name, members=tuple(names), guards=own_guards)


def runtimes_of(group: UnitGroup, parts: dict[str, Part]) -> dict[float, float]:
    """The chance of each runtime, which is the sum of the working units'."""
    states = {(0, 0.0): 1.0}
    for part, batch in group.batches.items():
        each, before, states = parts[str(part)].runtime or 0.0, states, defaultdict(float)
        for down, chance in enumerate(number_down([batch]).tolist()):
            up = batch.units - down
            for (units, hours), so_far in before.items():
                states[units + up, float(f"{hours + up * each:.12g}")] += so_far * chance
    found = defaultdict[float, float](float)
    for (units, hours), chance in states.items():
        found[hours * (units >= group.need.units)] += chance
    return dict(found)


def share_beyond(hours: float, mean: float, is_heavy_tailed: bool) -> float:
    """Of all the time in outages of this mean length, the share that lies beyond so many hours."""
    if not is_heavy_tailed or hours in (0, math.inf):
        return math.exp(-hours / mean)
    z, normal = math.log(mean / hours) / HEAVY_TAIL + HEAVY_TAIL / 2, NormalDist().cdf
    return max(0.0, normal(z) - hours / mean * normal(z - HEAVY_TAIL))
