"""`phases`: what to buy in each period, so that downtime over all of them is least.

Each period has its own copy of the master problem's variables. Its cost is held to the budgets so
far, which carries money over, and no count may fall from one period to the next.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING

from optimizer import words
from optimizer.clock import Clock, OutOfTimeError
from optimizer.defaults import GAP, MEMORY_MB, TIME_LIMIT
from optimizer.errors import InputError
from optimizer.evaluation.evaluate import effort_for, evaluation, evaluator_for
from optimizer.evaluation.findings.notes import idle_offers
from optimizer.evaluation.reliability.losses import loss_of
from optimizer.evaluation.results import Evaluation
from optimizer.evaluation.topology.system import System
from optimizer.planning.methods.benders.cut_pool import CutPool
from optimizer.planning.methods.benders.highs import Solver, SolverError
from optimizer.planning.methods.benders.master import SCALE, Master
from optimizer.planning.methods.benders.method import ROUGH, trusted
from optimizer.planning.methods.benders.program import Program, add
from optimizer.planning.order_lines import choice_of, purchases, total, yearly_total
from optimizer.planning.planner import check_settings, evaluation_after, optimise, solver_notes
from optimizer.planning.problem.catalogue import Catalogue
from optimizer.planning.problem.formulation import problem_for
from optimizer.planning.problem.menus import menus_for
from optimizer.planning.problem.objective import Objective
from optimizer.planning.problem.options import Choice, price_of
from optimizer.planning.problem.pricing import YEARLY
from optimizer.planning.results import Purchase, Status
from optimizer.planning.search import SAME, Search, gap_between
from optimizer.results import Result, data_frame
from optimizer.scenario.applying_plans import install
from optimizer.scenario.loading import Scenario
from optimizer.scenario.model import ELEMENT_TABLES
from optimizer.scenario.units import PLAIN, exact

if TYPE_CHECKING:
    import pandas as pd

MOST_PERIODS = 20
_TOO_SHORT = ("Time ran out, so a schedule may still exist. --time-limit allows more.",)
Schedule = list[Choice]  # all that has been bought by each period


@dataclass(frozen=True)
class Period:
    budget: float
    cost: float
    carried_over: float  # to the next period
    purchases: tuple[Purchase, ...]
    after: Evaluation
    yearly_cost: float = 0.0  # what all purchases so far add to it


@dataclass(frozen=True)
class Phases(Result):
    status: Status
    gap: float | None  # on `total_shortfall`
    exact: bool
    before: Evaluation
    periods: tuple[Period, ...]  # none if no schedule meets the min counts, limits and ceilings
    total_shortfall: float | None  # summed over the periods
    one_at_a_time: float | None  # the same, if each period is planned alone
    notes: tuple[str, ...]  # on the offers and the solver

    def table(self) -> "pd.DataFrame":
        """The periods, one a row."""
        return data_frame(self.periods, Period)


def phases(
    scenario: Scenario,
    budgets: Sequence[float],
    *,
    time_limit: float = TIME_LIMIT,
    gap: float = GAP,
    memory_mb: float = MEMORY_MB,
    stop: Callable[[], bool] | None = None,
) -> Phases:
    """Periods are equally long, and each one's purchases are made at its start.

    The goal's budget and target play no part. Its limits and ceilings hold in every period.
    """
    check_settings(time_limit, gap)
    if not 0 < len(budgets) <= MOST_PERIODS:
        raise InputError(f"Give 1 to {MOST_PERIODS} budgets, such as 20000,15000,15000.")
    try:
        amounts = [exact(PLAIN.parse(budget)) for budget in budgets]
    except ValueError as error:
        raise InputError(f"A budget is not possible: {error}") from None
    system, effort = System(scenario), effort_for(memory_mb)
    whole = Clock.lasting(time_limit, stop)
    with whole.share(0.3 / len(amounts)).with_grace().running():
        before = evaluation(evaluator_for(system, effort))
    # Leave time to evaluate each period's network.
    clock = whole.share(max(0.5, 1 - len(amounts) * whole.elapsed / max(whole.left, 1e-9)))
    problem = problem_for(system, effort)
    caps = accumulate(map(Fraction, amounts))
    study = _Study([Search(problem, Objective(cap), clock, gap) for cap in caps])
    one_at_a_time = trouble = None
    try:
        with clock.with_grace().running(), suppress(OutOfTimeError):
            study.offer(_one_at_a_time(study.searches, clock.share(0.4), memory_mb))
            one_at_a_time = study.value if study.best else None
            study.prove(clock, gap)
    except SolverError as error:
        trouble = str(error)
    is_cut_short = clock.why_over == "time limit"
    with clock.with_grace().running(), suppress(OutOfTimeError):
        study.put_off_what_can_wait()
    finishing = whole.with_grace()

    def evaluate(choice: Choice) -> Evaluation:
        with finishing.share(1 / (len(amounts) - len(periods))).running():
            return evaluation_after(scenario, purchases(problem.catalogue, choice), effort)

    periods, left = list[Period](), exact(0)
    for amount, (since, choice) in zip(amounts, pairwise([{}, *study.best]), strict=False):
        lines = purchases(problem.catalogue, choice, since)
        left += amount - exact(total(lines))
        yearly = yearly_total(purchases(problem.catalogue, choice))
        money = float(amount), total(lines), float(left)
        periods.append(Period(*money, lines, evaluate(choice), yearly))
    shortfalls = [period.after.shortfall for period in periods]
    return Phases(
        status="infeasible" if not periods else "optimal" if study.proven else "feasible",
        gap=study.gap,
        exact=before.exact and all(period.after.exact for period in periods),
        before=before,
        periods=tuple(periods),
        total_shortfall=math.fsum(shortfalls) if periods else None,
        one_at_a_time=one_at_a_time,
        notes=(
            *_TOO_SHORT * (is_cut_short and not periods),
            *solver_notes(trouble),
            *_contracts_kept(scenario),
            *idle_offers(system),
        ),
    )


def _contracts_kept(scenario: Scenario) -> tuple[str, ...]:
    priced = [name for name, contract in scenario.contracts.items() if contract.price]
    said = "Only schedules that keep a contract once its price is paid are considered"
    return (f"{said}: {words.some(priced)}.",) * bool(priced)


def _one_at_a_time(searches: list[Search], clock: Clock, memory_mb: float) -> Schedule:
    """The best plan for each period's money, given what the periods before have bought."""
    catalogue = searches[0].problem.catalogue
    schedule = list[Choice]([{}])
    for i, search in enumerate(searches):
        lines = purchases(catalogue, schedule[-1])
        if clock.over and i:  # buying nothing more keeps to the goal
            return [*schedule[1:], *[schedule[-1]] * (len(searches) - i)]
        system = System(_next_period(catalogue, schedule[-1]))
        problem = problem_for(system, effort_for(memory_mb))
        money = Objective((search.most_price - price_of(schedule[-1])) * catalogue.money.step)
        step = Search(problem, money, clock.share(1 / (len(searches) - i)), search.wanted_gap)
        optimise(step)
        if step.best is None:
            return []
        more = purchases(problem.catalogue, step.best.choice)
        schedule.append(choice_of(catalogue, [*lines, *more]))
    return schedule[1:]


