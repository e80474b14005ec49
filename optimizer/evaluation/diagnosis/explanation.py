"""`explain`: the single points of failure, the likeliest cuts, and who suffers most."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from optimizer.clock import Clock
from optimizer.defaults import MEMORY_MB
from optimizer.errors import InputError
from optimizer.evaluation.elements.unit import STEADY
from optimizer.evaluation.evaluate import effort_for, evaluation, evaluator_for
from optimizer.evaluation.evaluators.evaluator import Evaluator
from optimizer.evaluation.evaluators.mixture import Colouring, Mixture
from optimizer.evaluation.findings.operations import downtime_sources, sites_down_for_work
from optimizer.evaluation.reliability.losses import Chances, losses_of, shortfall_of
from optimizer.evaluation.reliability.sites.reach import Reach as SiteReach
from optimizer.evaluation.results import DowntimeSources, Evaluation
from optimizer.evaluation.topology.system import System
from optimizer.results import Result, data_frame
from optimizer.scenario.checks import unknown
from optimizer.scenario.loading import Scenario
from optimizer.scenario.model import source_of
from optimizer.scenario.units import HOURS_A_YEAR

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class MinimalCut:
    elements: tuple[str, ...]
    probability: float  # that all of them are down
    users: float | None = None  # of the services for which it is a minimal cut


@dataclass(frozen=True)
class Importance:
    element: str
    probability_down: float
    birnbaum: float  # ∂R/∂p
    share: float  # of the shortfall, saved if the element were perfect
    downtime_saved_hours: float | None  # a year
    users: float | None = None  # who lose service while it alone is down


@dataclass(frozen=True)
class Reach:
    node: str
    value: float
    shortfall: float  # a guaranteed upper bound, where it is not exact
    exact: bool


@dataclass(frozen=True)
class WorkOutage:
    """Planned work on this element is an outage, with nothing failed."""

    element: str
    sites: tuple[str, ...]  # that it takes down; none under `connect`, where all are down


@dataclass(frozen=True)
class Explanation(Result):
    """Where a system is weak: by mission reliability under that metric, else by availability."""

    evaluation: Evaluation
    exact: bool
    single_points: tuple[str, ...]  # where one failure is fatal; the worst first
    cuts: tuple[MinimalCut, ...]  # the likeliest of those that take several failures
    importances: tuple[Importance, ...]  # the largest share first
    origin: str | None
    reach: tuple[Reach, ...]  # each site's own figure, to the origin if any; the worst first
    unreached: int  # always 0, as one pass gives every node
    sources: DowntimeSources | None = None  # with depots, batteries or planned work
    work_outages: tuple[WorkOutage, ...] = ()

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
    """Find what fails the system, and how well each site is reached from `origin`.

    That is the first connect node by default. With services, each site has its own hubs.
    """
    system, effort = System(scenario), effort_for(memory_mb)
    nodes = [node.name for node in scenario.nodes]
    for fault in unknown((), "node", origin, nodes) if origin is not None else ():
        raise InputError(source_of(scenario).problem(*fault))
    origin = origin or next(iter(scenario.goal.connect or ()), None)
    clock, evaluator = Clock.lasting(time_limit), evaluator_for(system, effort)
    chances = evaluator.groups(system.regimes[0]).chances
    with clock.share(0.6 if origin else 1).with_grace().running():
        figures = evaluation(evaluator)
        singles, cuts, users = evaluator.weak_points(system.regimes[0])
        importances = _importances(evaluator, users)
        sources, stopped = downtime_sources(evaluator), sites_down_for_work(evaluator)
    with clock.with_grace().running():
        reach = _reach(evaluator, chances, origin)
    return Explanation(
        evaluation=figures,
        exact=figures.exact and all(entry.exact for entry in reach),
        single_points=tuple(system.elements[e].name for e in singles),
        cuts=tuple(
            MinimalCut(tuple(system.elements[e].name for e in sorted(cut)), chance, behind)
            for chance, cut, behind in cuts
        ),
        importances=importances,
        origin=origin,
        reach=tuple(sorted(reach, key=lambda entry: -entry.shortfall)),
        unreached=0,
        sources=sources,
        work_outages=tuple(
            WorkOutage(
                system.elements[e].name,
                tuple(system.title(system.services[i]) for i in places if system.services),
            )
            for e, places in sorted(stopped.items(), key=lambda pair: (-len(pair[1]), pair[0]))
        ),
    )


def _importances(evaluator: Evaluator, users: np.ndarray | None) -> tuple[Importance, ...]:
    regime = evaluator.system.regimes[0]
    loss = evaluator.loss(regime).value
    if not 0 < loss < 700:
        return ()
    birnbaum = evaluator.sensitivities(regime).clip(0) * math.exp(-loss)
    gains, down = evaluator.gains((regime,)), evaluator.own_chances(regime)
    return tuple(
        Importance(
            evaluator.system.elements[i].name,
            float(down[i]),
            float(birnbaum[i]),
            float(gains[i] / shortfall_of(loss)),
            float(gains[i] * HOURS_A_YEAR) if regime == STEADY else None,
            None if users is None else abs(float(users[i])),
        )
        for i in np.argsort(-gains, kind="stable")
        if down[i] < 1 and (down[i] or gains[i])
    )


def _reach(evaluator: Evaluator, chances: Chances, origin: str | None) -> list[Reach]:
    """How well each site is reached. With an origin, pools and failovers are left out."""
    system = evaluator.system
    sites = [service.node for service in system.services] or system.terminals()
    if origin is not None:
        hub = system.number[origin]
        sites = [site for site in dict.fromkeys(sites) if site != hub]
        network = replace(system.network.without(evaluator.absent), terminals=frozenset([hub]))
        reach = SiteReach(network, sites, evaluator.effort)

        def losses_at(at: Chances) -> np.ndarray:
            missing = np.array(reach.missing(at))
            return losses_of(1 - missing, missing) + losses_of(at.up[sites], at.down[sites])

        if evaluator.mixture_in(system.regimes[0]):  # on the way to the origin, anything may bear
            colouring = Colouring(system, is_for_all=True)
            bounds = Mixture(colouring, evaluator.outfits, chances, 0 * chances.up).losses(
                losses_at
            )
        else:
            bounds = losses_at(chances)
    else:  # there are services, or no nodes at all
        bounds = evaluator.losses(system.regimes[0])[:, : len(sites)]
    return [
        Reach(system.elements[site].name, math.exp(-high), shortfall_of(high), low == high)
        for site, (low, high) in zip(sites, bounds.T.tolist(), strict=True)
    ]
