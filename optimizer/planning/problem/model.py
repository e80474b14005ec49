"""The loss of any plan, with as little work as the plans seen so far allow."""

import math
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from optimizer.evaluation.reliability.block import Block, Cut, Effort
from optimizer.evaluation.reliability.losses import Chances, Loss, loss_of
from optimizer.evaluation.reliability.structure import Structure
from optimizer.evaluation.system import System
from optimizer.evaluation.unit import Regime
from optimizer.planning.problem.catalogue import Catalogue
from optimizer.planning.problem.ceilings import Ceilings
from optimizer.planning.problem.options import Choice, Option
from optimizer.planning.problem.steiner import Rescuer

_REMEMBERED = 2_000_000  # options, in the keys of one mesh's known losses


class Problem:
    """The system with everything on offer, as elements in series and independent meshes."""

    def __init__(self, system: System, regimes: tuple[Regime, ...], effort: Effort) -> None:
        self.system, self.regimes = system, regimes
        self.catalogue = catalogue = Catalogue(system, regimes)
        never = system.absent(system.installed).difference(catalogue.open)
        self.structure = structure = system.structure(never, effort)
        self.can_work = structure.can_work
        self.series = frozenset(structure.series)
        self.meshes = [Mesh(block, catalogue, effort) for block in structure.blocks]
        self.mesh_of = {e: mesh for mesh in self.meshes for e in mesh.elements}
        goal = system.scenario.goal
        self.ceilings = Ceilings(catalogue) if goal.max_delay or goal.max_utilisation else None
        self.own_loss = cache(self._own_loss)
        self._own_losses = np.array([self.own_loss(option) for option in catalogue.unchanged])

    def excess(self, choice: Choice) -> float:
        """How far a plan is from the ceilings on delay and load; 0 if it is within them."""
        return self.ceilings.excess(choice) if self.ceilings else 0.0

    def _own_loss(self, option: Option) -> float:
        """The part of the system's loss that depends on this element alone."""
        if option.element not in self.series:
            return option.failover_loss
        return option.failover_loss + sum(map(loss_of, option.up, option.down))

    def loss(self, choice: Choice) -> Loss:
        """−log of the plan's metric."""
        if not self.can_work:
            return Loss.exactly(math.inf)
        own = self._own_losses.copy()
        shares: dict[Mesh, Choice] = {mesh: {} for mesh in self.meshes}
        for element, option in choice.items():
            if option.failover_loss or element in self.series:
                own[element] = self.own_loss(option)
            if element in self.mesh_of:
                shares[self.mesh_of[element]][element] = option
        meshes = (loss for mesh, share in shares.items() for loss in mesh.losses(share))
        return Loss.total([Loss.exactly(float(own.sum())), *meshes])


class Mesh:
    """A block of the system, under any plan. Its methods take the plan's share of that block."""

    def __init__(self, block: Block, catalogue: Catalogue, effort: Effort) -> None:
        self.network = block.network
        self.elements: list[int] = block.elements.tolist()
        self._catalogue = catalogue
        self._absent = {e for e in self.elements if not catalogue.unchanged[e].present}
        # A search makes many evaluations, so each gets a fraction of the final one's effort.
        self._effort = Effort(min(effort.most_states, 5_000_000), effort.pruned_labels // 8, 1e-6)
        self._known: dict[frozenset[Option], tuple[Loss, ...]] = {}
        self._last: tuple[set[int], Structure] | None = None

    def share(self, choice: Choice) -> Choice:
        return {element: choice[element] for element in self.elements if element in choice}

    def losses(self, share: Choice) -> tuple[Loss, ...]:
        """The loss under each regime."""
        key = frozenset(share.values())
        if key not in self._known:
            if len(self._known) * len(key) > _REMEMBERED:
                self._known.clear()
            engine = self._whole or self._structure(share)
            regimes = range(len(self._catalogue.regimes))
            self._known[key] = tuple(engine.loss(self._chances(share, r)) for r in regimes)
        return self._known[key]

    def minimal_cuts(self, share: Choice, regime: int, floor: float, most: int) -> list[Cut]:
        return self._structure(share).minimal_cuts(self._chances(share, regime), floor, most)

    def absent(self, share: Choice) -> set[int]:
        return {e for e in self._absent if e not in share or not share[e].present}

    @cached_property
    def rescuer(self) -> Rescuer:
        ways = {
            e: self._catalogue.cheapest_present(self._catalogue.unchanged[e]) for e in self._absent
        }
        return Rescuer(self.network, {e: option.cost for e, option in ways.items() if option})

    @cached_property
    def _whole(self) -> Block | None:
        """One diagram for all plans, where a pass over it beats building each plan's own."""
        most = min(self._effort.most_states, max(200_000, 2000 * len(self.elements)))
        block = Block(self.network, replace(self._effort, most_states=most))
        return block if block.exact else None

    def _structure(self, share: Choice) -> Structure:
        absent = self.absent(share)
        if self._last is None or self._last[0] != absent:
            self._last = absent, Structure(self.network.without(absent), (), self._effort)
        return self._last[1]

    def _chances(self, share: Choice, regime: int) -> Chances:
        up, down = (row.copy() for row in self._catalogue.unchanged_chances[regime])
        elements = list(share)
        up[elements] = [option.up[regime] for option in share.values()]
        down[elements] = [option.down[regime] for option in share.values()]
        return Chances(up, down)
