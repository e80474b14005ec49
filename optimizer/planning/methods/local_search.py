"""Local improvements of the best plan."""

from itertools import islice

from optimizer.clock import Clock
from optimizer.planning.methods.greedy.moves import Move, taken
from optimizer.planning.search import Search


def trim(search: Search, clock: Clock) -> None:
    """Give back whatever gains nothing."""
    catalogue, before = search.problem.catalogue, None
    while search.best and search.best is not before:
        before = search.best
        for element in sorted(before.choice, reverse=True):  # cables before their switches
            if clock.over:
                return
            choice = search.best.choice
            less = catalogue.smaller(catalogue.current(choice, element))
            any(search.offer(catalogue.changed(choice, [option])) for option in less)


def exchange(search: Search, clock: Clock, tries: int, cheaper_only: bool = False) -> None:
    """Swap a unit that was bought for one that was not, while that helps."""
    problem, catalogue = search.problem, search.problem.catalogue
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
            if clock.over:
                return
            if swap and search.offer(swap):
                break
        else:
            return
