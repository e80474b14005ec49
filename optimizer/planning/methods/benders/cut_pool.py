"""What the plans tried so far have shown about a problem. It holds for any goal."""

import math
from collections import defaultdict
from collections.abc import Iterable

from optimizer.clock import Clock
from optimizer.evaluation.elements.unit import survival_floor
from optimizer.evaluation.reliability.losses import shortfall_of
from optimizer.planning.methods.benders.minimal_cut_bound import FaultPool
from optimizer.planning.problem.model import Charge, Mesh, Problem, Requirement, has_many_plans
from optimizer.planning.problem.options import Choice, Menus, Option
from optimizer.planning.problem.traffic_ceilings import TrafficCut


class CutPool:
    def __init__(self, problem: Problem, menus: Menus, with_faults: bool = True) -> None:
        self.problem, self.menus = problem, menus
        # By mesh and regime. A mesh that has none is tabulated.
        self.pools: dict[tuple[Mesh, int], FaultPool] = {}
        self._owners: dict[FaultPool, Requirement] = {}
        for requirement in problem.requirements if with_faults else ():
            for mesh in (mesh for mesh in requirement.meshes if has_many_plans(mesh, menus)):
                for regime in range(len(problem.regimes)):
                    self.pools[mesh, regime] = pool = FaultPool(
                        mesh, regime, problem.catalogue, problem.is_all_at_once
                    )
                    self._owners[pool] = requirement
        self.traffic_cuts: list[TrafficCut] = []
        self.charges: dict[Requirement, dict[tuple, Charge]] = defaultdict(dict)
        self._seen: set[frozenset[Option]] = set()

    @property
    def is_exact(self) -> bool:
        """Whether the master knows every plan's loss from the start."""
        return not self.pools

    def learn(
        self, plans: Iterable[Choice], scale: float | None, precision: float, clock: Clock
    ) -> bool:
        """Whether the plans showed anything new.

        `scale` is the mean loss that matters, if any does. Cuts below `precision` of it are left.
        """
        news, problem = False, self.problem
        if not self._seen:
            plans = [{}, *plans]  # the network as it stands shows what each purchase is for
        for choice in plans:
            for pool, requirement in self._owners.items():
                if clock.over:
                    return news
                negligible = self._negligible(pool, requirement, choice, scale, precision)
                news |= negligible is not None and pool.learn(choice, negligible, clock)
            if (key := frozenset(choice.values())) not in self._seen:
                if problem.ceilings and problem.excess(choice):
                    self.traffic_cuts += problem.ceilings.cuts(choice, self.menus)
                for requirement, charge in problem.charges(choice, self.menus):
                    self.charges[requirement][*charge[:2], frozenset(charge.escapes)] = charge
                self._seen.add(key)
                news = True
        return news

    def _negligible(
        self,
        pool: FaultPool,
        requirement: Requirement,
        choice: Choice,
        scale: float | None,
        precision: float,
    ) -> float | None:
        """What the cuts left out may add up to; None if the plan has nothing to teach."""
        problem, loss = self.problem, pool.loss(choice)
        if pool.regime in problem.counted:
            floor = survival_floor(requirement.survive)
            return floor if loss >= floor else None
        count, matters = len(problem.requirements), math.inf
        if pool.regime in problem.ruled and requirement.most_loss < math.inf:
            matters = max(requirement.most_loss, loss / 100)
        if pool.regime in problem.scored and scale is not None and requirement.weight:
            # The requirements' tails add up to a part of the whole, however it is spread over them.
            even = scale / (count * requirement.weight)
            if count == 1 or scale == math.inf:
                matters = min(matters, loss, max(scale, loss / 100))
            else:
                matters = min(matters, max(even, min(loss, count * even), loss / 100))
            if count == 1:
                return precision * shortfall_of(matters)
        elif matters == math.inf:
            return None
        return (
            precision * shortfall_of(matters)
            if loss > precision * matters or loss == math.inf
            else None
        )
