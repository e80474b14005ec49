"""Logic-based Benders decomposition: a master proposes plans until its bound meets the best."""

import math
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import ClassVar

from optimizer.clock import Clock, OutOfTimeError
from optimizer.evaluation.reliability.losses import loss_of, shortfall_of
from optimizer.planning.methods.benders.cut_pool import CutPool
from optimizer.planning.methods.benders.master import HOPELESS, SCALE, Master
from optimizer.planning.methods.integer_programs.highs import Solution, Solver, SolverError
from optimizer.planning.methods.integer_programs.program import Program, Terms, add
from optimizer.planning.methods.portfolio import Method, Steps
from optimizer.planning.problem.options import Choice, Option
from optimizer.planning.search import Search

ROUGH = 0.005  # the relative precision of the first master
FIRST_TURN = 3.0  # seconds for a master, before its plans are learnt from; it grows if need be
SMALL = 100  # elements in meshes


class Benders(Method):
    """Logic-based Benders decomposition, which is valid for any problem."""

    name = "logic-based Benders decomposition"
    master: ClassVar[type[Master]] = Master
    _trusts_presolve = True

    def applies(self, search: Search) -> bool:
        return True

    def steps(self, search: Search) -> Steps:
        if not all(self.portfolio.menus.values()):
            search.prove(math.inf)
            return
        try:
            yield from self._learn_and_propose(search)
        except SolverError as error:
            search.trouble = str(error)

    def polish(self, search: Search) -> None:
        """A few rounds more, so that of all plans within the gap the very best is mostly shown."""
        if len(self.problem.meshed) <= SMALL and search.best and self._knowledge.pools:
            finer = search.beside(
                search.objective, search.clock.at_most(3), search.wanted_gap / 100
            )
            finer.best, finer.bound = search.best, search.bound
            with finer.clock.running(), suppress(OutOfTimeError):
                list(islice(self.steps(finer), 4))
            search.claim(finer.bound or 0.0)

    @cached_property
    def _knowledge(self) -> CutPool:
        return CutPool(self.problem, self.portfolio.menus)

    def _learn_and_propose(self, search: Search) -> Steps:
        finest = search.wanted_gap / 10
        precision = finest if self._knowledge.is_exact else max(search.wanted_gap * 0.7, ROUGH)
        tried, lessons = list[Choice](), list[Choice]()
        turn = math.inf if self._knowledge.is_exact else FIRST_TURN
        news, bars_known = True, False
        while not (search.proven or search.clock.over):
            if search.gap is not None:
                precision = min(precision, max(search.wanted_gap / 2, search.gap / 4))
            best = [search.best.choice] if search.best else []
            tried += [choice for choice in best if choice not in tried]
            scale = _loss_that_matters(search) if search.objective.minds_loss else None
            if not (
                self._knowledge.learn([*lessons, *best], scale, precision, search.clock) or news
            ):
                if precision <= finest and bars_known:
                    return  # the rest of the gap is the evaluator's own, on a mesh beyond exact
                # Claiming more ports than are in use can flatter a plan, however well it is known.
                precision, news, bars_known = max(finest, precision / 10), True, precision <= finest
                continue
            before, trust, clock = search.best, self._trusts_presolve, search.clock.at_most(turn)
            lessons = self._propose(search, clock, precision, tried, bars_known)
            turn *= 1.5 if (is_cut_short := clock.over) else 1
            fresh = [choice for choice in lessons if choice not in tried]
            tried += fresh
            has_found = bool(fresh) or search.best is not before
            news = has_found or is_cut_short or trust != self._trusts_presolve
            yield True

    def _propose(
        self, search: Search, clock: Clock, gap: float, tried: list[Choice], bars_known: bool
    ) -> list[Choice]:
        """Solve the master. Returns its last few plans, the best one last.

        A bound that would settle the search counts only as far as a second solve bears it out. One
        that is in doubt is never reported, so no earlier bound need be withdrawn with it.
        """
        before = search.best
        program, model, unit = _master(search, self.master, self._knowledge, tried, gap)
        barred = [c for c in map(search.rate, tried if bars_known else ()) if c.is_exact]
        for choice in (*filter(search.surely_fails, tried), *(known.choice for known in barred)):
            model.exclude(choice)
        solver, choices = Solver(program), list[Choice]()

        def offer(solution: Solution) -> None:
            plans = {frozenset(c.values()): c for c in map(model.choice_at, solution.points)}
            for choice in list(plans.values())[:3]:
                choices.append(choice)
                search.offer(choice)

        def worth(bound: float) -> float:
            """What was barred is no better than the best plan."""
            best = search.best.value if barred and search.best else math.inf
            return min(_worth(search, bound, unit), best)

        start = model.point_of(before.choice) if before else {}
        beaten = SCALE if before and len(search.problem.meshed) > SMALL else math.inf
        offer(first := solver.solve(clock, gap, start, beaten, self._trusts_presolve))
        bound = worth(first.bound)
        if search.best and bound > search.best.value * (1 + 1e-6):
            self._distrust()
        elif not search.is_settled_by(bound):
            search.claim(bound)
        else:
            least = min(first.bound * (1 - 1e-6), _enough(search) / unit)
            start = model.point_of(search.best.choice) if search.best else {}
            second = solver.check(search.clock, least, start) if bound else first
            if second.bound >= least:
                search.prove(bound)
                return choices[::-1]
            offer(second)
            search.claim(min(worth(second.bound), search.best.value if search.best else math.inf))
            if second.points:
                self._trusts_presolve = False
            elif not search.clock.over:
                self._distrust()
        return choices[::-1]

    def _distrust(self) -> None:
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
    search: Search, kind: type[Master], knowledge: CutPool, tried: list[Choice], precision: float
) -> tuple[Program, Master, float]:
    """The program whose optimum no plan can beat, and the worth of one unit of its objective."""
    objective, best, program = search.objective, search.best, Program()
    most_loss = _loss_that_matters(search)
    most_outlay = best.value * (1 + 1e-9) if best and objective.in_money else math.inf

    def could_be_best(option: Option) -> bool:
        return objective.outlay(option) <= most_outlay

    is_sole = len(search.problem.requirements) == 1
    gap = search.wanted_gap if is_sole else precision
    model = kind(program, knowledge, search.most_price, most_loss, gap, could_be_best)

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
    """The largest loss with which a plan can still improve on the best one."""
    objective, best = search.objective, search.best
    if objective.most_loss is not None:
        return objective.most_loss
    if best is None or objective.outage_cost == 0:
        return math.inf
    if objective.outage_cost is None:
        return best.loss
    down = min(1.0, best.value / objective.outage_cost)
    return loss_of(1 - down, down)
