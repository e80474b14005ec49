"""The exact method: let a master problem propose plans until its bound meets the best one."""

import math

from optimizer.clock import Clock
from optimizer.evaluation.reliability.losses import loss_of, shortfall_of
from optimizer.planning.heuristics.exchanges import exchange, trim
from optimizer.planning.problem.menus import menus_for
from optimizer.planning.problem.model import Problem
from optimizer.planning.problem.options import Choice, Option
from optimizer.planning.proof import milp
from optimizer.planning.proof.branch_and_bound import branch_and_bound
from optimizer.planning.proof.cut_pool import CutPool
from optimizer.planning.proof.master import SCALE, Master
from optimizer.planning.search import Search
from optimizer.scenario.units import exact

ROUGH = 0.005  # the relative precision of the first master
FREQUENT = 0.02  # the chance of being down above which the fault bound is too loose to start with
FIRST_TURN = 3.0  # seconds for a master, before its plans are learnt from; it grows if need be
SMALL = 100  # elements in meshes
MOST_BRANCHES = 40  # elements to decide; branching over more would never end


class Prover:
    """Keeps what it learns, so later searches of the same problem, within `budget`, go faster."""

    def __init__(self, problem: Problem, budget: float) -> None:
        traits = problem.ceilings.traits if problem.ceilings else None
        menus = menus_for(problem.catalogue, budget, traits)
        self._knowledge = CutPool(problem, menus)
        decisions = sum(e in menus for e in problem.mesh_of)
        self._branches_first = decisions <= MOST_BRANCHES and any(
            option.present and max(option.down) > FREQUENT
            for pool in self._knowledge.pools
            for element in pool.mesh.elements
            for option in menus.get(element, [problem.catalogue.unchanged[element]])
        )
        self.cost_step = _common_step(problem)

    def run(self, search: Search, polish: bool = False) -> None:
        """Improve the search's plan and bound until they meet, or its time is over.

        With `polish`, a small problem gets a few rounds more, so that of all plans within the gap
        it is nearly always the very best that is shown.
        """
        menus = self._knowledge.menus
        if not all(menus.values()):
            search.prove(math.inf)
        elif self._branches_first and not (
            search.problem.ceilings or search.objective.upkeep_weight
        ):
            branch_and_bound(search, menus, search.clock.share(0.7))
        self._exchange_with_master(search)
        is_small_mesh = self._knowledge.pools and len(search.problem.mesh_of) <= SMALL
        if polish and is_small_mesh and search.best and search.proven:
            finer = Search(
                search.problem,
                search.objective,
                search.clock.at_most(3).quiet(),
                search.wanted_gap / 100,
            )
            finer.best, finer.bound = search.best, search.bound
            self._exchange_with_master(finer, rounds=4)
            search.best, search.bound = finer.best, finer.bound
        tidying = search.clock.lasting(max(1.0, search.clock.left))
        trim(search, tidying)
        if not search.objective.in_money:  # an equally good plan may be cheaper
            exchange(search, tidying, tries=100, cheaper_only=True)

    def _exchange_with_master(self, search: Search, rounds: float = math.inf) -> None:
        finest = search.wanted_gap / 10
        precision = max(search.wanted_gap * 0.7, ROUGH) if self._knowledge.pools else finest
        tried = [search.best.choice] if search.best else []
        lessons: list[Choice] = []
        news, turn = True, FIRST_TURN if self._knowledge.pools else math.inf
        while rounds and not search.proven and not search.clock.over:
            if search.gap is not None:
                precision = min(precision, max(search.wanted_gap / 2, search.gap / 4))
            plans = [*lessons, search.best.choice] if search.best else lessons
            news |= self._knowledge.learn(
                plans, _loss_that_matters(search), precision, search.clock
            )
            if not news:
                if precision <= finest:
                    return  # the rest of the gap is the evaluator's own, on a mesh beyond exact
                precision, news = max(finest, precision / 10), True
                continue
            before, rounds = search.best, rounds - 1
            clock = search.clock.at_most(turn)
            lessons = self._propose(search, clock, precision, tried)
            finished = not clock.over
            turn *= 1 if finished else 1.5
            fresh = [choice for choice in lessons if choice not in tried]
            tried += fresh
            news = bool(fresh) or search.best is not before or not finished

    def _propose(
        self, search: Search, clock: Clock, gap: float, tried: list[Choice]
    ) -> list[Choice]:
        """Solve the master. Returns its last few plans, the best one last."""
        objective, before = search.objective, search.best
        program, model, unit = _master(search, self._knowledge, tried)
        start = model.point_of(before.choice) if before else {}
        is_large = len(search.problem.mesh_of) > SMALL
        solution = milp.solve(
            program, clock, gap, start, SCALE if before and is_large else math.inf
        )
        plans = {frozenset(c.values()): c for c in map(model.choice_at, solution.points)}
        choices = list(plans.values())[:3]
        for choice in choices:
            search.offer(choice)

        bound, step = max(solution.bound, 0.0) * unit, self.cost_step
        if bound < math.inf and not objective.in_money:
            bound = shortfall_of(bound)
        elif bound < math.inf and step and not (objective.outage_cost or objective.upkeep_weight):
            bound = max(bound, math.ceil(bound * (1 - 1e-6) / step) * step)
        if is_sound(bound, search.best and search.best.value, before and before.value):
            search.prove(bound)
        return choices[::-1]


