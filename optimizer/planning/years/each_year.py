"""One year at a time: the years' own bounds add up to one, and their plans lead to schedules."""

import math
from collections.abc import Callable, Generator

from optimizer.planning.methods.portfolio import Steps
from optimizer.planning.problem.objective import Objective
from optimizer.planning.problem.options import Choice, Menus, Schedule
from optimizer.planning.search import Search
from optimizer.planning.solving import begin
from optimizer.planning.years.search import ScheduleSearch, Weights

Solve = Callable[[Search], Steps]
SECONDS_A_YEAR = 2.0  # after which a year's plan is taken as it is, if there is one


def by_all_methods(search: Search) -> Steps:
    enough = search.clock.at_most(min(SECONDS_A_YEAR, search.clock.left / 20))
    for _ in begin(search).steps(search):
        yield True
        if search.best and enough.over:
            return


class Forwards:
    """Each year buys what would be best if it were the last to buy anything."""

    name, turn = "year by year", 8.0

    def __init__(self, solve: Solve = by_all_methods) -> None:
        self._solve = solve

    def steps(self, search: ScheduleSearch) -> Steps:
        schedule: Schedule = []
        for year in range(len(search.years)):
            rest = Weights(*map(math.fsum, zip(*search.weights[year:], strict=True)))
            only = _following(search, schedule[-1]) if schedule else None
            found = yield from _best(search, year, search.objective(year, rest), only, self._solve)
            if found is None:
                return
            schedule.append(found)
            search.offer(schedule + schedule[-1:] * (len(search.years) - len(schedule)))
        search.one_at_a_time = search.sum_of([plan.value for plan in search.rate(schedule)])


class Backwards:
    """The last year gets its best plan, and each before it the best part of the next one's."""

    name, turn = "from the last year back", 8.0

    def steps(self, search: ScheduleSearch) -> Steps:
        schedule: Schedule = []
        for year, own in reversed(list(enumerate(search.years))):
            only = _leading_to(search, schedule[0]) if schedule else None
            found = yield from _best(search, year, own.objective, only, by_all_methods)
            if found is None:
                return
            schedule.insert(0, found)
        search.offer(schedule)


class EachYearAlone:
    """If no year had to keep what the one before has bought, no schedule would do worse."""

    name, turn = "each year alone", 2.0

    def steps(self, search: ScheduleSearch) -> Steps:
        starts = search.schedule or [None] * len(search.years)  # type: ignore[list-item]
        running = {y: begin(y, s).steps(y) for y, s in zip(search.years, starts, strict=True)}
        while running:
            running = {year: steps for year, steps in running.items() if next(steps, False)}
            search.offer([c for year in search.years for c in year.schedule])
            if bound := search.sum_of([year.checked or 0.0 for year in search.years]):
                search.prove(bound)
            yield True


def _best(
    search: ScheduleSearch, year: int, objective: Objective, only: Menus | None, solve: Solve
) -> Generator[bool, None, Choice | None]:
    alone = Search(
        search.years[year].problem, objective, search.clock.quiet(), search.asked_gap, only
    )
    yield from solve(alone)
    return alone.best and alone.best.choice


def _following(search: ScheduleSearch, earlier: Choice) -> Menus:
    """The options that can grow out of a plan's, with those very ones first."""
    found, catalogue = Menus(), search.catalogue
    for element, menu in search.menus.items():
        old, may_follow = (
            catalogue.current(earlier, element),
            catalogue.offerings[element].may_follow,
        )
        kept = (option for option in menu if may_follow(old.counts, option.counts))
        found[element] = sorted(kept, key=lambda option: option.counts != old.counts)
    return found


def _leading_to(search: ScheduleSearch, later: Choice) -> Menus:
    current, offerings = search.catalogue.current, search.catalogue.offerings
    return {
        e: [o for o in menu if offerings[e].may_follow(o.counts, current(later, e).counts)]
        for e, menu in search.menus.items()
    }
