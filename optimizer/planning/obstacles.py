"""What stands in the way of a goal that no plan meets."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from optimizer import words
from optimizer.clock import OutOfTimeError
from optimizer.evaluation.figures import Evaluation
from optimizer.evaluation.reliability.losses import shortfall_of
from optimizer.planning.problem.objective import Objective
from optimizer.planning.problem.options import Choice
from optimizer.planning.results import Obstacle
from optimizer.planning.search import Search


def obstacle_to(
    search: Search, solve: Callable[[Objective], Search], evaluate: Callable[[Choice], Evaluation]
) -> Obstacle:
    """Relax the goal one way at a time, and say what each relaxation would allow."""
    objective = search.objective
    reasons = [] if search.proven else ["None was found, but one may exist."]
    obstacle = Obstacle(search.proven, ())

    def amount(money: float) -> str:
        return words.money(money, search.problem.system.scenario.currency)

    def best(result: Search, where: str) -> str:
        assert result.best
        value = words.percent(shortfall_of(result.best.loss))
        found = "" if result.proven else " found"
        return f"The best{found} {where} is {value}, for {amount(result.best.cost)}."

    with search.clock.with_grace().running(), suppress(OutOfTimeError):
        if (ceilings := search.problem.ceilings) and (complaint := ceilings.complaint({})):
            reasons.append(f"As the network stands, {complaint}.")

    cheapest = search
    if objective.budget < math.inf or not search.proven:
        most_loss = math.inf if objective.most_loss is None else objective.most_loss
        cheapest = solve(Objective(most_loss=most_loss))
    if cheapest.best:
        cost = cheapest.best.cost
        obstacle = replace(obstacle, cost_of_target=cost)
        what = "What is required" if objective.most_loss is None else "The target"
        takes = f"{what} takes {'' if cheapest.proven else 'at most '}{amount(cost)}"
        if cheapest.best.price <= search.most_price:
            reasons[:1] = [f"{takes}, by the ilp method."]
        else:
            reasons.append(
                f"{takes}, which is {amount(cost - float(objective.budget))} over the budget."
            )

    if objective.budget < math.inf and (within := solve(Objective(objective.budget))).best:
        obstacle = replace(obstacle, best_value=math.exp(-within.best.loss))
        reasons.append(best(within, "within the budget"))

    if not cheapest.best:
        top = solve(Objective())
        if top.best:
            after = evaluate(top.best.choice)
            caps = tuple(name for cause in after.causes[:3] for name in cause.elements)
            obstacle = replace(obstacle, value_at_any_price=after.value, capped_by=caps)
            reasons.append(best(top, "at any price"))
            if caps:
                fix = "Offer them spares, twins or other routes."
                reasons.append(f"It is capped by {words.some(caps, 5)}. {fix}")
            reasons += after.notes
        elif top.proven:
            reasons.append("No purchase on offer meets the min counts, limits and ceilings.")
    return replace(obstacle, reasons=tuple(reasons))