def is_sound(bound: float, best: float | None, scaled_for: float | None) -> bool:
    """Take no bound that `best` contradicts, or that is lost in the solver's tolerances."""
    if best is None:
        return True
    well_scaled = not best or (scaled_for is not None and best > scaled_for / 100)
    return well_scaled and bound <= best * (1 + 1e-6)


def _master(
    search: Search, knowledge: CutPool, tried: list[Choice]
) -> tuple[milp.Program, Master, float]:
    """The program whose optimum no plan can beat, and the worth of one unit of its objective."""
    objective, best, program = search.objective, search.best, milp.Program()
    most_loss = _loss_that_matters(search)
    most_outlay = best.value * (1 + 1e-9) if best and objective.in_money else math.inf

    def could_be_best(option: Option) -> bool:
        return objective.outlay(option) <= most_outlay

    model = Master(
        program, knowledge, objective.budget, most_loss, search.wanted_gap, could_be_best
    )
    for choice in filter(search.surely_fails, tried):
        model.exclude(choice)
    if not objective.in_money:
        program.objective = model.loss
        return program, model, model.loss_unit
    outlays = model.total(objective.outlay)
    unit = ((best and best.value) or max(outlays.values(), default=1.0)) / SCALE
    program.objective = milp.add({}, outlays, 1 / unit)
    if objective.outage_cost:
        losses = [search.problem.loss(choice).low for choice in tried]
        shortfall = model.shortfall(unit * SCALE / objective.outage_cost, losses)
        milp.add(program.objective, shortfall, objective.outage_cost / unit)
    elif most_loss < math.inf:
        program.at_most(model.loss, most_loss / model.loss_unit)
    return program, model, unit


def _loss_that_matters(search: Search) -> float:
    """No plan with a larger loss can improve on the best one."""
    objective, best = search.objective, search.best
    if objective.most_loss is not None:
        return objective.most_loss
    if best is None or objective.outage_cost == 0:
        return math.inf
    if objective.outage_cost is None:
        return best.loss
    down = min(1.0, best.value / objective.outage_cost)
    return loss_of(1 - down, down)


def _common_step(problem: Problem) -> float:
    """The largest amount of which every plan's cost is a multiple; 0 if all is free."""
    catalogue = problem.catalogue
    units = {problem.system.unit(e, part) for e in catalogue.open for part in catalogue.offers[e]}
    ratios = [exact(unit.price).as_integer_ratio() for unit in units]
    denominator = math.lcm(*(d for _, d in ratios))
    return math.gcd(*(n * denominator // d for n, d in ratios)) / denominator
