"""`plan`: three methods behind one call."""

import math
from collections.abc import Callable, Sequence
from typing import get_args

from optimizer.clock import Clock
from optimizer.defaults import GAP, MEMORY_MB, TIME_LIMIT
from optimizer.errors import InputError, quoted, suggestion
from optimizer.evaluation.figures import Evaluation, Evaluator, effort_for
from optimizer.evaluation.reliability.losses import shortfall_of
from optimizer.evaluation.system import System
from optimizer.evaluation.unit import STEADY
from optimizer.planning.heuristics import stepwise
from optimizer.planning.heuristics.exchanges import exchange, trim
from optimizer.planning.money import bill_of_materials, ownership
from optimizer.planning.obstacles import obstacle_to
from optimizer.planning.problem.model import Problem
from optimizer.planning.problem.objective import Objective
from optimizer.planning.problem.options import Catalogue, Choice
from optimizer.planning.proof.prover import Prover
from optimizer.planning.purchases import choice_of, purchases, total
from optimizer.planning.results import Baseline, Method, Plan, Progress, Purchase, Status, Step
from optimizer.planning.search import Candidate, Search
from optimizer.scenario.model import Scenario, source_of


def plan(
    scenario: Scenario,
    *,
    method: Method = "ilp",
    time_limit: float = TIME_LIMIT,
    gap: float = GAP,
    memory_mb: float = MEMORY_MB,
    start: Sequence[Purchase] | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: Callable[[], bool] | None = None,
) -> Plan:
    """The best plan for the scenario's goal that `method` finds in `time_limit` seconds.

    Its status is "optimal" only with a proven gap of at most `gap`. `progress` is told of better
    plans. Once `stop` returns True, the best plan so far is returned. The ilp method keeps
    a plan given as `start` unless it finds a better one.
    """
    check_settings(time_limit, gap)
    if method not in get_args(Method):
        raise InputError(
            f"The method {quoted(method)} is not known. {suggestion(method, get_args(Method))}"
        )
    check_aim(scenario)
    clock = Clock.lasting(time_limit, stop, progress)
    system, effort = System(scenario), effort_for(memory_mb)
    objective = Objective.of(scenario.goal)
    problem = Problem(
        system, system.regimes if objective.outage_cost is None else (STEADY,), effort
    )

    def evaluate(choice: Choice) -> Evaluation:
        return Evaluator(system, problem.catalogue.stocks(choice), effort).evaluation()

    before = evaluate({})
    # Leave time for the exact evaluator to check the plan, which takes about as long again.
    clock = clock.share(max(0.5, 1 - 1.5 * clock.elapsed / max(clock.left, 1e-9)))
    search = Search(problem, objective, clock, gap)
    steps: tuple[Step, ...] = ()
    baseline = None
    if method == "ilp":
        if start is not None:
            search.offer(choice_of(problem.catalogue, start))
        baseline = optimise(search)
    else:
        rule = stepwise.greedy if method == "greedy" else stepwise.weakest
        path = stepwise.climb(search, rule, clock)
        steps = steps_along(problem.catalogue, path[: 1 + _position(path, search.best)])
    stopped = None if search.proven else clock.why_over

    def relaxed(other: Objective) -> Search:
        seconds = max(clock.left, time_limit / 4) / 2
        result = Search(problem, other, Clock.lasting(seconds, stop), gap)
        optimise(result)
        return result

    choice = search.best.choice if search.best else {}
    after = evaluate(choice) if choice else before
    lines = purchases(problem.catalogue, choice)
    _recheck(search, after)
    return Plan(
        status=status_of(search),
        method=method,
        cost=total(lines),
        minimised=search.best.value if search.best else None,
        gap=search.gap,
        exact=before.exact and after.exact,
        before=before,
        after=after,
        purchases=lines,
        bill=bill_of_materials(system, lines),
        ownership=ownership(scenario.goal, choice, before, after),
        steps=steps,
        greedy=baseline,
        obstacle=None if search.best else obstacle_to(search, relaxed, evaluate),
        stopped=stopped,
        seconds=clock.elapsed,
    )


def has_aim(scenario: Scenario) -> bool:
    goal = scenario.goal
    return (goal.budget, goal.target, goal.downtime_cost) != (None, None, None)


def check_aim(scenario: Scenario) -> None:
    if not has_aim(scenario):
        message = "there is nothing to plan for. Give a budget, a target or a downtime_cost."
        raise InputError(source_of(scenario).problem(("goal",), message))


def check_settings(time_limit: float, gap: float) -> None:
    if not 0 < time_limit < math.inf:
        raise InputError(f"The time limit {time_limit} is not possible. Give seconds, such as 60.")
    if not 0 <= gap < 1:
        raise InputError(f"The gap {gap} is not possible. Give a fraction below 1, such as 0.01.")


def optimise(search: Search) -> Baseline | None:
    """Greedy, then exchanges, then the proof. Returns what greedy reached, if it had the time."""
    clock = search.clock.share(0.3)
    path = stepwise.climb(search, stepwise.greedy, clock)
    baseline = None
    if path and not clock.over:
        end = path[-1]
        baseline = Baseline(end.cost, shortfall_of(end.loss), end.value, search.meets_goal(end))
    if search.problem.meshes:
        trim(search, search.clock.share(0.1))
        exchange(search, search.clock.share(0.05), tries=100)
    search.report(search.clock)
    Prover(search.problem, search.objective.budget).run(search, polish=search.wanted_gap <= GAP)
    return baseline


def status_of(search: Search) -> Status:
    return "infeasible" if search.best is None else "optimal" if search.proven else "feasible"


def steps_along(catalogue: Catalogue, path: list[Candidate]) -> tuple[Step, ...]:
    """Each plan of a path as what it adds. The first adds what `min` forces, if anything."""
    steps, cost = [], 0.0
    for since, candidate in zip([{}, *(c.choice for c in path)], path, strict=False):
        if lines := purchases(catalogue, candidate.choice, since):
            cost = float(f"{cost + total(lines):.15g}")
            steps.append(Step(lines, cost, math.exp(-candidate.loss), shortfall_of(candidate.loss)))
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
