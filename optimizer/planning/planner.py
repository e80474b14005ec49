"""`plan`: search for the best plan, check it afresh, and say what it does."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import get_args

from optimizer.clock import Clock, OutOfTimeError, check_time_limit
from optimizer.defaults import GAP, MEMORY_MB, TIME_LIMIT
from optimizer.errors import InputError, quoted, suggestion
from optimizer.evaluation.evaluate import effort_for, evaluation, evaluator_for
from optimizer.evaluation.findings.notes import idle_offers
from optimizer.evaluation.reliability.block import Effort
from optimizer.evaluation.reliability.losses import shortfall_of
from optimizer.evaluation.results import Evaluation
from optimizer.evaluation.topology.system import System
from optimizer.planning.bill import bill_of_materials, free_purchases
from optimizer.planning.cost_of_ownership import ownership
from optimizer.planning.methods.all_methods import METHODS
from optimizer.planning.methods.benders.method import Benders
from optimizer.planning.methods.greedy import stepwise
from optimizer.planning.methods.greedy.method import Greedy
from optimizer.planning.methods.greedy.moves import starts
from optimizer.planning.methods.local_search import tidy
from optimizer.planning.methods.portfolio import Portfolio
from optimizer.planning.obstacles import obstacle_to
from optimizer.planning.order_lines import choice_of, purchases, total
from optimizer.planning.problem.catalogue import Catalogue
from optimizer.planning.problem.formulation import problem_for
from optimizer.planning.problem.objective import Objective
from optimizer.planning.problem.options import Choice
from optimizer.planning.problem.rulings import Musts, ruled
from optimizer.planning.results import Method, Plan, Progress, Purchase, Rulings, Status, Step
from optimizer.planning.search import Candidate, Search
from optimizer.scenario.applying_plans import install
from optimizer.scenario.loading import Scenario
from optimizer.scenario.model import source_of

SECONDS_TO_CHECK = 3e-4  # an element, once twins are bought


def plan(
    scenario: Scenario,
    *,
    method: Method = "ilp",
    time_limit: float = TIME_LIMIT,
    gap: float = GAP,
    memory_mb: float = MEMORY_MB,
    start: Sequence[Purchase] | None = None,
    rule_in: Sequence[str] = (),
    rule_out: Sequence[str] = (),
    progress: Callable[[Progress], None] | None = None,
    stop: Callable[[], bool] | None = None,
) -> Plan:
    """The best plan for the scenario's goal that `method` finds in `time_limit` seconds.

    Its status is "optimal" only with a proven gap of at most `gap`. `progress` is told of better
    plans. Once `stop` returns True, the best plan so far is returned. The ilp method keeps
    a plan given as `start` unless it finds a better one.

    `rule_in` and `rule_out` name purchases to make and to forgo, as "ELEMENT" or "ELEMENT=WHAT",
    where WHAT is a part, a contract or an action. The result's `rulings` say what that costs.
    """
    check_settings(time_limit, gap)
    if method not in get_args(Method):
        hint = suggestion(method, get_args(Method))
        raise InputError(f"The method {quoted(method)} is not known. {hint}")
    check_aim(scenario)
    clock = Clock.lasting(time_limit, stop, progress)
    effort = effort_for(memory_mb)
    if not (rule_in or rule_out):
        return _Job(scenario, (scenario, {}), method, gap, effort, start, clock).result()
    given = [(texts,) if isinstance(texts, str) else tuple(texts) for texts in (rule_in, rule_out)]
    job = _Job(scenario, ruled(scenario, *given), method, gap, effort, start, clock.share(0.6))
    result, rest = job.result(), clock.with_grace().quiet()
    free = _Job(scenario, (scenario, {}), method, gap, effort, result.purchases, rest).result()
    if result.status != "optimal" and job.takes(free, rest):  # it may keep to the rulings anyway
        result = job.result()
    figures = free.cost, free.ownership.yearly_cost, free.after.shortfall, free.minimised
    rulings = Rulings(given[0], given[1], free.status, *figures)
    return replace(result, rulings=rulings, seconds=clock.elapsed)


class _Job:
    """One search, which is run as soon as this is made."""

    def __init__(
        self,
        scenario: Scenario,
        on_offer: tuple[Scenario, Musts],
        method: Method,
        gap: float,
        effort: Effort,
        start: Sequence[Purchase] | None,
        clock: Clock,
    ) -> None:
        self._scenario, self._method, self._effort, self._clock = scenario, method, effort, clock
        (offered, musts), began = on_offer, clock.elapsed
        system = System(offered)
        objective = Objective.of(system)
        self._unruled = system if offered is scenario else System(scenario)
        with clock.share(0.3).with_grace().running():
            self._before = evaluation(evaluator_for(self._unruled, effort))
        # Leave time for the exact evaluator to check the plan, which takes about as long again.
        checking = max(1.5 * (clock.elapsed - began), SECONDS_TO_CHECK * len(system.elements))
        searching = clock.share(max(0.5, 1 - checking / max(clock.left, 1e-9)))
        problem = problem_for(system, effort, objective.outage_cost is not None, musts=musts)
        self._catalogue, self._for_ceilings = problem.catalogue, False
        self._search = search = Search(problem, objective, searching, gap)
        with searching.with_grace().running(), suppress(OutOfTimeError):
            self._for_ceilings = problem.excess({}) > 0
        self._steps: tuple[Step, ...] = ()
        if method == "ilp":
            optimise(search, None if start is None else choice_of(problem.catalogue, start))
        else:
            search.method = method
            rule = stepwise.greedy if method == "greedy" else stepwise.weakest
            path = stepwise.path_of(search, rule, searching)
            self._steps = steps_along(problem.catalogue, path[: 1 + _position(path, search.best)])
        self._stopped = searching.why_over

    def takes(self, other: Plan, clock: Clock) -> bool:
        """Whether another search's plan is allowed here, and better than this one's."""
        self._search.method = other.found_by or ""
        with clock.with_grace().running(), suppress(InputError):  # it may not be on offer
            return self._method == "ilp" and self._search.offer(
                choice_of(self._catalogue, other.purchases)
            )
        return False

    def result(self) -> Plan:
        search, system, before = self._search, self._catalogue.system, self._before
        obstacle = None if search.best else obstacle_to(search, self._relaxed, self._evaluated)
        choice = search.best.choice if search.best else {}
        after, lines = self._evaluated(choice), purchases(self._catalogue, choice)
        _recheck(search, after)
        return Plan(
            status=status_of(search),
            method=self._method,
            cost=total(lines),
            minimised=search.best.value - search.offset if search.best else None,
            gap=search.gap,
            exact=before.exact and after.exact,
            before=before,
            after=after,
            purchases=lines,
            bill=bill_of_materials(system, lines),
            ownership=ownership(system, lines, before, after),
            steps=self._steps,
            greedy=search.greedy,
            for_ceilings=self._for_ceilings,
            obstacle=None if search.best else obstacle,
            stopped=None if search.proven else "solver error" if search.trouble else self._stopped,
            notes=(
                *solver_notes(search.trouble),
                *search.notes,
                *idle_offers(self._unruled),
                *free_purchases(lines),
            ),
            seconds=self._clock.elapsed,
            found_by=search.found_by,
            bound_by=search.bound_by,
        )

    def _relaxed(self, objective: Objective) -> Search:
        """The other methods were asked for their own plans, so only ilp takes what this finds."""
        search, clock = self._search, self._clock.share(0.5).with_grace().quiet()
        relaxed = search.beside(objective, clock)
        if self._method != "ilp":
            relaxed = Search(search.problem, objective, clock, search.wanted_gap)
        optimise(relaxed)
        return relaxed

    def _evaluated(self, choice: Choice) -> Evaluation:
        with self._clock.with_grace().running():
            lines = purchases(self._catalogue, choice)
            return evaluation_after(self._scenario, lines, self._effort) if choice else self._before


def optimise(search: Search, start: Choice | None = None) -> None:
    """Run all methods, from what is forced and from any `start`."""
    problem = search.problem
    with search.clock.with_grace().running(), suppress(OutOfTimeError):
        forced = [*islice(filter(search.fits, starts(problem)), 1)]
        for choice in forced if start is None else [start, *forced]:
            search.offer(choice)
    portfolio = Portfolio(problem, search.objective.budget, METHODS)
    portfolio.solve(search)
    if search.proven and search.bound_by == Benders.name and search.wanted_gap <= GAP:
        portfolio.method(Benders).polish(search)
    if search.proven and not search.greedy:  # it is still wanted, to compare with
        rival = search.beside(search.objective, search.clock.at_most(2))
        if portfolio.method(Greedy).applies(search):
            portfolio.solve(rival, [Greedy])
        search.greedy = rival.greedy
    tidy(search)
    search.report(search.clock)


def evaluation_after(scenario: Scenario, lines: Sequence[Purchase], effort: Effort) -> Evaluation:
    """The plan is installed as `--save` would, and evaluated with nothing left of the search."""
    return evaluation(evaluator_for(System(install(scenario, lines)), effort))


def solver_notes(trouble: str | None) -> tuple[str, ...]:
    return (f"The solver HiGHS failed ({trouble}), which cut the proof short.",) * bool(trouble)


def check_aim(scenario: Scenario) -> None:
    if not scenario.aim:
        message = "there is nothing to plan for. Give a budget, a target or a downtime_cost."
        raise InputError(source_of(scenario).problem(("goal",), message))


def check_settings(time_limit: float, gap: float) -> None:
    check_time_limit(time_limit)
    if not 0 <= gap < 1:
        raise InputError(f"The gap {gap} is not possible. Give a fraction below 1, such as 0.01.")


def status_of(search: Search) -> Status:
    return "infeasible" if search.best is None else "optimal" if search.proven else "feasible"


def steps_along(catalogue: Catalogue, path: list[Candidate]) -> tuple[Step, ...]:
    """Each plan of a path as what it adds. The first adds what `min` forces, if anything."""
    steps, cost = [], 0.0
    for since, candidate in zip([{}, *(c.choice for c in path)], path, strict=False):
        if lines := purchases(catalogue, candidate.choice, since):
            cost = float(f"{cost + total(lines):.15g}")
            yearly = math.fsum(option.yearly_cost for option in candidate.choice.values())
            steps.append(Step(lines, cost, *candidate.figures, yearly, not candidate.breach))
    return tuple(steps)


def _position(path: list[Candidate], best: Candidate | None) -> int:
    return next((i for i, c in enumerate(path) if best and c.choice is best.choice), len(path))


def _recheck(search: Search, after: Evaluation) -> None:
    """The plan was evaluated afresh, on its own diagram. That must agree with the search."""
    if search.best and search.objective.outage_cost is None:
        claimed = shortfall_of(search.best.loss)
        low, high = after.shortfall_bounds
        bound = 0.0 if search.objective.in_money else min(search.bound or 0.0, claimed)
        if low > claimed * (1 + 1e-8) or bound > high * (1 + 1e-8):
            raise AssertionError(
                f"The search found {claimed}, but the evaluator {after.shortfall}."
            )
