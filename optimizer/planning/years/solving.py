"""Running the methods on the search for a schedule."""

from contextlib import suppress
from functools import partial

from optimizer.clock import OutOfTimeError
from optimizer.planning.methods.greedy.stepwise import Rule, climb
from optimizer.planning.methods.portfolio import Steps, in_turns
from optimizer.planning.problem.options import Schedule
from optimizer.planning.search import Search
from optimizer.planning.solving import begin
from optimizer.planning.years.each_year import Backwards, EachYearAlone, Forwards
from optimizer.planning.years.joint_master import JointMaster
from optimizer.planning.years.link_sizing import YearlyLinkSizing
from optimizer.planning.years.search import ScheduleSearch


def optimise_schedule(search: ScheduleSearch, start: Schedule | None = None) -> None:
    with search.clock.with_grace().running(), suppress(OutOfTimeError):
        begin(search.years[0])
        for schedule in (start or [], search.years[0].schedule * len(search.years)):
            search.offer(schedule)
    methods = YearlyLinkSizing(), Forwards(), Backwards(), EachYearAlone(), JointMaster()
    _run(search, in_turns(search, {method: method.steps(search) for method in methods}))
    found_by = search.found_by
    with search.clock.with_grace().running(), suppress(OutOfTimeError):
        _put_off_what_can_wait(search)
    search.found_by = found_by
    search.report(search.clock)


def step_by_step(search: ScheduleSearch, rule: Rule) -> None:
    """Each year follows a stepwise rule, from where the year before has stopped."""
    _run(search, Forwards(partial(_climbing, rule)).steps(search))


def _climbing(rule: Rule, search: Search) -> Steps:
    return (True for _ in climb(search, rule))


def _run(search: ScheduleSearch, steps: Steps) -> None:
    with search.clock.running(), suppress(OutOfTimeError):
        for _ in steps:
            search.clock.check("the search")


def _put_off_what_can_wait(search: ScheduleSearch) -> None:
    """Nothing is bought in a year in which it gains nothing."""
    catalogue, clock = search.catalogue, search.clock.with_grace().at_most(1)
    for year in range(len(search.best)):
        for element in sorted(search.schedule[year], reverse=True):  # cables before their switches
            is_less = True
            while is_less:
                clock.check("tidying the schedule")
                choice, old = search.schedule[year], search.schedule
                is_less = any(
                    search.offer([*old[:year], catalogue.changed(choice, [less]), *old[year + 1 :]])
                    for less in catalogue.smaller(catalogue.current(choice, element))
                )
