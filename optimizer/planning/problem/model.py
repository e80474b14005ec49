"""What the methods know of a scenario: its requirements, and how well any plan meets them.

Each service is a requirement with a weight, and `connect` is the case of one. A requirement's
*loss*, −log of its chance to work, adds up over what it has in series. A plan is judged by the
weighted mean of the requirements' shortfalls.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import accumulate
from operator import mul
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from optimizer.evaluation.elements.unit import STEADY, SURVIVAL, Regime
from optimizer.evaluation.elements.unit_group import Pause
from optimizer.evaluation.evaluators.mixture import Colouring, LossesAt, Mixture
from optimizer.evaluation.failovers.charges import Failovers
from optimizer.evaluation.reliability.block import Cut
from optimizer.evaluation.reliability.losses import Loss, loss_of
from optimizer.evaluation.topology.site_service import SiteService
from optimizer.evaluation.topology.system import System
from optimizer.planning.problem.catalogue import Catalogue
from optimizer.planning.problem.every_need import NeedsRescuer
from optimizer.planning.problem.least_cuts import FlowRescuer
from optimizer.planning.problem.options import Choice, Menus, Option
from optimizer.planning.problem.steiner_tree import Rescue, Rescuer
from optimizer.planning.problem.traffic_ceilings import TrafficCeilings

FEW_PLANS = 32  # a mesh with no more is tabulated
AnyRescuer = Rescuer | NeedsRescuer | FlowRescuer
Regimes = tuple[int, ...]  # places in `Problem.regimes`


class Mesh(Protocol):
    """The part of a requirement that is not in series. Its methods take a plan's share of it."""

    @property
    def elements(self) -> list[int]: ...

    @property
    def rescuer(self) -> AnyRescuer: ...

    def share(self, choice: Choice) -> Choice: ...

    def losses(self, share: Choice) -> Sequence[Loss]:
        """A plan's loss in each regime."""

    def minimal_cuts(self, share: Choice, regime: int, floor: float, most: int) -> list[Cut]: ...

    def absent(self, share: Choice) -> set[int]: ...


def has_many_plans(mesh: Mesh, menus: Menus) -> bool:
    sizes = accumulate((len(menus.get(element, [None])) for element in mesh.elements), mul)
    return any(plans > FEW_PLANS for plans in sizes)


@dataclass(eq=False)
class Requirement:
    weight: float
    series: Collection[int]  # elements that must all be up
    meshes: Sequence[Mesh]  # which must all work, and share no element
    pausing: Collection[int]  # elements whose failovers count whatever else is bought
    most_loss: float = math.inf  # its own target
    survive: int = 0


class Outcome(NamedTuple):
    loss: Loss  # of the weighted mean
    shortfall: float  # the average user's; at most that, where it is not exact
    sure_breach: float = 0.0  # of the services' own rules: 0 if none, and smaller when nearer
    breach: float = 0.0  # the same, at the harsh end of the bounds


class WeakSpot(NamedTuple):
    harm: float  # roughly its part of the weighted shortfall
    cut: frozenset[int]
    rescues: Callable[[], list[Rescue]]


class Charge(NamedTuple):
    """A requirement bears this loss from an element's failovers, unless a plan has an escape."""

    element: int
    loss: float
    escapes: list[Option]


class Hopeless(NamedTuple):
    service: SiteService
    shortfall: float | None  # at best, if that misses its target; None if it cannot survive
    cuts: list[Cut]  # that are in the way, the likeliest first


def regimes_of(system: System, for_money: bool) -> tuple[tuple[Regime, ...], ...]:
    """The regimes by which a plan is scored, its targets are judged, and its failures counted."""
    return (
        (STEADY,) if for_money else system.regimes,
        system.regimes * any(service.target is not None for service in system.services),
        (SURVIVAL,) * any(service.survive for service in system.services),
    )


