"""The exact method: let the master problem propose plans until its bound meets the best one."""

import math
from decimal import Decimal
from itertools import chain

from optimizer.planning import milp
from optimizer.planning.branching import branch_and_bound
from optimizer.planning.ceilings import TrafficCut
from optimizer.planning.exchanges import exchange, trim
from optimizer.planning.faults import FaultPool
from optimizer.planning.master import Master, has_few_plans, loss_that_matters
from optimizer.planning.menus import menus_for
from optimizer.planning.options import Choice, Option
from optimizer.planning.problem import Problem
from optimizer.planning.search import Search

ROUGH = 0.005  # the relative precision of the first master
FREQUENT = 0.02  # the chance of being down above which the fault bound is too loose to start with


class Prover:
    """Keeps what it learns, so later searches of the same problem, within `budget`, go faster."""

    def __init__(self, problem: Problem, budget: float) -> None:
        traits = problem.ceilings.traits if problem.ceilings else None
        self.menus = menus_for(problem.catalogue, budget, traits)
        self._traffic_cuts: dict[frozenset[Option], list[TrafficCut]] = {}
        meshes = [mesh for mesh in problem.meshes if not has_few_plans(mesh, self.menus)]
        regimes = range(len(problem.regimes))
        self._pools = [FaultPool(mesh, r, problem.catalogue) for mesh in meshes for r in regimes]
        self._frequent = any(
            option.present and max(option.down) > FREQUENT
            for mesh in meshes
            for element in mesh.elements
            for option in self.menus.get(element, [problem.catalogue.unchanged[element]])
        )
        self.cost_step = _common_step(problem)

    def run(self, search: Search) -> None:
        """Improve the search's plan and bound until they meet, or its time is over."""
        if not all(self.menus.values()):
            search.prove(math.inf)
        if self._frequent and not search.proven and not search.problem.ceilings:
            branch_and_bound(search, self.menus, search.clock.share(0.8))
        self._exchange_with_master(search)
        tidying = search.clock.lasting(max(1.0, search.clock.left))
        trim(search, tidying)
        if not search.objective.in_money:  # an equally good plan may be cheaper
            exchange(search, tidying, tries=100, cheaper_only=True)

    def _exchange_with_master(self, search: Search) -> None:
        finest = search.wanted_gap / 10
        precision = max(finest, ROUGH) if self._pools else finest
        tried = [search.best.choice] if search.best else []
        lessons: list[Choice] = [] if any(pool.faults for pool in self._pools) else [{}]
        news = True
        while not search.proven and not search.clock.over:
            news |= self._learn(search, lessons, precision)
            if not news:
                if precision <= finest:
                    return  # the rest of the gap is the evaluator's own, on a mesh beyond exact
                precision, news = max(finest, precision / 10), True
                continue
            before = search.best
            lessons, finished = self._propose(search, precision, tried)
            fresh = [choice for choice in lessons if choice not in tried]
            tried += fresh
            news = bool(fresh) or search.best is not before or not finished
            if search.gap is not None:
                precision = min(precision, max(finest, search.gap / 4))

    def _learn(self, search: Search, plans: list[Choice], precision: float) -> bool:
        """Whether these plans, or the best one, showed anything new."""
        news, scale = False, loss_that_matters(search)
        for choice in [*plans, *([search.best.choice] if search.best else [])]:
            for pool in self._pools:
                news |= not search.clock.over and pool.learn(choice, scale, precision, search.clock)
            ceilings, key = search.problem.ceilings, frozenset(choice.values())
            if ceilings and key not in self._traffic_cuts and ceilings.excess(choice):
                self._traffic_cuts[key] = list(ceilings.cuts(choice, self.menus))
        return news

    def _propose(
        self, search: Search, gap: float, tried: list[Choice]
    ) -> tuple[list[Choice], bool]:
        """Solve the master. Returns its last few plans, the best last, and whether it ended."""
        master, before = Master(search, self.menus, self._pools, tried), search.best
        for cut in chain.from_iterable(self._traffic_cuts.values()):
            master.keep_to(cut)
        start = master.point_of(before.choice) if before else {}
        clock = search.clock.share(0.5) if self._pools and search.clock.left > 2 else search.clock
        solution = milp.solve(master.program, clock, gap, start)
        finished = not clock.over
        plans = {frozenset(c.values()): c for c in map(master.choice_at, solution.points)}
        choices = list(plans.values())[:3]
        for choice in choices:
            search.offer(choice)
        bound = master.value_of(solution.bound)
        if search.objective.most_loss is not None and self.cost_step and bound < math.inf:
            bound = max(bound, math.ceil(bound * (1 - 1e-6) / self.cost_step) * self.cost_step)
        if _is_sound(bound, search, before and before.value):
            search.prove(bound)
        return choices[::-1], finished


def _is_sound(bound: float, search: Search, scaled_for: float | None) -> bool:
    """Take no bound that a known plan contradicts, or that is lost in the solver's tolerances."""
    if search.best is None:
        return True
    value = search.best.value
    well_scaled = not value or (scaled_for is not None and value > scaled_for / 100)
    return well_scaled and bound <= value * (1 + 1e-6)


def _common_step(problem: Problem) -> float:
    """The largest amount of which every plan's cost is a multiple; 0 if all is free."""
    catalogue = problem.catalogue
    units = {problem.system.unit(e, part) for e in catalogue.open for part in catalogue.offers[e]}
    ratios = [Decimal(repr(unit.price)).as_integer_ratio() for unit in units]
    denominator = math.lcm(*(d for _, d in ratios))
    return math.gcd(*(n * denominator // d for n, d in ratios)) / denominator
