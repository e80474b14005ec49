"""`explain`: the single points of failure, the likeliest cuts, and who suffers most."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import networkx as nx
import numpy as np

from optimizer.clock import Clock
from optimizer.defaults import MEMORY_MB
from optimizer.errors import InputError
from optimizer.evaluation.figures import Evaluation, Evaluator, effort_for
from optimizer.evaluation.reliability.block import Effort
from optimizer.evaluation.reliability.losses import Chances, Loss, shortfall_of
from optimizer.evaluation.system import System
from optimizer.evaluation.unit import STEADY
from optimizer.results import Result, data_frame
from optimizer.scenario.checks import unknown
from optimizer.scenario.model import Scenario, source_of
from optimizer.scenario.units import HOURS_A_YEAR

if TYPE_CHECKING:
    import pandas as pd

MOST_CUTS = 100


@dataclass(frozen=True)
class MinimalCut:
    elements: tuple[str, ...]
    probability: float  # that all of them are down


@dataclass(frozen=True)
class Importance:
    element: str
    probability_down: float
    birnbaum: float  # ∂R/∂p
    share: float  # of the shortfall, saved if the element were perfect
    downtime_saved_hours: float | None  # a year


@dataclass(frozen=True)
class Reach:
    node: str
    value: float
    shortfall: float  # a guaranteed upper bound, where it is not exact
    exact: bool


@dataclass(frozen=True)
class Explanation(Result):
    """Under the `reliability` metric all is about the mission, and otherwise about availability."""

    evaluation: Evaluation
    exact: bool
    single_points: tuple[str, ...]  # where one failure is fatal; the likeliest first
    cuts: tuple[MinimalCut, ...]  # the likeliest of those that take several failures
    importances: tuple[Importance, ...]  # the largest share first
    origin: str | None
    reach: tuple[Reach, ...]  # each connect node's own figure to the origin, the worst first
    unreached: int  # connect nodes left out of `reach` for lack of time

    def table(self) -> "pd.DataFrame":
        """The importances, one element a row."""
        return data_frame(self.importances, Importance)


def explain(
    scenario: Scenario,
    *,
    origin: str | None = None,
    time_limit: float = 20.0,
    memory_mb: float = MEMORY_MB,
) -> Explanation:
    """`origin` is the first connect node by default."""
    system, effort = System(scenario), effort_for(memory_mb)
    nodes = [node.name for node in scenario.nodes]
    for fault in unknown((), "node", origin, nodes) if origin is not None else ():
        raise InputError(source_of(scenario).problem(*fault))
    origin = origin or next(iter(scenario.goal.connect or ()), None)
    clock, evaluator = Clock.lasting(time_limit), Evaluator(system, effort)
    others = [name for name in scenario.goal.connect or () if name != origin]
    chances = evaluator.groups(system.regimes[0]).chances
    with clock.share(0.6).with_grace().running():
        evaluation = evaluator.evaluation()
        singles, cuts = _cuts(evaluator, chances)
        importances = _importances(evaluator, chances)
    with clock.with_grace().running():
        reach = _reach(system, chances, origin, others, effort) if origin else []
    return Explanation(
        evaluation=evaluation,
        exact=evaluation.exact and all(entry.exact for entry in reach),
        single_points=singles,
        cuts=cuts,
        importances=importances,
        origin=origin,
        reach=tuple(sorted(reach, key=lambda entry: -entry.shortfall)),
        unreached=len(others) - len(reach),
    )


def _cuts(evaluator: Evaluator, chances: Chances) -> tuple[tuple[str, ...], tuple[MinimalCut, ...]]:
    structure, elements = evaluator.structure, evaluator.system.elements
    if evaluator.loss(evaluator.system.regimes[0]).low == math.inf:
        return (), ()
    # With every element equally likely to be down, the single points are the likeliest cuts.
    alike = np.where(chances.down > 0, 1e-6, 0.0)
    singles = [
        min(cut) for _, cut in structure.minimal_cuts(Chances(1 - alike, alike), 9e-7, 10**6)
    ]
    spared = {e for e in singles if evaluator.system.toughness(e, evaluator.outfits[e]) > 1}
    singles = sorted(set(singles) - spared, key=lambda element: (-chances.down[element], element))
    in_blocks = Loss.total(block.loss(chances) for block in structure.blocks)
    found = structure.minimal_cuts(chances, shortfall_of(in_blocks.low) * 1e-9, 100 * MOST_CUTS)
    several = [(chance, cut) for chance, cut in found if len(cut) > 1 or cut <= spared][:MOST_CUTS]
    cuts = (
        MinimalCut(tuple(elements[e].name for e in sorted(cut)), chance) for chance, cut in several
    )
    return tuple(elements[e].name for e in singles), tuple(cuts)


def _importances(evaluator: Evaluator, chances: Chances) -> tuple[Importance, ...]:
    regime = evaluator.system.regimes[0]
    loss = evaluator.loss(regime).value
    if not 0 < loss < 700:
        return ()
    birnbaum = evaluator.sensitivities(regime).clip(0) * math.exp(-loss)
    gains = evaluator.gains((regime,))
    return tuple(
        Importance(
            evaluator.system.elements[i].name,
            float(chances.down[i]),
            float(birnbaum[i]),
            float(gains[i] / shortfall_of(loss)),
            float(gains[i] * HOURS_A_YEAR) if regime == STEADY else None,
        )
        for i in np.argsort(-gains, kind="stable")
        if 0 < chances.down[i] < 1
    )


def _reach(
    system: System, chances: Chances, origin: str, others: list[str], effort: Effort
) -> list[Reach]:
    """The furthest nodes go first, being likeliest to be the worst. Failovers are left out."""
    absent, start = system.absent(system.installed), system.number[origin]
    graph = nx.Graph(ends for link, ends in system.ends.items() if link not in absent)
    graph.add_node(start)
    hops = nx.single_source_shortest_path_length(graph, start)
    effort = replace(effort, most_states=min(effort.most_states, 2_000_000), seed=None)
    found = []
    for name in sorted(others, key=lambda name: -hops.get(system.number[name], math.inf)):
        if Clock.current().over:
            break
        loss = system.structure(absent, effort, {start, system.number[name]}).loss(chances)
        found.append(
            Reach(name, math.exp(-loss.high), shortfall_of(loss.high), loss.low == loss.high)
        )
    return found
