"""Greedy as one method among the others. Its plan is also what theirs are compared with."""

from optimizer.planning.methods.greedy.stepwise import climb, greedy
from optimizer.planning.methods.portfolio import Method, Steps
from optimizer.planning.results import Baseline
from optimizer.planning.search import Search

MOST_OFFERS = 400  # elements; on more, greedy takes longer than a proof by parts


class Greedy(Method):
    name = "greedy"

    def applies(self, search: Search) -> bool:
        return len(self.problem.catalogue.open) <= MOST_OFFERS or not (
            search.best and search.checked
        )

    def steps(self, search: Search) -> Steps:
        end = None
        for candidate in climb(search, greedy):
            end = candidate or end
            yield True
        if end and not search.clock.over:
            minimised = end.value - search.offset
            search.greedy = Baseline(end.cost, end.shortfall, minimised, search.meets_goal(end))
