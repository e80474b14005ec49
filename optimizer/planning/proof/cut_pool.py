"""What the plans tried so far have shown about a problem. It holds for any goal."""

import math
from collections.abc import Iterable

from optimizer.clock import Clock
from optimizer.planning.problem.ceilings import TrafficCut
from optimizer.planning.problem.model import Problem
from optimizer.planning.problem.options import Choice, Menus, Option
from optimizer.planning.proof.minimal_cut_bound import FaultPool

FEW_PLANS = 32  # a mesh with no more is tabulated


class CutPool:
    def __init__(self, problem: Problem, menus: Menus) -> None:
        self.problem, self.menus = problem, menus
        plans = {
            m: math.prod(len(menus[e]) for e in m.elements if e in menus) for m in problem.meshes
        }
        self.small_meshes = [mesh for mesh, count in plans.items() if count <= FEW_PLANS]
        self.pools = [
            FaultPool(mesh, regime, problem.catalogue)
            for mesh, count in plans.items()
            for regime in range(len(problem.regimes) if count > FEW_PLANS else 0)
        ]
        self.traffic_cuts: list[TrafficCut] = []
        self._over_ceilings: set[frozenset[Option]] = set()

    def learn(self, plans: Iterable[Choice], scale: float, precision: float, clock: Clock) -> bool:
        """Whether the plans showed anything new. Cuts below `precision` · `scale` are left."""
        news, ceilings = False, self.problem.ceilings
        if not any(pool.cuts_of for pool in self.pools):
            plans = [{}, *plans]  # the network as it stands shows what each purchase is for
        for choice in plans:
            for pool in self.pools:
                news |= not clock.over and pool.learn(choice, scale, precision, clock)
            key = frozenset(choice.values())
            if ceilings and key not in self._over_ceilings and ceilings.excess(choice):
                self._over_ceilings.add(key)
                self.traffic_cuts += ceilings.cuts(choice, self.menus)
        return news