class Problem(ABC):
    """The options on offer, and the loss of any plan.

    With `for_money`, downtime is weighed by what it costs, and otherwise by users.

    The catalogue may be that of a system with further rules, so that several years can share it.
    """

    series: Collection[int]  # in any requirement
    can_work = True
    # With `connect` there is one requirement, on many nodes at once, and a failover stops them all.
    is_all_at_once: ClassVar[bool]

    def __init__(self, system: System, catalogue: Catalogue, for_money: bool) -> None:
        self.system, self.catalogue, self.regimes = system, catalogue, catalogue.regimes
        self.is_for_money = for_money
        scored, ruled, counted = regimes_of(system, for_money)
        self.scored: Regimes = tuple(map(self.regimes.index, scored))  # behind `Outcome.loss`
        self.ruled: Regimes = tuple(map(self.regimes.index, ruled))  # behind services' targets
        self.counted: Regimes = tuple(map(self.regimes.index, counted))  # behind `survive`
        has_ceilings = system.scenario.goal.has_ceilings
        self.ceilings = TrafficCeilings(system, catalogue) if has_ceilings else None
        # With conditions, options' own chances give only a lower bound on a plan's loss.
        self.colouring = Colouring(system) if system.conditions and STEADY in self.regimes else None
        growing = (
            e for e in self.catalogue.open if system.elements[e].most >= system.elements[e].need
        )
        self.never = system.absent(system.installed).difference(growing)

    @property
    @abstractmethod
    def requirements(self) -> list[Requirement]: ...

    @property
    @abstractmethod
    def meshed(self) -> Collection[int]:
        """The elements in any mesh."""

    @abstractmethod
    def outcome(self, choice: Choice) -> Outcome: ...

    @abstractmethod
    def own_harm(self, choice: Choice) -> dict[int, float]:
        """Each series element's part of the weighted loss."""

    @abstractmethod
    def weak_spots(self, choice: Choice) -> Iterator[WeakSpot]:
        """The plan's likeliest cuts."""

    @abstractmethod
    def requirement_losses(self, choice: Choice) -> Sequence[float]:
        """Lower bounds, under the scored regimes."""

    @abstractmethod
    def charges(self, choice: Choice, menus: Menus) -> Iterator[tuple[Requirement, Charge]]:
        """The plan's failovers that depend on its routes."""

    def absent(self, choice: Choice) -> set[int]:
        """The elements and dips that the plan could have bought, and has not."""
        return {e for e in self._candidates if not self.catalogue.current(choice, e).present}

    def failovers(self, choice: Choice) -> Failovers | None:
        """A plan's failovers, without their rates; None if none depends on its routes."""
        if not self.system.failures.routes_matter or STEADY not in self.regimes:
            return None
        current = partial(self.catalogue.current, choice)
        options = [o for o in map(current, self.system.failures.pausing) if o.failover_loss]
        standby = {e for e in self._standby if e not in choice}
        standby.update(e for e, option in choice.items() if option.is_standby)
        return Failovers(
            {o.element: Pause(o.failover_loss) for o in options if not self._always_pauses(o)},
            {o.element for o in options if o.has_spare},
            self.absent(choice) | self.never,
            standby,
            lambda element, rate: self.catalogue.duty(current(element), rate),
        )

    def mixed_losses(self, choice: Choice, at: LossesAt) -> np.ndarray:
        """Each requirement's steady loss over all conditions, without failovers: [low, high]."""
        assert self.colouring
        chances = self.catalogue.chances(choice, self.regimes.index(STEADY))
        outfits = self.catalogue.outfits(choice)
        return Mixture(self.colouring, outfits, chances, 0 * chances.up).losses(at)

    def hopeless_sites(self) -> Iterator[Hopeless]:
        """The sites that break their own rules even with every element at its best."""
        return iter(())

    def _always_pauses(self, option: Option) -> bool:
        return self.is_all_at_once and not option.is_standby

    @cached_property
    def _candidates(self) -> set[int]:
        unchanged = self.catalogue.unchanged
        changing = (o for e in self.catalogue.open for o in (unchanged[e], *unchanged[e].dips))
        return {option.element for option in changing if not option.present}

    @cached_property
    def _standby(self) -> list[int]:
        return [option.element for option in self.catalogue.unchanged if option.is_standby]

    def excess(self, choice: Choice) -> float:
        """How far a plan is from the ceilings on delay and load; 0 if it is within them."""
        return self.ceilings.excess(choice) if self.ceilings else 0.0

    def own_loss(self, requirement: Requirement, option: Option, regimes: Regimes) -> float:
        """The part of a requirement's loss that depends on this element alone."""
        loss = 0.0
        if option.element in requirement.series:
            loss = sum(loss_of(option.up[r], option.down[r]) for r in regimes)
        if option.failover_loss and option.element in requirement.pausing:
            is_felt = self._always_pauses(option) or (option.has_spare and not self.is_all_at_once)
            loss += option.failover_loss * (is_felt and self.regimes[regimes[0]] == STEADY)
        return loss
