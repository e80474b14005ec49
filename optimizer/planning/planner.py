"""`plan`: three methods behind one call."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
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
from optimizer.planning.bill import bill_of_materials, free_purchases, ownership
from optimizer.planning.methods.and_or_search.method import suits
from optimizer.planning.methods.benders.method import Prover
from optimizer.planning.methods.greedy import stepwise
from optimizer.planning.methods.local_search import exchange, trim
from optimizer.planning.obstacles import obstacle_to
from optimizer.planning.problem.catalogue import Catalogue
from optimizer.planning.problem.formulation import problem_for
from optimizer.planning.problem.menus import TooManyPeersError
from optimizer.planning.problem.objective import Objective
from optimizer.planning.problem.options import Choice
from optimizer.planning.problem.rulings import Musts, ruled
from optimizer.planning.purchases import choice_of, purchases, total
from optimizer.planning.results import (
    Baseline,
    Method,
    Plan,
    Progress,
    Purchase,
    Rulings,
    Status,
    Step,
)
from optimizer.planning.search import Candidate, Search
from optimizer.scenario.installing import install
from optimizer.scenario.loading import Scenario
from optimizer.scenario.model import source_of

SECONDS_TO_CHECK = 3e-4  # an element, once twins are bought
MOST_FOR_BASELINE = 400  # elements on offer; beyond it, greedy takes longer than the proof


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
        raise InputError(
            f"The method {quoted(method)} is not known. {suggestion(method, get_args(Method))}"
        )
    check_aim(scenario)
    clock = Clock.lasting(time_limit, stop, progress)
    effort = effort_for(memory_mb)
    if not (rule_in or rule_out):
        return _plan(scenario, (scenario, {}), method, gap, effort, start, clock)
    given = [(texts,) if isinstance(texts, str) else tuple(texts) for texts in (rule_in, rule_out)]
    result = _plan(scenario, ruled(scenario, *given), method, gap, effort, start, clock.share(0.6))
    rest = clock.with_grace().quiet()
    free = _plan(scenario, (scenario, {}), method, gap, effort, result.purchases, rest)
    figures = free.cost, free.ownership.yearly_cost, free.after.shortfall, free.minimised
    rulings = Rulings(given[0], given[1], free.status, *figures)
    return replace(result, rulings=rulings, seconds=clock.elapsed)


def _plan(
    scenario: Scenario,
    on_offer: tuple[Scenario, Musts],
    method: Method,
    gap: float,
    effort: Effort,
    start: Sequence[Purchase] | None,
    clock: Clock,
) -> Plan:
    (offered, musts), began = on_offer, clock.elapsed
    system = System(offered)
    objective = Objective.of(system)
    unruled = system if offered is scenario else System(scenario)
    with clock.share(0.3).with_grace().running():
        before = evaluation(evaluator_for(unruled, effort))
    # Leave time for the exact evaluator to check the plan, which takes about as long again.
    checking = max(1.5 * (clock.elapsed - began), SECONDS_TO_CHECK * len(system.elements))
    searching = clock.share(max(0.5, 1 - checking / max(clock.left, 1e-9)))
    problem = problem_for(system, effort, objective.outage_cost is not None, musts=musts)
    search = Search(problem, objective, searching, gap)
    for_ceilings = False
    with searching.with_grace().running(), suppress(OutOfTimeError):
        for_ceilings = problem.excess({}) > 0
    steps: tuple[Step, ...] = ()
    baseline = None
    if method == "ilp":
        baseline = optimise(search, None if start is None else choice_of(problem.catalogue, start))
    else:
        rule = stepwise.greedy if method == "greedy" else stepwise.weakest
        path = stepwise.climb(search, rule, searching)
        steps = steps_along(problem.catalogue, path[: 1 + _position(path, search.best)])
    stopped = None if search.proven else searching.why_over

    def relaxed(other: Objective) -> Search:
        result = Search(problem, other, clock.share(0.5).with_grace().quiet(), gap)
        optimise(result)
        return result

    def evaluate(choice: Choice) -> Evaluation:
        with clock.with_grace().running():
            return evaluation_after(scenario, purchases(problem.catalogue, choice), effort)

    choice = search.best.choice if search.best else {}
    after = evaluate(choice) if choice else before
    lines = purchases(problem.catalogue, choice)
    _recheck(search, after)
    return Plan(
        status=status_of(search),
        method=method,
        cost=total(lines),
        minimised=search.best.value - search.offset if search.best else None,
        gap=search.gap,
        exact=before.exact and after.exact,
        before=before,
        after=after,
        purchases=lines,
        bill=bill_of_materials(system, lines),
        ownership=ownership(system, lines, before, after),
        steps=steps,
        greedy=baseline,
        for_ceilings=for_ceilings,
        obstacle=None if search.best else obstacle_to(search, relaxed, evaluate),
        stopped="solver error" if search.trouble and not search.proven else stopped,
        notes=(
            *solver_notes(search.trouble),
            *search.notes,
            *idle_offers(unruled),
            *free_purchases(lines),
        ),
        seconds=clock.elapsed,
    )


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


def optimise(search: Search, start: Choice | None = None) -> Baseline | None:
    """Decomposition where it suits; then greedy, exchanges and the master problem.

    Returns what greedy reached, if it had the time.
    """
    problem, prover = search.problem, None
    if start is not None:
        with search.clock.with_grace().running():
            search.offer(start)
    if suits(problem):
        with search.clock.share(0.75).running(), suppress(OutOfTimeError):
            prover = Prover(problem, search.objective.budget)
            prover.decompose(search, Clock.current())
    baseline, is_large = None, len(problem.catalogue.open) > MOST_FOR_BASELINE
    if not (is_large and search.best):
        clock = search.clock.share(0.3).at_most(2 if search.proven else math.inf)
        path = stepwise.climb(search, stepwise.greedy, clock)
        if path and not clock.over:
            end = path[-1]
            baseline = Baseline(
                end.cost, end.shortfall, end.value - search.offset, search.meets_goal(end)
            )
    with search.clock.running(), suppress(OutOfTimeError):
        is_tight = problem.system.has_rules and search.objective.budget < math.inf
        if is_tight and not (search.best or search.proven):
            _price_the_rules(search)
        if problem.meshed and not search.proven:
            trim(search, search.clock.share(0.1))
            exchange(search, search.clock.share(0.05), tries=100)
        search.report(search.clock)
        try:
            prover = prover or Prover(problem, search.objective.budget)
            prover.run(search, polish=search.wanted_gap <= GAP)
        except TooManyPeersError as error:
            search.notes += (f"{error} So there is no proof. Offer them fewer choices.",)
    return baseline


def _price_the_rules(search: Search) -> None:
    """Their least cost gives a first plan, or shows far sooner that the budget is too small."""
    clock = search.clock.share(0.4).quiet()
    cheapest = Search(search.problem, Objective(most_loss=math.inf), clock, search.wanted_gap)
    optimise(cheapest)
    if cheapest.best:
        search.offer(cheapest.best.choice)
    if cheapest.checked and cheapest.checked * (1 - 1e-9) > search.objective.budget:
        search.prove(math.inf)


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
