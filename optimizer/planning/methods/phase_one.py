"""A first plan where the rules leave few: the cheapest that keeps to them.

That is far easier to find than the best one, and so is the proof that the budget is too small.
"""

import math

from optimizer.planning.methods.portfolio import Method, Steps
from optimizer.planning.problem.objective import Objective
from optimizer.planning.search import Search


class PhaseOne(Method):
    name = "phase one"

    def applies(self, search: Search) -> bool:
        is_hard_to_meet = self.problem.system.has_rules or self.problem.ceilings is not None
        objective = search.objective
        return is_hard_to_meet and objective.budget < math.inf and objective.most_loss is None

    def steps(self, search: Search) -> Steps:
        cheapest = search.beside(Objective(search.objective.budget, most_loss=math.inf))
        steps = self.portfolio.steps(cheapest)
        while search.best is None and next(steps, False):
            yield True
        if cheapest.checked == math.inf:
            search.prove(math.inf)
