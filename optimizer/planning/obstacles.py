"""What stands in the way of a goal that no plan meets."""

import math
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from optimizer import words
from optimizer.clock import OutOfTimeError
from optimizer.evaluation.findings.notes import demands_on_plans
from optimizer.evaluation.reliability.block import Cut
from optimizer.evaluation.reliability.losses import shortfall_of
from optimizer.evaluation.results import Evaluation
from optimizer.evaluation.topology.site_service import SiteService
from optimizer.planning.problem.objective import Objective
from optimizer.planning.problem.options import Choice
from optimizer.planning.problem.services import ServiceProblem
from optimizer.planning.results import Obstacle
from optimizer.planning.search import Search
from optimizer.scenario.loading import Scenario

MOST_REASONS = 6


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

    if isinstance(search.problem, ServiceProblem):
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
            pausing = [e.name for e in scenario.elements if e.failover]
            if pausing and search.problem.ruled:
                reasons.append(f"Failovers count against targets too: {words.some(pausing)}.")
    return replace(obstacle, reasons=tuple(reasons))


def _capped(scenario: Scenario) -> str:
    """What still holds a plan back when its price does not."""
    caps = {
        "the yearly budget": scenario.goal.yearly_budget is not None,
        "the limits": scenario.goal.limits,
    }
    held = [name for name, applies in caps.items() if applies]
    return f" within {words.listed(held)}" * bool(held)


def _hopeless_sites(problem: ServiceProblem) -> tuple[list[str], tuple[str, ...]]:
    """Sites that break their rules even with every element at its best, and what is in the way."""
    system, ideal = problem.system, problem.ideal_chances()
    reasons: dict[str, list[str]] = defaultdict(list)
    caps: dict[str, None] = {}
    capped = _capped(system.scenario)

    def names(cut: frozenset[int], site: int) -> str:
        found = [system.elements[element].name for element in sorted(cut)]
        caps.update(dict.fromkeys(found))
        return "its own node" if site in cut else " + ".join(found)

    def described(cuts: list[Cut], service: SiteService) -> str:
        if not cuts[0][1]:
            return f"no route to a hub{' that carries its rate' * bool(service.rate)} is on offer"
        return f"in the way: {words.some([names(cut, service.node) for _, cut in cuts[:4]])}"

    pools = problem.whole.pools
    for regime in problem.counted:
        down = ideal[regime].down
        fatal = problem.whole.cuts(down, problem.floors, 20, thorough=True)
        for service, floor, cuts in zip(system.services, problem.floors, fatal, strict=True):
            if cuts := cuts + [(down[p], frozenset([p])) for p in pools if down[p] >= floor]:
                rule = f"cannot survive {words.count(service.survive, 'failure')}"
                way = described(cuts, service)
                reasons[f"{rule}, whatever is bought{capped}; {way}"].append(system.title(service))
    if problem.ruled:
        chances = [ideal[regime] for regime in problem.ruled]
        least = sum(problem.whole.in_network(c)[0] + problem.whole.in_series(c) for c in chances)
        down = np.max([c.down for c in chances], axis=0)
        floors = np.where(least > problem.most_losses, -np.expm1(-least) / 1000, 2.0)
        found = problem.whole.cuts(down, floors, 200)
        for place in np.flatnonzero(floors <= 1).tolist():
            service, best = system.services[place], shortfall_of(np.take(least, place))
            own = [(float(down[e]), frozenset([e])) for e in (service.node, *pools)]
            cuts = sorted([*found[place], *own], key=lambda cut: -cut[0])
            cuts = [cut for cut in cuts if cut[0] >= cuts[0][0] / 10]
            way = described(cuts, service)
            aim = f"cannot reach {(service.target or 0) * 100:.12g} %"
            most = f"at any price{capped} it gets at most {words.percent(best)}"
            reasons[f"{aim}: {most}; {way}"].append(system.title(service))
    said = [f"{words.some(sites)} {reason}." for reason, sites in reasons.items()]
    more = [f"{len(said) - MOST_REASONS} more groups of sites are like these."] * (
        len(said) > MOST_REASONS
    )
    fix = ["For what is in the way, offer a spare (max), a twin, or a route (count = 0)."] * bool(
        said
    )
    return [*said[:MOST_REASONS], *more, *fix], tuple(caps)
