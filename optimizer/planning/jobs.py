"""One search of a scenario, for a plan that is bought at once or over the years."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from optimizer.clock import Clock, OutOfTimeError
from optimizer.evaluation.reliability.block import Effort
from optimizer.evaluation.reliability.losses import loss_of, shortfall_of
from optimizer.evaluation.topology.system import System
from optimizer.planning.methods.greedy import stepwise
from optimizer.planning.methods.portfolio import Portfolio
from optimizer.planning.obstacles import Evaluate, obstacle_to
from optimizer.planning.order_lines import choice_of, purchases, total, up_to
from optimizer.planning.problem.catalogue import Catalogue
from optimizer.planning.problem.formulation import problem_for
from optimizer.planning.problem.objective import Objective
from optimizer.planning.problem.options import Schedule
from optimizer.planning.problem.rulings import Musts
from optimizer.planning.proof import Proof
from optimizer.planning.results import Method, Obstacle, Purchase, Step
from optimizer.planning.search import Candidate, Search
from optimizer.planning.solving import optimise
from optimizer.planning.years.formulation import money, schedule_search
from optimizer.planning.years.search import Cap, ScheduleSearch
from optimizer.planning.years.solving import optimise_schedule, step_by_step

NEARLY = 0.99  # of the best plan's gain
WORTH_SAYING = 0.9  # of the best plan's money
_RULES = {"greedy": stepwise.greedy, "weakest": stepwise.weakest}


class Settings(NamedTuple):
    method: Method
    gap: float
    effort: Effort


class Job(ABC):
    search: Proof
    steps: tuple[Step, ...] = ()

    def __init__(self, system: System, settings: Settings) -> None:
        self.system, self.settings = system, settings

    @property
    @abstractmethod
    def years(self) -> Sequence[Search]:
        """The search of each year in which the plan may buy."""

    @abstractmethod
    def run(self, start: Sequence[Purchase] | None) -> None: ...

    @abstractmethod
    def offer(self, lines: Sequence[Purchase]) -> bool: ...

    @abstractmethod
    def obstacle(self, evaluate: Evaluate, clock: Clock) -> Obstacle: ...

    @abstractmethod
    def nearly_as_good(self, clock: Clock) -> Schedule:
        """The cheapest plan found in time that gains nearly as much as the best, if any is."""

    def _obstacle_in(self, search: Search, evaluate: Evaluate, clock: Clock) -> Obstacle:
        def relaxed(objective: Objective) -> Search:
            """Other methods were asked for their own plans, so only ilp takes what this finds."""
            turn = clock.share(0.5).with_grace().quiet()
            found = search.beside(objective, turn)
            if self.settings.method != "ilp":
                found = Search(search.problem, objective, turn, search.wanted_gap)
            optimise(found)
            return found

        return obstacle_to(search, relaxed, evaluate)


class AtOnce(Job):
    search: Search

    def __init__(self, system: System, settings: Settings, musts: Musts, clock: Clock) -> None:
        super().__init__(system, settings)
        objective = Objective.of(system)
        for_money = objective.outage_cost is not None
        problem = problem_for(system, settings.effort, for_money, musts=musts)
        self.search = Search(problem, objective, clock, settings.gap)
        self._portfolio: Portfolio | None = None

    @property
    def years(self) -> Sequence[Search]:
        return [self.search]

    def run(self, start: Sequence[Purchase] | None) -> None:
        search, method = self.search, self.settings.method
        if method == "ilp":
            choice = None if start is None else choice_of(search.catalogue, start)
            self._portfolio = optimise(search, choice)
            return
        search.method = method
        path = stepwise.path_of(search, _RULES[method], search.clock)
        best = search.best and search.best.choice
        last = next((i for i, candidate in enumerate(path) if candidate.choice is best), len(path))
        self.steps = steps_along(search.catalogue, path[: last + 1])

    def offer(self, lines: Sequence[Purchase]) -> bool:
        return self.search.offer(choice_of(self.search.catalogue, lines))

    def obstacle(self, evaluate: Evaluate, clock: Clock) -> Obstacle:
        return self._obstacle_in(self.search, evaluate, clock)

    def nearly_as_good(self, clock: Clock) -> Schedule:
        best, problem, goal = self.search.best, self.search.problem, self.system.scenario.goal
        if not (best and self._portfolio):
            return []
        most = _nearly(shortfall_of(best.loss), problem.outcome({}).shortfall)
        budget = self.search.objective.budget
        objective = Objective(budget, loss_of(1 - most, most), None, goal.upkeep_weight)
        cheaper = Search(problem, objective, clock, self.settings.gap)
        cheaper.offer(best.choice)
        worth_saying = cheaper.offset + WORTH_SAYING * ((cheaper.value or 0) - cheaper.offset)
        with suppress(OutOfTimeError):
            for _ in self._portfolio.steps(cheaper):
                if clock.over or (cheaper.bound or 0.0) > worth_saying:
                    break
        return cheaper.schedule


class OverTheYears(Job):
    search: ScheduleSearch

    def __init__(self, system: System, settings: Settings, musts: Musts, clock: Clock) -> None:
        super().__init__(system, settings)
        self.search = schedule_search(system, settings.effort, musts, clock, settings.gap)

    @property
    def years(self) -> Sequence[Search]:
        return self.search.years

    def run(self, start: Sequence[Purchase] | None) -> None:
        if self.settings.method == "ilp":
            optimise_schedule(self.search, None if start is None else self._schedule(start))
        else:
            self.search.method = self.settings.method
            step_by_step(self.search, _RULES[self.settings.method])

    def offer(self, lines: Sequence[Purchase]) -> bool:
        return self.search.offer(self._schedule(lines))

    def obstacle(self, evaluate: Evaluate, clock: Clock) -> Obstacle:
        """What is in the way of a year that has no plan even alone."""
        scenario, years = self.system.scenario, [*enumerate(self.years, 1)]
        # One budget must pay for all years, and the last one's traffic takes the most.
        for number, year in years if scenario.goal.budgets else reversed(years):
            alone = year
            if not (year.best or year.proven):
                optimise(alone := year.beside(year.objective, clock.share(0.3).with_grace()))
            if not year.best and (alone.proven or not self.search.proven):
                found = self._obstacle_in(alone, evaluate, clock)
                opening = f"Year {number} has no plan, even with all the money up to then."
                if not scenario.goal.budgets:
                    opening = f"Year {number} has no plan."
                return replace(found, reasons=(opening,) * found.proven + found.reasons)
        ways = " within the total budget" * bool(self.search.caps)
        reason = f"No one schedule serves all years{ways}."
        if all(year.best for year in self.years):
            reason = f"Each year alone has a plan, but no one schedule serves them all{ways}."
        if not self.search.proven:
            reason = "Each year alone has a plan, so a schedule may exist. None was found."
        return Obstacle(self.search.proven, (reason,))

    def nearly_as_good(self, clock: Clock) -> Schedule:
        search, goal = self.search, self.system.scenario.goal
        if search.value is None or self.settings.method != "ilp":
            return []
        before = search.sum_of([year.problem.outcome({}).shortfall for year in self.years])
        caps = [*search.caps, Cap([*search.weights], _nearly(search.value, before))]
        weights = money(goal, len(self.years))
        cheaper = ScheduleSearch(search.stages, weights, caps, clock, self.settings.gap)
        cheaper.menus = search.menus
        optimise_schedule(cheaper, search.schedule)
        return cheaper.schedule

    def _schedule(self, lines: Sequence[Purchase]) -> Schedule:
        years = range(1, len(self.years) + 1)
        return [choice_of(self.search.catalogue, up_to(year, lines)) for year in years]


def _nearly(best: float, before: float) -> float:
    """The most shortfall that a plan may leave, and still be nearly as good as the best."""
    return best + (1 - NEARLY) * max(0.0, before - best)


def steps_along(catalogue: Catalogue, path: list[Candidate]) -> tuple[Step, ...]:
    """Each plan of a path as what it adds. The first adds what `min` forces, if anything."""
    steps, cost = [], 0.0
    for since, candidate in zip([{}, *(c.choice for c in path)], path, strict=False):
        if lines := purchases(catalogue, candidate.choice, since):
            cost = float(f"{cost + total(lines):.15g}")
            yearly = math.fsum(option.yearly_cost for option in candidate.choice.values())
            steps.append(Step(lines, cost, *candidate.figures, yearly, not candidate.breach))
    return tuple(steps)
