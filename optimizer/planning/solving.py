"""Running the methods on the search for one plan."""

from contextlib import suppress
from itertools import islice

from optimizer.clock import OutOfTimeError
from optimizer.defaults import GAP
from optimizer.planning.methods.all_methods import METHODS
from optimizer.planning.methods.benders.method import Benders
from optimizer.planning.methods.greedy.method import Greedy
from optimizer.planning.methods.greedy.moves import starts
from optimizer.planning.methods.local_search import tidy
from optimizer.planning.methods.portfolio import Portfolio
from optimizer.planning.problem.options import Choice
from optimizer.planning.search import Search


def begin(search: Search, start: Choice | None = None) -> Portfolio:
    """Offer what is forced and any `start`, and return the methods that can go on from there."""
    with search.clock.with_grace().running(), suppress(OutOfTimeError):
        forced = [*islice(filter(search.fits, starts(search.problem, search.only)), 1)]
        for choice in forced if start is None else [start, *forced]:
            search.offer(choice)
    return Portfolio(search.problem, search.objective.budget, METHODS, search.only)


def optimise(search: Search, start: Choice | None = None) -> Portfolio:
    """Run all methods. Returns them with all that they have learnt."""
    portfolio = begin(search, start)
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
    return portfolio
