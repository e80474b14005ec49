"""Local search: give back what gains nothing, and swap one purchase for another."""

from contextlib import suppress
from itertools import chain, islice

from optimizer.clock import OutOfTimeError
from optimizer.planning.methods.greedy.moves import Move, taken
from optimizer.planning.methods.portfolio import Method, Steps
from optimizer.planning.proof import SAME
from optimizer.planning.search import Search

SWAPS = 100  # that are tried for one plan
LEAST_TO_TIDY = 4.0  # seconds; beyond that, tidying may take half as long as the search did


class LocalSearch(Method):
    name, turn = "local search", 1.0

    def applies(self, search: Search) -> bool:
        return bool(self.problem.meshed)  # without meshes, one integer program is exact

    def steps(self, search: Search) -> Steps:
        while True:
            yield from _trim(search)
            yield from _exchange(search, cheaper_only=False)
            tried = search.best
            while search.best is tried:
                yield False


def tidy(search: Search) -> None:
    """Of plans that are as good as the best, take one that pays for nothing needless."""
    best, in_money = search.best, search.objective.in_money
    if best is None or (in_money and not search.proven):
        return
    if (
        search.proven
        and search.is_lean
        and all(o.price > 0 for o in best.choice.values() if any(o.counts))
    ):
        return
    found_by, clock = search.found_by, search.clock.with_grace()
    clock = clock.at_most(max(LEAST_TO_TIDY, search.clock.elapsed / 2))
    search.method = LocalSearch.name
    with clock.running(), suppress(OutOfTimeError):
        for _ in chain(_trim(search), () if in_money else _exchange(search, cheaper_only=True)):
            clock.check("tidying the plan")
    if search.best and search.best.value >= best.value * (1 - SAME):
        search.found_by = found_by


def _trim(search: Search) -> Steps:
    catalogue, before = search.problem.catalogue, None
    while search.best and search.best is not before:
        before = search.best
        for element in sorted(before.choice, reverse=True):  # cables before their switches
            yield True
            choice = search.best.choice
            less = catalogue.smaller(catalogue.current(choice, element))
            any(search.offer(catalogue.changed(choice, [option])) for option in less)


def _exchange(search: Search, cheaper_only: bool) -> Steps:
    """Swap a unit that was bought for one that was not, while that helps."""
    problem, catalogue, tries = search.problem, search.problem.catalogue, SWAPS
    units = {
        Move(frozenset([element]), item): price
        for element in catalogue.open
        for item, price in enumerate(catalogue.pricing.prices(element))
    }
    while search.best and tries > 0:
        choice = search.best.choice
        swaps = (
            taken(problem, catalogue.changed(choice, [less]), unit)
            for bought in choice.values()
            for less in catalogue.smaller(bought)
            for unit, price in units.items()
            if not cheaper_only or price < bought.price - less.price
        )
        for swap in islice(swaps, tries):
            tries -= 1
            yield True
            if swap and search.offer(swap):
                break
        else:
            return
