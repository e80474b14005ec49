"""The problem with `connect`: one requirement, split into a series and independent meshes."""

import math
from collections.abc import Collection, Iterator
from functools import cache, cached_property, lru_cache, partial

import numpy as np

from optimizer.evaluation.elements.unit import STEADY
from optimizer.evaluation.failovers.charges import BetweenTerminals, loss_from
from optimizer.evaluation.reliability.block import Block, Cut, Effort
from optimizer.evaluation.reliability.losses import Loss, mean_loss, shortfall_of
from optimizer.evaluation.reliability.structure import Structure
from optimizer.evaluation.topology.system import System
from optimizer.planning.problem.catalogue import Catalogue
from optimizer.planning.problem.failover_escapes import charges_with_escapes
from optimizer.planning.problem.model import Charge, Outcome, Problem, Requirement, WeakSpot
from optimizer.planning.problem.options import Choice, Menus, Option
from optimizer.planning.problem.steiner_tree import Rescue, Rescuer

_REMEMBERED = 2_000_000  # options, in the keys of one mesh's known losses


class ConnectProblem(Problem):
    is_all_at_once = True

    def __init__(
        self, system: System, catalogue: Catalogue, effort: Effort, for_money: bool
    ) -> None:
        super().__init__(system, catalogue, for_money)
        structure = system.structure(self.never, effort)
        self.can_work, self.series = structure.can_work, frozenset(structure.series)
        self._meshes = [BlockMesh(block, self.catalogue, effort) for block in structure.blocks]
        self._mesh_of = {e: mesh for mesh in self._meshes for e in mesh.elements}
        self._without = lru_cache(16)(partial(system.structure, effort=effort.for_searching()))
        self._between = BetweenTerminals(system)
        self._requirement = Requirement(
            1.0, self.series, self._meshes, set(system.failures.pausing)
        )
        self._own_loss = cache(lambda o: self.own_loss(self._requirement, o, self.scored))
        self._own_losses = np.array([self._own_loss(option) for option in self.catalogue.unchanged])

    @property
    def requirements(self) -> list[Requirement]:
        return [self._requirement]

    @property
    def meshed(self) -> Collection[int]:
        return self._mesh_of.keys()

    def outcome(self, choice: Choice) -> Outcome:
        if not self.can_work:
            return Outcome(Loss.exactly(math.inf), 1.0)
        failovers = self.failovers(choice)
        pauses = loss_from(self._between.charges(failovers)) if failovers else 0.0
        parts = self._mixed(choice) if self.colouring else self._plain(choice)
        loss = Loss.total([Loss.exactly(pauses), *parts])
        return Outcome(loss, shortfall_of(loss.high))

    def _plain(self, choice: Choice) -> list[Loss]:
        own = self._own_losses.copy()
        shares: dict[BlockMesh, Choice] = {mesh: {} for mesh in self._meshes}
        for element, option in choice.items():
            if element in self.series or element in self._requirement.pausing:
                own[element] = self._own_loss(option)
            if element in self._mesh_of:
                shares[self._mesh_of[element]][element] = option
        meshes = (loss for mesh, share in shares.items() for loss in mesh.losses(share))
        return [Loss.exactly(float(own.sum())), *meshes]

    def _mixed(self, choice: Choice) -> Iterator[Loss]:
        structure = self._without(frozenset(self.absent(choice) | self.never))
        options = (self.catalogue.current(choice, e) for e in self.system.failures.pausing)
        yield Loss.exactly(sum(o.failover_loss for o in options if self._always_pauses(o)))
        for r, regime in enumerate(self.regimes):
            if regime == STEADY:
                yield mean_loss(np.ones(1), self.mixed_losses(choice, structure.bounds))
            else:
                yield structure.loss(self.catalogue.chances(choice, r))

    def charges(self, choice: Choice, menus: Menus) -> Iterator[tuple[Requirement, Charge]]:
        if failovers := self.failovers(choice):
            for router in self._between.routers(failovers):
                for _, charge in charges_with_escapes(
                    router, self.catalogue, choice, failovers, menus
                ):
                    yield self._requirement, charge

    def requirement_losses(self, choice: Choice) -> list[float]:
        return [self.outcome(choice).loss.low]

    def own_harm(self, choice: Choice) -> dict[int, float]:
        return {e: self._own_loss(self.catalogue.current(choice, e)) for e in self.series}

    def weak_spots(self, choice: Choice) -> Iterator[WeakSpot]:
        for mesh in self._meshes:
            yield from mesh.weak_spots(mesh.share(choice))


class BlockMesh:
    """A block of the system, under any plan. Its methods take the plan's share of that block."""

    def __init__(self, block: Block, catalogue: Catalogue, effort: Effort) -> None:
        self.network = block.network
        self.elements: list[int] = block.elements.tolist()
        self._catalogue = catalogue
        self._absent = {e for e in self.elements if not catalogue.unchanged[e].present}
        self._effort = effort.for_searching()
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
            self._known[key] = tuple(
                engine.loss(self._catalogue.chances(share, r)) for r in regimes
            )
        return self._known[key]

    def minimal_cuts(self, share: Choice, regime: int, floor: float, most: int) -> list[Cut]:
        return self._structure(share).minimal_cuts(
            self._catalogue.chances(share, regime), floor, most
        )

    def absent(self, share: Choice) -> set[int]:
        return {e for e in self._absent if e not in share or not share[e].present}

    def weak_spots(self, share: Choice) -> list[WeakSpot]:
        absent, most = self.absent(share), 30 + len(self.elements) // 2
        states = self.rescuer.states(absent)

        def rescues(cut: frozenset[int]) -> list[Rescue]:
            return [self.rescuer.rescue(cut, absent, states)] if absent else []

        cuts = [
            cut
            for r, loss in enumerate(self.losses(share))
            for cut in self.minimal_cuts(share, r, shortfall_of(loss.low) * 1e-4, 50 * most)[:most]
        ]
        cuts.sort(key=lambda cut: -cut[0])
        return [WeakSpot(chance, cut, partial(rescues, cut)) for chance, cut in cuts]

    @cached_property
    def rescuer(self) -> Rescuer:
        return Rescuer(self.network, self._catalogue.least_costs(self._absent))

    @cached_property
    def _whole(self) -> Block | None:
        block = Block(self.network, self._effort.for_all_plans(len(self.elements)))
        return block if block.exact else None

    def _structure(self, share: Choice) -> Structure:
        absent = self.absent(share)
        if self._last is None or self._last[0] != absent:
            self._last = absent, Structure(self.network.without(absent), (), self._effort)
        return self._last[1]