def _next_period(catalogue: Catalogue, choice: Choice) -> Scenario:
    """The scenario with the plan installed. What it paid for is not replaced or changed again."""
    lines, limits = purchases(catalogue, choice), catalogue.limits_left(choice)
    scenario, kept = install(catalogue.system.scenario, lines), defaultdict[str, dict](dict)
    for line in (line for line in lines if line.cost or line.action != "contract"):
        kept[line.element]["contracts" if line.action == "contract" else "replace"] = ()
    tables = {
        table: tuple(
            e.model_copy(update=kept[e.name]) if e.name in kept else e
            for e in getattr(scenario, table)
        )
        for table in ELEMENT_TABLES
    }
    left = {"yearly_budget": limits.pop(YEARLY, None), "limits": limits}
    return scenario.model_copy(update={**tables, "goal": scenario.goal.model_copy(update=left)})


class _Study:
    def __init__(self, searches: list[Search]) -> None:
        self.searches, self._problem = searches, searches[0].problem
        self.best: Schedule = []
        self.value = math.inf
        self._bound: float | None = None
        self.proven = False

    @property
    def gap(self) -> float | None:
        return gap_between(self.value if self.best else None, self._bound)

    def offer(self, schedule: Schedule, or_equal: bool = False) -> bool:
        candidates = [
            search.rate(choice) for search, choice in zip(self.searches, schedule, strict=False)
        ]
        value = math.fsum(candidate.value for candidate in candidates)
        better = bool(schedule) and value < self.value * (1 + SAME if or_equal else 1 - SAME)
        if (
            better
            and self._grows(schedule)
            and all(map(Search.meets_goal, self.searches, candidates))
        ):
            self.best, self.value = schedule, value
            self._bound = None if (self._bound or 0) > value * (1 + 1e-6) else self._bound
            return True
        return False

    def _grows(self, schedule: Schedule) -> bool:
        """Whether each period keeps all that the one before has bought."""
        current, offerings = self._problem.catalogue.current, self._problem.catalogue.offerings
        return all(
            offerings[element].may_follow(option.counts, current(later, element).counts)
            for earlier, later in pairwise(schedule)
            for element, option in earlier.items()
        )

    def prove(self, clock: Clock, wanted_gap: float) -> None:
        # A dominated option may be the only one that grows out of last period's, so all are kept.
        menus = menus_for(
            self._problem.catalogue,
            self.searches[-1].objective.budget,
            lambda o: (*o.counts, *(-n for n in o.counts)),
        )
        knowledge = CutPool(self._problem, menus)
        precision = max(wanted_gap / 10, ROUGH)
        tried = [self.best] * bool(self.best)
        lessons = self.best
        presolve = True
        while self.value and not clock.over and not self.proven:
            knowledge.learn(
                [*lessons, *self.best], self.value / len(self.searches), precision, clock
            )
            scale = min(self.value, len(self.searches))
            program, models = self._master(knowledge, scale, wanted_gap, tried)
            start = {
                x: k
                for model, choice in zip(models, self.best, strict=False)
                for x, k in model.point_of(choice).items()
            }
            solver, turn = Solver(program), clock.share(0.5) if clock.left > 2 else clock
            solution = solver.solve(turn, precision, start, presolve=presolve)
            lessons = [m.choice_at(point) for point in solution.points[:1] for m in models]
            self.offer(lessons)
            bound, is_doubted = trusted(solution.bound) * scale / SCALE, False
            is_settling = bool(self.best) and bound >= self.value * (1 - max(wanted_gap, 1e-9))
            if is_settling:  # it counts only once a second solve bears it out
                least = min(bound * (1 - 1e-6), self.value * (1 - wanted_gap)) * SCALE / scale
                second = solver.check(clock, least, {})
                is_doubted = bool(second.points) and second.bound < least
                is_doubted |= bound > self.value * (1 + 1e-6)
                self.proven = second.bound >= least and not is_doubted
            if is_doubted:
                self.offer([m.choice_at(point) for point in second.points[:1] for m in models])
                is_doubted, presolve = presolve, False
            elif bound < math.inf and (self.proven or not is_settling):
                self._bound = max(bound, self._bound or 0.0)
            is_stuck = not lessons or (lessons in tried and precision <= wanted_gap / 10)
            if is_stuck and not is_doubted:
                break
            precision = max(wanted_gap / 10, precision / 4)
            tried += [lessons] * bool(lessons)
        if self.value == 0:
            self._bound, self.proven = 0.0, True

    def put_off_what_can_wait(self) -> None:
        """Nothing is bought in a period in which it gains nothing."""
        catalogue = self._problem.catalogue
        for t in range(len(self.best)):
            for element in sorted(self.best[t], reverse=True):
                Clock.current().check("tidying the schedule")
                while any(
                    self.offer(
                        [
                            *self.best[:t],
                            catalogue.changed(self.best[t], [less]),
                            *self.best[t + 1 :],
                        ],
                        or_equal=True,
                    )
                    for less in catalogue.smaller(catalogue.current(self.best[t], element))
                ):
                    pass

    def _master(
        self, knowledge: CutPool, scale: float, gap: float, tried: list[Schedule]
    ) -> tuple[Program, list[Master]]:
        program, models = Program(), []
        most_loss = loss_of(1 - scale, scale) if scale < 1 else math.inf
        for t, search in enumerate(self.searches):
            model = Master(
                program, knowledge, search.most_price, most_loss, gap / len(self.searches)
            )
            known = [schedule[t] for schedule in tried]
            shortfall = model.shortfall(scale / len(self.searches), known)
            add(program.objective, shortfall, SCALE / scale)
            for choice in filter(search.surely_fails, known):
                model.exclude(choice)
            models.append(model)
        for earlier, later in pairwise(models):
            later.follow(earlier)
        return program, models
