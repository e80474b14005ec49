"""Link sizing: choose the routes, and give each link the cheapest bundle for its worst load."""

import math
from collections.abc import Generator, Sequence
from contextlib import suppress
from itertools import count

from optimizer.planning.methods.benders.method import Benders
from optimizer.planning.methods.integer_programs.highs import SolverError
from optimizer.planning.methods.link_sizing.annealing import Annealing
from optimizer.planning.methods.link_sizing.cut_sets import cut_set_bound
from optimizer.planning.methods.link_sizing.layouts import Host, best_first, every_layout
from optimizer.planning.methods.link_sizing.sizing import Sizing, is_small_enough
from optimizer.planning.methods.portfolio import Method, Portfolio, Steps
from optimizer.planning.problem.options import Menus
from optimizer.planning.search import Search

MOST_OPTIONAL = 14  # elements, for all layouts to be tried
FIRST_MOVES = 10  # of the annealing, for each optional element; each run has twice as many
SECONDS_TO_BOUND = 3.0


class LinkSizing(Method):
    name, turn = "link sizing", 30.0

    def applies(self, search: Search) -> bool:
        return is_about_loads(search)

    def steps(self, search: Search) -> Steps:
        def solve(menus: list[Menus]) -> Generator[bool, None, float]:
            (only,) = menus
            among = search.beside(search.objective, only=only)
            yield from Portfolio(self.problem, search.objective.budget, [Benders], only).steps(
                among
            )
            return among.checked or 0.0

        def offer(schedule: Sequence) -> None:
            search.is_lean |= search.offer(*schedule)

        yield from size_links([search], self.portfolio.menus, Host(search, offer, solve))


def is_about_loads(search: Search) -> bool:
    scenario = search.problem.system.scenario
    has_demands = any(demand.rate for demand in scenario.demands)
    return bool(search.objective.in_money and scenario.goal.max_utilisation and has_demands)


def size_links(years: Sequence[Search], menus: Menus, host: Host) -> Steps:
    if not (all(menus.values()) and is_small_enough(years, menus)):
        return
    sizing = Sizing(years, menus)
    annealing, optional = Annealing(sizing), len(sizing.optional)
    for run in count():
        found = yield from annealing.run(FIRST_MOVES * optional << run)
        yield from (True for _ in best_first(sizing, host, [found], lambda _: ()))
        if optional <= MOST_OPTIONAL:
            yield from every_layout(sizing, host)
            return
        if run == 2:
            _bound(sizing, host)


def _bound(sizing: Sizing, host: Host) -> None:
    search, years = host.search, range(len(sizing.years))
    with suppress(SolverError):
        clocks = (search.clock.at_most(SECONDS_TO_BOUND / len(years)) for _ in years)
        bounds = [cut_set_bound(sizing, year, clock) for year, clock in enumerate(clocks)]
        search.claim(math.fsum(bounds) + search.offset)
