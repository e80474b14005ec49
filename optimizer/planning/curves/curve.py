"""`curve`: the best plan at every budget."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import get_args

from optimizer.clock import Clock, OutOfTimeError
from optimizer.defaults import GAP, MEMORY_MB, TIME_LIMIT
from optimizer.errors import InputError, quoted, suggestion
from optimizer.evaluation.evaluate import effort_for
from optimizer.evaluation.findings.assumptions import assumptions_in
from optimizer.evaluation.findings.notes import idle_offers, notes_on
from optimizer.evaluation.reliability.losses import shortfall_of
from optimizer.evaluation.topology.system import System
from optimizer.planning.curves.bisection import MOST_LINES, UNSEEN, Bisection, Found
from optimizer.planning.curves.processes import Processes, Setting
from optimizer.planning.jobs import steps_along
from optimizer.planning.methods.and_or_search.method import AndOrSearch
from optimizer.planning.methods.greedy import stepwise
from optimizer.planning.methods.greedy.method import MOST_OFFERS
from optimizer.planning.methods.portfolio import Portfolio
from optimizer.planning.order_lines import choice_of, purchases, total, yearly_total
from optimizer.planning.planner import check_settings, solver_notes
from optimizer.planning.problem.formulation import problem_for
from optimizer.planning.problem.model import Problem
from optimizer.planning.problem.objective import Objective
from optimizer.planning.problem.options import price_of
from optimizer.planning.problem.pricing import annuity_of
from optimizer.planning.problem.rulings import Musts, ruled
from optimizer.planning.proof import SAME
from optimizer.planning.results import Against, Curve, Plan, Point, Progress, Purchase, Status, Step
from optimizer.planning.search import Candidate, Search
from optimizer.scenario.applying_plans import install
from optimizer.scenario.loading import Scenario, with_goal
from optimizer.scenario.years import in_last_year
from optimizer.workers import cores

MOST_IN_FULL = 6  # lines of a plan, beside which every step of the curve is shown
MOST_WORKERS = 4
FIRST_SKETCH = 0.3  # seconds
_TOO_LONG = (
    f"The curve stops once its plans hold {MOST_LINES:,} purchases between them. "
    "A lower budget, or a wider gap, takes fewer.",
)


def curve(
    scenario: Scenario,
    *,
    up_to: float | None = None,
    against: Against = "purchase",
    time_limit: float = TIME_LIMIT,
    gap: float = GAP,
    memory_mb: float = MEMORY_MB,
    start: Sequence[Purchase] | None = None,
    rule_in: Sequence[str] = (),
    rule_out: Sequence[str] = (),
    workers: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    sketch: Callable[[Curve], None] | None = None,
    stop: Callable[[], bool] | None = None,
) -> Curve:
    """Every undominated pair of cost and value, up to a cost of `up_to`, each with its plan.

    Of the goal's money only `yearly_budget` holds. A `gap` above the default leaves out
    the points that it covers. If time runs out first, the points are spread over the range, and
    `complete` is False. A plan given as `start` is then among them, unless another beats it.

    Against "ownership", a plan's cost includes its yearly costs over the goal's years. `rule_in`
    and `rule_out` are as for `plan`. A curve that takes over a second is shared among `workers`
    processes: by default one a core, up to four. `sketch` is shown the curve so far, now and then.
    """
    check_settings(time_limit, gap)
    if against not in get_args(Against):
        hint = suggestion(against, get_args(Against))
        raise InputError(f"A curve cannot be drawn against {quoted(against)}. {hint}")
    if workers is not None and workers < 1:
        raise InputError(f"{workers} workers are too few. Give 1 or more.")
    clock = Clock.lasting(time_limit, stop, progress)
    top = with_goal(scenario, budget=up_to).goal.budget if up_to is not None else None
    left_out = _left_out(scenario)
    if scenario.plans_for_growth:
        scenario = in_last_year(scenario)
        traffic = scenario.traffic.model_copy(update={"growth": None})
        scenario = scenario.model_copy(update={"traffic": traffic})
    pose = partial(_pose, *ruled(scenario, rule_in, rule_out), against, memory_mb)
    setting = Setting(pose, math.inf if top is None else top, gap, is_outline=False)
    result, bisection = _traced(setting, against, start, workers, clock, sketch)
    dearest = System(install(scenario, result.points[-1].purchases if result.points else ()))
    notes = (
        *["Only plans that keep to the rulings count."] * bool(rule_in or rule_out),
        *left_out,
        *_TOO_LONG * bisection.is_full,
        *solver_notes(bisection.trouble),
        *notes_on(dearest),
        *(f"{found.sentence} {found.fix}" for found in assumptions_in(dearest)),
        *idle_offers(System(scenario)),
    )
    return replace(result, notes=notes, seconds=clock.elapsed)


def _left_out(scenario: Scenario) -> tuple[str, ...]:
    """What the goal asks, or may have meant, that a curve does not give."""
    goal = scenario.goal
    notes = {
        "All is bought at once here, and keeps to the ceilings in the last year.": (
            scenario.plans_for_growth
        ),
        "For just the least spending that keeps to the ceilings, set growth = 0 in [traffic].": (
            goal.has_ceilings and not scenario.aim
        ),
        "All is bought at once here, whatever each year's budget is.": goal.budgets,
        "These plans need not keep to the total budget.": goal.total_budget is not None,
    }
    return tuple(note for note, applies in notes.items() if applies)


def curve_around(scenario: Scenario, plan: Plan, clock: Clock, memory_mb: float) -> Curve:
    """The curve for a chart beside a plan, with no notes. Of a long one, an outline is enough."""
    rulings = (plan.rulings.rule_in, plan.rulings.rule_out) if plan.rulings else ((), ())
    against: Against = "purchase" if scenario.goal.total_budget is None else "ownership"
    pose = partial(_pose, *ruled(scenario, *rulings), against, memory_mb)
    is_long = len(plan.purchases) > MOST_IN_FULL
    setting = Setting(pose, math.inf, UNSEEN if is_long else GAP, is_outline=is_long)
    return _traced(setting, against, plan.purchases, None, clock, None)[0]


def _traced(
    setting: Setting,
    against: Against,
    start: Sequence[Purchase] | None,
    workers: int | None,
    clock: Clock,
    sketch: Callable[[Curve], None] | None,
) -> tuple[Curve, Bisection]:
    problem, gap = setting.pose(), setting.gap
    bisection = Bisection(problem, *setting[1:])
    drawing = _Drawing(bisection, against, clock, sketch)
    processes = Processes(bisection, setting, (workers or min(cores(), MOST_WORKERS)) - 1, clock)
    climb = Search(problem, Objective(setting.top), clock.quiet(), gap)

    def learn(candidate: Candidate) -> None:
        bisection.know(filter(climb.meets_goal, [candidate]))
        processes.tend()
        drawing.show()

    with processes.working():
        with clock.with_grace().running(), suppress(OutOfTimeError):
            for lines in [()] if start is None else [(), start]:
                learn(climb.rate(choice_of(problem.catalogue, lines)))
        by_parts = AndOrSearch(Portfolio(problem, setting.top, ()))
        if len(problem.catalogue.open) <= MOST_OFFERS or not by_parts.applies(climb):
            path = stepwise.path_of(climb, stepwise.greedy, clock.share(0.25), learn)
            drawing.greedy = steps_along(problem.catalogue, path)
        with clock.with_grace().running(), suppress(OutOfTimeError):
            while not (clock.over or bisection.is_full) and (
                bisection.has_work or processes.recall()
            ):
                processes.tend()
                if bisection.has_work:
                    bisection.step(clock)
                drawing.show()
    if gap > GAP and bisection.is_complete:
        bisection.thin()
    return drawing.curve(), bisection


def _pose(scenario: Scenario, musts: Musts, against: Against, memory_mb: float) -> Problem:
    years = annuity_of(scenario.goal) * (against == "ownership")
    goal = scenario.goal.model_copy(update={"total_budget": None})
    scenario = scenario.model_copy(update={"goal": goal})
    return problem_for(System(scenario), effort_for(memory_mb), upkeep=years, musts=musts)


class _Drawing:
    """The curve as it stands."""

    def __init__(
        self,
        bisection: Bisection,
        against: Against,
        clock: Clock,
        sketch: Callable[[Curve], None] | None,
    ) -> None:
        self._trace, self._against, self._clock, self._sketch = bisection, against, clock, sketch
        self._due = FIRST_SKETCH
        self.greedy: tuple[Step, ...] = ()

    def show(self) -> None:
        if self._sketch and (began := self._clock.elapsed) > self._due:
            self._sketch(replace(self.curve(), complete=False))
            took = self._clock.elapsed - began
            self._due = began + max(0.5, 8 * took)  # so that drawing takes little of the time

    def curve(self) -> Curve:
        bisection, problem = self._trace, self._trace.problem
        front = _undominated(bisection.plans)
        knee = _knee([f.candidate for f in front])
        points = tuple(_point(problem, f, i == knee) for i, f in enumerate(front))
        return Curve(
            metric=problem.system.scenario.goal.metric,
            points=points,
            complete=bisection.is_complete,
            gap=bisection.gap,
            exact=all(point.exact for point in points),
            greedy=self.greedy,
            notes=(),
            seconds=self._clock.elapsed,
            against=self._against,
        )


def _undominated(found: list[Found]) -> list[Found]:
    front: list[Found] = []
    for entry in sorted(found, key=lambda f: (f.candidate.price, f.candidate.loss, not f.proven)):
        if not front or entry.candidate.loss < front[-1].candidate.loss * (1 - SAME):
            front.append(entry)
    return front


def _knee(front: list[Candidate]) -> int | None:
    """The point furthest below the line between the ends, in money and plain shortfall.

    Beyond it, money buys less than it does on average.
    """
    points = [(i, c.cost, shortfall_of(c.loss)) for i, c in enumerate(front) if c.loss < math.inf]
    if len(points) < 3:
        return None
    (_, x0, y0), (_, x1, y1) = points[0], points[-1]
    depth, knee = max((y0 + (y1 - y0) * (x - x0) / (x1 - x0) - y, i) for i, x, y in points[1:-1])
    return knee if depth > 0 else None


def _point(problem: Problem, found: Found, knee: bool) -> Point:
    choice, loss = found.candidate.choice, found.candidate.loss
    lines = purchases(problem.catalogue, choice)
    status: Status = "optimal" if found.proven else "feasible"
    cost, yearly = problem.catalogue.money.amount(price_of(choice)), 0.0
    if any(line.yearly_cost for line in lines):
        cost, yearly = total(lines), yearly_total(lines)
    figures = math.exp(-loss), shortfall_of(loss)
    total_cost = cost + yearly * problem.system.scenario.goal.annuity
    return Point(cost, *figures, status, found.candidate.is_exact, knee, lines, yearly, total_cost)
