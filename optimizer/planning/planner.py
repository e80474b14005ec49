"""`plan`: search for the best plan, check it afresh, and say what it does."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import get_args

from optimizer import words
from optimizer.clock import Clock, OutOfTimeError, check_time_limit
from optimizer.defaults import GAP, MEMORY_MB, TIME_LIMIT
from optimizer.errors import InputError, quoted, suggestion
from optimizer.evaluation.evaluate import effort_for, evaluation, evaluator_for
from optimizer.evaluation.findings.notes import idle_offers
from optimizer.evaluation.reliability.losses import shortfall_of
from optimizer.evaluation.results import Evaluation
from optimizer.evaluation.topology.system import System
from optimizer.planning.bill import bill_of_materials, free_purchases
from optimizer.planning.cost_of_ownership import cost_to_own, ownership, year_by_year
from optimizer.planning.jobs import WORTH_SAYING, AtOnce, Job, OverTheYears, Settings
from optimizer.planning.order_lines import purchases, purchases_over, total, up_to, yearly_total
from optimizer.planning.problem.options import Choice
from optimizer.planning.problem.rulings import Musts, ruled
from optimizer.planning.proof import Proof
from optimizer.planning.results import (
    Method,
    NearlyAsGood,
    Plan,
    Progress,
    Purchase,
    Rulings,
    Status,
)
from optimizer.planning.search import Search
from optimizer.planning.years.formulation import stage_scenarios
from optimizer.scenario.applying_plans import install
from optimizer.scenario.loading import Scenario
from optimizer.scenario.model import source_of

SECONDS_TO_CHECK = 3e-4  # an element, once twins are bought
FOR_ADVICE = 0.08  # of the time limit, that is kept for the plan that is nearly as good
LEAST_FOR_ADVICE = 0.4  # seconds; beyond that, it may take half as long as the plan itself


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
    advise: bool = True,
    progress: Callable[[Progress], None] | None = None,
    stop: Callable[[], bool] | None = None,
) -> Plan:
    """The best plan for the scenario's goal that `method` finds in `time_limit` seconds.

    Its status is "optimal" only with a proven gap of at most `gap`. `progress` is told of better
    plans. Once `stop` returns True, the best plan so far is returned. The ilp method keeps
    a plan given as `start` unless it finds a better one.

    `rule_in` and `rule_out` name purchases to make and to forgo, as "ELEMENT" or "ELEMENT=WHAT",
    where WHAT is a part, a contract or an action. The result's `rulings` say what that costs.
    Without `advise`, no time is spent on `nearly_as_good`.
    """
    check_settings(time_limit, gap)
    if method not in get_args(Method):
        hint = suggestion(method, get_args(Method))
        raise InputError(f"The method {quoted(method)} is not known. {hint}")
    check_aim(scenario)
    clock = Clock.lasting(time_limit, stop, progress)
    settings = Settings(method, gap, effort_for(memory_mb))
    if not (rule_in or rule_out):
        return Planner(scenario, (scenario, {}), settings, start, clock, advise).result()
    given = [(texts,) if isinstance(texts, str) else tuple(texts) for texts in (rule_in, rule_out)]
    planner = Planner(scenario, ruled(scenario, *given), settings, start, clock.share(0.6), advise)
    result, rest = planner.result(), clock.with_grace().quiet()
    free = Planner(scenario, (scenario, {}), settings, result.purchases, rest).result()
    if result.status != "optimal" and planner.takes(
        free, rest
    ):  # it may keep to the rulings anyway
        result = planner.result()
    figures = free.cost, free.ownership.yearly_cost, free.after.shortfall, free.minimised
    rulings = Rulings(given[0], given[1], free.status, *figures)
    return replace(result, rulings=rulings, seconds=clock.elapsed)


class Planner:
    """One search, which is run as soon as this is made."""

    def __init__(
        self,
        scenario: Scenario,
        on_offer: tuple[Scenario, Musts],
        settings: Settings,
        start: Sequence[Purchase] | None,
        clock: Clock,
        advise: bool = False,
    ) -> None:
        self._scenario, self._settings, self._clock = scenario, settings, clock
        (offered, musts), began = on_offer, clock.elapsed
        system, years = System(offered), scenario.buying_years
        self._unruled = system if offered is scenario else System(scenario)
        self._stages = stage_scenarios(scenario) if years else [scenario]
        with clock.share(0.3 / len(self._stages)).with_grace().running():
            self._before = evaluation(evaluator_for(self._unruled, settings.effort))
        # Leave time for the exact evaluator to check the plan, which takes about as long again.
        checking = max(1.5 * (clock.elapsed - began), SECONDS_TO_CHECK * len(system.elements))
        searching = clock.share(max(0.5, 1 - len(self._stages) * checking / max(clock.left, 1e-9)))
        self._advising = searching if advise and scenario.aim == "budget" else None
        own = searching.share(1 - FOR_ADVICE) if self._advising else searching
        self.job: Job = (OverTheYears if years else AtOnce)(system, settings, musts, own)
        self._for_ceilings = False
        with own.with_grace().running(), suppress(OutOfTimeError):
            self._for_ceilings = self.job.years[-1].problem.excess({}) > 0
        self.job.run(start)
        self._stopped, self._seconds = own.why_over, clock.elapsed - began
        self.stages: list[Evaluation] = []  # the figures of each year in which the plan may buy

    def takes(self, other: Plan, clock: Clock) -> bool:
        """Whether another search's plan is allowed here, and better than this one's."""
        self.job.search.method = other.found_by or ""
        with clock.with_grace().running(), suppress(InputError):  # it may not be on offer
            return self._settings.method == "ilp" and self.job.offer(other.purchases)
        return False

    def result(self) -> Plan:
        search, system, before = self.job.search, self.job.system, self._before
        obstacle = None if search.schedule else self.job.obstacle(self._at_once, self._clock)
        lines = purchases_over(search.catalogue, search.schedule)
        cheaper = self._nearly_as_good(lines)
        self.stages = []
        for year, stage in enumerate(self._stages, 1):
            is_new = year == 1 or stage is not self._stages[year - 2]
            if is_new or any(line.year == year for line in lines):
                figures = self._evaluated(stage, up_to(year, lines), len(self._stages) - year + 1)
            self.stages.append(figures)
        for alone, choice, figures in zip(
            self.job.years, search.schedule, self.stages, strict=False
        ):
            _recheck(alone, choice, figures)
        return Plan(
            status=status_of(search),
            method=self._settings.method,
            cost=total(lines),
            minimised=None if search.value is None else search.value - search.offset,
            gap=search.gap,
            exact=all(figures.exact for figures in (before, *self.stages)),
            before=before,
            after=self.stages[-1],
            purchases=lines,
            bill=bill_of_materials(system, lines),
            ownership=ownership(system, lines, before, self.stages),
            steps=self.job.steps,
            greedy=search.greedy,
            for_ceilings=self._for_ceilings,
            obstacle=None if search.schedule else obstacle,
            stopped=None if search.proven else "solver error" if search.trouble else self._stopped,
            notes=(
                *solver_notes(search.trouble),
                *search.notes,
                *_contracts_kept(self._scenario),
                *idle_offers(self._unruled),
                *free_purchases(lines),
            ),
            seconds=self._clock.elapsed,
            found_by=search.found_by,
            bound_by=search.bound_by,
            years=tuple(year_by_year(system, lines, self.stages)) if search.schedule else (),
            nearly_as_good=cheaper,
        )

    def _nearly_as_good(self, lines: Sequence[Purchase]) -> NearlyAsGood | None:
        goal = self._scenario.goal
        if not (self._advising and lines) or self._advising.over:
            return None
        clock = self._advising.at_most(max(LEAST_FOR_ADVICE, self._seconds / 2)).quiet()
        schedule = []
        with clock.running(), suppress(OutOfTimeError):
            schedule = self.job.nearly_as_good(clock)
        fewer = purchases_over(self.job.search.catalogue, schedule)
        old, new = (cost_to_own(goal, each, goal.minimise) for each in (lines, fewer))
        if not schedule or old - new < (1 - WORTH_SAYING) * abs(old) * (1 - 1e-9) or new >= old:
            return None
        with self._clock.with_grace().running():
            system = System(install(self._scenario, fewer))
            loss = evaluator_for(system, self._settings.effort).loss(*system.regimes)
        money = total(fewer), yearly_total(fewer)
        return NearlyAsGood(*money, shortfall_of(loss.value), fewer, cost_to_own(goal, fewer))

    def _at_once(self, choice: Choice) -> Evaluation:
        return self._evaluated(self._stages[-1], purchases(self.job.search.catalogue, choice), 1)

    def _evaluated(self, scenario: Scenario, lines: Sequence[Purchase], to_go: int) -> Evaluation:
        """The plan is installed as `--save` would, and evaluated with nothing of the search's."""
        if scenario is self._scenario and not lines:
            return self._before
        with self._clock.with_grace().share(1 / to_go).running():
            return evaluation(
                evaluator_for(System(install(scenario, lines)), self._settings.effort)
            )


def _contracts_kept(scenario: Scenario) -> tuple[str, ...]:
    priced = [name for name, contract in scenario.contracts.items() if contract.price]
    said = "Only schedules that keep a contract once its price is paid are considered"
    return (f"{said}: {words.some(priced)}.",) * bool(priced and scenario.buying_years)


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


def status_of(search: Proof) -> Status:
    return "infeasible" if search.value is None else "optimal" if search.proven else "feasible"


def _recheck(search: Search, choice: Choice, after: Evaluation) -> None:
    """The plan was evaluated afresh, on its own diagram. That must agree with the search."""
    if not search.problem.is_for_money:
        claimed = shortfall_of(search.rate(choice).loss)
        low, high = after.shortfall_bounds
        bound = 0.0 if search.objective.in_money else min(search.bound or 0.0, claimed)
        if low > claimed * (1 + 1e-8) or bound > high * (1 + 1e-8):
            raise AssertionError(
                f"The search found {claimed}, but the evaluator {after.shortfall}."
            )
