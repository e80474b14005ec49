"""An assumption that flatters a network, with the scenario that would hold without it."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from optimizer.evaluation.findings.shared_capacity import Crowding
from optimizer.evaluation.topology.system import System
from optimizer.scenario.elements import Element, Part, Pool, Risk
from optimizer.scenario.loading import Scenario
from optimizer.words import some


class Shock(NamedTuple):
    """An event that takes down some nodes and links together, or a pool."""

    members: tuple[str, ...]
    rate: float
    mttr: float | None


class Flattery(NamedTuple):
    text: str
    names: tuple[str, ...]
    condition: str  # opens the sentence that gives the figure without it
    otherwise: Scenario | System | Crowding | None
    fix: str

    @property
    def sentence(self) -> str:
        return f"{self.text}: {some(self.names, 2)}."


def with_changed(scenario: Scenario, table: str, changed: Mapping[str, Element]) -> Scenario:
    """The scenario with these elements in place of those of their names."""
    elements = (changed.get(element.name, element) for element in getattr(scenario, table))
    return scenario.model_copy(update={table: tuple(elements)})


def with_risks(scenario: Scenario, shocks: Iterable[Shock]) -> Scenario:
    parts, risks = dict(scenario.parts), list(scenario.risks)
    pools = list(scenario.pools)
    for members, rate, mttr in shocks:
        name = f"shock {len(parts)}\n"  # no user's name can hold a line end
        parts[name] = Part().model_copy(update={"failure_rate": rate, "mttr": mttr})
        if any(pool.name in members for pool in scenario.pools):  # all pools are in series
            pools.append(Pool.model_construct(name=name, part=name))
        else:
            risks.append(Risk.model_construct(name=name, part=name, members=members))
    return scenario.model_copy(update={"parts": parts, "risks": (*risks,), "pools": (*pools,)})
