"""The exact method: let a master problem propose plans until its bound meets the best one."""

import math
from contextlib import suppress
from functools import cached_property

from optimizer.clock import Clock, OutOfTimeError
from optimizer.evaluation.reliability.losses import loss_of, shortfall_of
from optimizer.planning.methods.and_or_search.method import Decomposition, suits
from optimizer.planning.methods.benders.cut_pool import CutPool
from optimizer.planning.methods.benders.highs import Solution, Solver, SolverError
from optimizer.planning.methods.benders.master import HOPELESS, SCALE, Master
from optimizer.planning.methods.benders.program import Program, Terms, add
from optimizer.planning.methods.branch_and_bound import branch_and_bound
from optimizer.planning.methods.local_search import exchange, trim
from optimizer.planning.problem.connect import ConnectProblem
from optimizer.planning.problem.menus import menus_for
from optimizer.planning.problem.model import Problem
from optimizer.planning.problem.options import Choice, Option
from optimizer.planning.problem.ticks import Limit
from optimizer.planning.search import Search

ROUGH = 0.005  # the relative precision of the first master
FREQUENT = 0.02  # the chance of being down above which the fault bound is too loose to start with
FIRST_TURN = 3.0  # seconds for a master, before its plans are learnt from; it grows if need be
SMALL = 100  # elements in meshes
MOST_BRANCHES = 40  # elements to decide; branching over more would never end


class Prover:
    """Keeps what it learns, so later searches of the same problem, within `budget`, go faster."""

    def __init__(self, problem: Problem, budget: Limit) -> None:
        traits = problem.ceilings.traits if problem.ceilings else None
        self._problem, self._menus = problem, menus_for(problem.catalogue, budget, traits)
        self._decomposition = Decomposition(problem, self._menus)
        self._trusts_presolve = True

    @cached_property
    def _knowledge(self) -> CutPool:
        return CutPool(self._problem, self._menus)

    @cached_property
    def _branches_first(self) -> bool:
        problem, menus = self._problem, self._menus
        decisions = sum(element in menus for element in problem.meshed)
        return decisions <= MOST_BRANCHES and any(
            option.present and max(option.down) > FREQUENT
            for pool in self._knowledge.pools.values()
            for element in pool.mesh.elements
            for option in menus.get(element, [problem.catalogue.unchanged[element]])
        )

    def decompose(self, search: Search, clock: Clock) -> None:
        """Solve by parts, if the network falls into some. That may settle the search."""
        if suits(self._problem) and all(self._menus.values()):
            with clock.running(), suppress(OutOfTimeError):
                self._decomposition.solve(search)

    def run(self, search: Search, polish: bool = False) -> None:
        """Improve the search's plan and bound until they meet, or its time is over.

        With `polish`, a small problem gets a few rounds more, so that of all plans within the gap
        it is nearly always the very best that is shown.
        """
        problem, best = search.problem, search.best
        if not all(self._menus.values()):
            search.prove(math.inf)
            return
        bought = [option for option in best.choice.values() if any(option.counts)] if best else []
        if search.proven and search.is_lean and all(option.price > 0 for option in bought):
            return
        suits_branching = not (problem.ceilings or search.objective.upkeep_weight)
        if isinstance(problem, ConnectProblem) and suits_branching and self._branches_first:
            branch_and_bound(search, problem, self._menus, search.clock.share(0.7))
        was_open = not search.proven
        self._exchange_with_master(search)
        is_small_mesh = was_open and len(problem.meshed) <= SMALL and self._knowledge.pools
        if polish and is_small_mesh and search.best and search.proven:
            clock = search.clock.at_most(3).quiet()
            finer = Search(search.problem, search.objective, clock, search.wanted_gap / 100)
            finer.best, finer.bound = search.best, search.bound
            self._exchange_with_master(finer, rounds=4)
            if finer.best:
                search.offer(finer.best.choice)
            if search.proven and finer.bound:
                search.claim(finer.bound)
        tidying = search.clock.with_grace()
        with tidying.running(), suppress(OutOfTimeError):
            trim(search, tidying)
            if not search.objective.in_money:  # an equally good plan may be cheaper
                exchange(search, tidying, tries=100, cheaper_only=True)

    def _exchange_with_master(self, search: Search, rounds: float = math.inf) -> None:
        try:
            with search.clock.running(), suppress(OutOfTimeError):
                self._learn_and_propose(search, rounds)
        except SolverError as error:
            search.trouble = str(error)

    def _learn_and_propose(self, search: Search, rounds: float) -> None:
        if search.proven:
            return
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
                plans,
                _loss_that_matters(search) if search.objective.minds_loss else None,
                precision,
                search.clock,
            )
            if not news:
                if precision <= finest:
                    return  # the rest of the gap is the evaluator's own, on a mesh beyond exact
                precision, news = max(finest, precision / 10), True
                continue
            before, rounds, trust = search.best, rounds - 1, self._trusts_presolve
            clock = search.clock.at_most(turn)
            lessons = self._propose(search, clock, precision, tried)
            finished = not clock.over
            turn *= 1 if finished else 1.5
            fresh = [choice for choice in lessons if choice not in tried]
            tried += fresh
            news = bool(fresh) or search.best is not before or not finished
            news |= trust != self._trusts_presolve

    def _propose(
        self, search: Search, clock: Clock, gap: float, tried: list[Choice]
    ) -> list[Choice]:
        """Solve the master. Returns its last few plans, the best one last."""
        before = search.best
        program, model, unit = _master(search, self._knowledge, tried, gap)
        solver, choices = Solver(program), list[Choice]()

        def offer(solution: Solution) -> None:
            plans = {frozenset(c.values()): c for c in map(model.choice_at, solution.points)}
            for choice in list(plans.values())[:3]:
                choices.append(choice)
                search.offer(choice)

        start = model.point_of(before.choice) if before else {}
        beaten = SCALE if before and len(search.problem.meshed) > SMALL else math.inf
        offer(first := solver.solve(clock, gap, start, beaten, self._trusts_presolve))
        bound = _worth(search, first.bound, unit)
        if search.best and bound > search.best.value * (1 + 1e-6):
            self._distrust(search)
        elif not search.is_settled_by(bound):
            search.claim(bound)
        else:
            least = min(first.bound * (1 - 1e-6), _enough(search) / unit)
            start = model.point_of(search.best.choice) if search.best else {}
            second = solver.check(search.clock, least, start) if bound else first
            if second.bound >= least:
                search.prove(bound)
            elif second.points:
                offer(second)
                search.retract()
                self._trusts_presolve = False
            elif not search.clock.over:
                self._distrust(search)
            else:
                search.claim(bound)
        return choices[::-1]

    def _distrust(self, search: Search) -> None:
        search.retract()
        if not self._trusts_presolve:
            raise SolverError("its answers contradict each other")
        self._trusts_presolve = False


