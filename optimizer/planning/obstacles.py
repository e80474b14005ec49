"""What stands in the way of a goal that no plan meets."""

import math
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from optimizer import words
from optimizer.clock import OutOfTimeError
from optimizer.evaluation.findings.notes import demands_on_plans
from optimizer.evaluation.reliability.losses import shortfall_of
from optimizer.evaluation.results import Evaluation
from optimizer.planning.problem.model import Problem
from optimizer.planning.problem.objective import Objective
from optimizer.planning.problem.options import Choice
from optimizer.planning.results import Obstacle
from optimizer.planning.search import Search
from optimizer.scenario.loading import Scenario

MOST_REASONS = 6
Evaluate = Callable[[Choice], Evaluation]
_UNPROVEN = {
    "time limit": "One may exist. Allow more time with --time-limit, or put less on offer.",
    "interrupted": "One may exist.",
    None: "None was found, but one may exist.",
}


def obstacle_to(
    search: Search, solve: Callable[[Objective], Search], evaluate: Evaluate
) -> Obstacle:
    """Relax the goal one way at a time, and say what each relaxation would allow."""
    objective = search.objective
    reasons = [] if search.proven else [_UNPROVEN[search.clock.why_over]]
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
            reasons.append(f"With nothing bought, {complaint}.")

    with search.clock.with_grace().running(), suppress(OutOfTimeError):
        hopeless, caps = _hopeless_sites(search.problem)
        if hopeless:
            return Obstacle(True, tuple(hopeless), capped_by=caps)

    cheapest = search
    if objective.budget < math.inf or not search.proven:
        most_loss = math.inf if objective.most_loss is None else objective.most_loss
        cheapest = solve(Objective(most_loss=most_loss))
    if cheapest.best:
        cost = cheapest.best.cost
        obstacle = replace(obstacle, cost_of_target=cost)
        what = "What is required" if objective.most_loss in (None, math.inf) else "The target"
        takes = f"{what} takes {'' if cheapest.proven else 'at most '}{amount(cost)}"
        if cheapest.best.price <= search.most_price:
            reasons[:1] = [f"{takes}, by the ilp method."]
        else:
            if (cheapest.checked or 0) * (1 - 1e-9) > objective.budget and not search.proven:
                obstacle, reasons = replace(obstacle, proven=True), reasons[1:]
            over = "up to " * (not cheapest.proven) + amount(cost - float(objective.budget))
            reasons.append(f"{takes}, which is {over} over the budget.")

    if objective.budget < math.inf and (within := solve(Objective(objective.budget))).best:
        obstacle = replace(obstacle, best_value=math.exp(-within.best.loss))
        reasons.append(best(within, "within the budget"))

    if not cheapest.best:
        top = solve(Objective())
        if top.best:
            after = evaluate(top.best.choice)
            caps = tuple(name for cause in after.causes[:3] for name in cause.elements)
            obstacle = replace(obstacle, value_at_any_price=after.value, capped_by=caps)
            reasons.append(best(top, f"at any price{_capped(search.problem.system.scenario)}"))
            if caps:
                fix = "Offer them spares, twins or other routes."
                reasons.append(f"It is capped by {words.some(caps, 5)}. {fix}")
            reasons += after.notes
        elif top.proven:
            scenario = search.problem.system.scenario
            forced = ", with what is ruled in" * bool(search.problem.catalogue.musts)
            reasons.append(f"No purchase on offer keeps to {demands_on_plans(scenario)}{forced}.")
            if search.problem.ceilings:
                reasons.append("To put more units on offer, raise an offer's more or a link's max.")
            pausing = [e.name for e in scenario.elements if e.failover]
            if pausing and search.problem.ruled:
                reasons.append(f"Failovers count against targets too: {words.some(pausing)}.")
    return replace(obstacle, reasons=tuple(reasons))


def _capped(scenario: Scenario) -> str:
    """What still holds a plan back when its price does not."""
    caps = {
        "the yearly budget": scenario.goal.yearly_budget is not None,
        "the total budget": scenario.goal.total_budget is not None and not scenario.buying_years,
        "the limits": scenario.goal.limits,
    }
    held = [name for name, applies in caps.items() if applies]
    return f" within {words.listed(held)}" * bool(held)


def _hopeless_sites(problem: Problem) -> tuple[list[str], tuple[str, ...]]:
    """Sites that break their rules even with every element at its best, and what is in the way."""
    system, capped = problem.system, _capped(problem.system.scenario)
    reasons, caps = defaultdict[str, list[str]](list), dict[str, None]()
    for service, best, cuts in problem.hopeless_sites():
        named = {cut: [system.elements[e].name for e in sorted(cut)] for _, cut in cuts[:4]}
        caps |= {name: None for names in named.values() for name in names}
        each = ["its own node" if service.node in cut else " + ".join(named[cut]) for cut in named]
        way = f"in the way: {words.some(each)}"
        if best is None and system.conditions and any(c & system.conditions.bridged for c in named):
            way += ". No battery counts for survive, so put a second route on another feed"
        if not cuts[0][1]:
            way = f"no route to a hub{' that carries its rate' * bool(service.rate)} is on offer"
        aim = f"survive {words.count(service.survive, 'failure')}, whatever is bought{capped}"
        if best is not None:
            most = f"at any price{capped} it gets at most {words.percent(best)}"
            aim = f"reach {(service.target or 0) * 100:.12g} %: {most}"
        reasons[f"cannot {aim}; {way}"].append(system.title(service))
    said = [f"{words.some(sites)} {reason}." for reason, sites in reasons.items()]
    more = [f"{len(said) - MOST_REASONS} more groups of sites are like these."] * (
        len(said) > MOST_REASONS
    )
    fix = ["For what is in the way, offer a spare (max), a twin, or a route (count = 0)."] * bool(
        said
    )
    return [*said[:MOST_REASONS], *more, *fix], tuple(caps)