def _worth(search: Search, bound: float, unit: float) -> float:
    """The master's bound, as a bound on the search's objective."""
    objective, step = search.objective, float(search.problem.catalogue.money.step)
    bound = trusted(bound) * unit
    if bound < math.inf and not objective.in_money:
        return shortfall_of(bound) if len(search.problem.requirements) == 1 else bound
    if bound < math.inf and objective.is_purchase_alone:
        return max(bound, math.ceil(bound * (1 - 1e-6) / step) * step)
    return bound


def _enough(search: Search) -> float:
    """A bound on the loss, or on money, that would prove the best plan."""
    if search.best is None:
        return math.inf
    least = search.best.value * (1 - search.wanted_gap)
    if search.objective.is_purchase_alone:
        return min(least, search.best.value - float(search.problem.catalogue.money.step) / 2)
    is_loss = not search.objective.in_money and len(search.problem.requirements) == 1
    return loss_of(1 - least, least) if is_loss else least


def trusted(bound: float) -> float:
    """A bound far below the program's scale may be lost in the solver's tolerances."""
    return bound if bound >= SCALE / 100 else 0.0


def _master(
    search: Search, knowledge: CutPool, tried: list[Choice], precision: float
) -> tuple[Program, Master, float]:
    """The program whose optimum no plan can beat, and the worth of one unit of its objective."""
    objective, best, program = search.objective, search.best, Program()
    most_loss = _loss_that_matters(search)
    most_outlay = best.value * (1 + 1e-9) if best and objective.in_money else math.inf

    def could_be_best(option: Option) -> bool:
        return objective.outlay(option) <= most_outlay

    is_sole = len(search.problem.requirements) == 1
    gap = search.wanted_gap if is_sole else precision
    model = Master(program, knowledge, search.most_price, most_loss, gap, could_be_best)
    for choice in tried:
        # Under a common cause, claiming more ports than are in use can flatter a known plan.
        known = search.rate(choice) if search.problem.system.peers else None
        is_worse = known and best and known.is_exact and known.value > best.value * (1 + 1e-9)
        if is_worse or search.surely_fails(choice):
            model.exclude(choice)

    def harm() -> tuple[Terms, float]:
        """The loss, or the mean shortfall, scaled so that what matters is SCALE; and its unit."""
        if is_sole:
            return model.sole_loss()[:2]
        most = shortfall_of(most_loss) or 1e-300
        return add({}, model.shortfall(most, tried), SCALE / most), most / SCALE

    if not objective.in_money:
        program.objective, unit = harm()
        return program, model, unit
    outlays = model.total(objective.outlay) | ({model.one: search.offset} if search.offset else {})
    unit = ((best and best.value) or max(outlays.values(), default=1.0)) / SCALE
    if objective.outage_cost and not best:
        unit = max(unit, objective.outage_cost / SCALE)
    program.objective = add({}, outlays, 1 / unit)
    if objective.outage_cost:
        shortfall = model.shortfall(unit * SCALE / objective.outage_cost, tried)
        add(program.objective, shortfall, objective.outage_cost / unit)
    elif most_loss < HOPELESS:
        program.roughly_at_most(harm()[0], SCALE if most_loss else 0.0)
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
