"""What each purchase of a plan is worth, and why the chief other offers were not taken."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import permutations
from typing import Literal, NamedTuple

import numpy as np
from networkx.utils import UnionFind

from optimizer.clock import Clock, OutOfTimeError
from optimizer.evaluation.reliability.block import Effort
from optimizer.evaluation.reliability.losses import shortfall_of
from optimizer.evaluation.topology.system import System
from optimizer.planning.cost_of_ownership import cost_to_own, payback
from optimizer.planning.methods.greedy.moves import Move, survey, taken
from optimizer.planning.order_lines import choice_of, most_yearly, purchases, total, yearly_total
from optimizer.planning.problem.formulation import problem_for
from optimizer.planning.problem.options import Choice
from optimizer.planning.problem.pricing import TOTAL, YEARLY
from optimizer.planning.problem.rulings import barred_by
from optimizer.planning.results import Plan, Purchase
from optimizer.scenario.loading import Scenario
from optimizer.scenario.purchase_kinds import Item
from optimizer.scenario.units import HOURS_A_YEAR
from optimizer.scenario.years import in_last_year

MOST_SINGLY = 12  # purchases or offers; of more, like ones are weighed together
MOST_TRIED = 20  # of like offers
NEXT_TO_NOTHING = 0.05  # of what a purchase gains in the plan

Lines = tuple[Purchase, ...]
Reason = Literal[
    "ruled out",
    "ports",
    "breaks the goal",
    "gains nothing",
    "does not pay",
    "not needed",
    "budget",
    "yearly budget",
    "total budget",
    "limits",
    "too late",
    "not tried",
]


class Gain(NamedTuple):
    """By how much one plan is better than another."""

    shortfall: float  # the average user's
    money: float | None  # a year; needs a downtime cost
    site: str | None  # that gains most, by users or by money
    at_site: float
    harm: float  # the fall of the weighted shortfall that the plan was chosen on


@dataclass(frozen=True)
class Worth:
    """Like purchases, or some that work only together."""

    purchases: Lines
    gain: Gain  # with all other purchases made
    alone: Gain  # with none of them
    payback_years: float | None
    needed_for: tuple[str, ...]  # other than its gain


@dataclass(frozen=True)
class PassedOver:
    purchases: Lines  # of the best that was tried, among like offers
    alike: int
    gain: Gain  # on top of the plan
    reason: Reason
    short_by: float = 0.0  # of the budget that is in the way


class Appraisal:
    def __init__(self, scenario: Scenario, plan: Plan, effort: Effort) -> None:
        self._scenario, self._plan = scenario, plan
        self._system = system = System(in_last_year(scenario))
        self._problem = problem_for(system, effort, scenario.prices_downtime)
        self._catalogue = self._problem.catalogue
        self._choice = choice_of(self._catalogue, plan.purchases)
        self._without = cache(self._plan_without)
        self._barred = barred_by(scenario, plan.rulings.rule_out if plan.rulings else ())

    def worths(self) -> Iterator[Worth]:
        """The dearest first, for as long as there is time."""
        for names in self._together():
            Clock.current().check("weighing the purchases")
            lines = tuple(line for line in self._plan.purchases if line.element in names)
            rest, goal = self._without(names), self._scenario.goal
            gain = self._gain(rest, self._choice)
            alone = self._gain({}, choice_of(self._catalogue, lines))
            years = None
            if gain.money is not None:
                saving = gain.money - yearly_total(lines)
                years = payback([total(lines)], [saving], goal.discount_rate)
            yield Worth(
                lines, gain, alone, years, (*self._needs(rest), *self._makes_room_in(names))
            )

    def passed_over(self) -> list[PassedOver]:
        """The largest gain first. Those that time does not allow are left out."""
        found = list[PassedOver]()
        with suppress(OutOfTimeError):
            for like in self._like_offers():
                tried = [entry for move in like[:MOST_TRIED] if (entry := self._tried(move, like))]
                found += sorted(tried, key=lambda entry: -_value_for_money(entry))[:1]
        # A thing that gains nothing alone is better shown with what it needs.
        useful = {p.element for e in found if e.gain.harm > 0 for p in e.purchases}
        kept = (e for e in found if e.gain.harm > 0 or e.purchases[0].element not in useful)
        return sorted(kept, key=lambda entry: -entry.gain.harm)

    def _together(self) -> list[frozenset[str]]:
        """Two purchases stand together if one takes the other's ports; or if it gains next to
        nothing without the other, and would seem a better bargain than both are together."""
        by_element = defaultdict[str, list[Purchase]](list)
        for line in self._plan.purchases:
            by_element[line.element].append(line)
        alike = defaultdict[object, list[Purchase]](list)
        for name, lines in by_element.items():
            alike[name if len(by_element) <= MOST_SINGLY else _kinds(lines)] += lines
        dearest = sorted(alike.values(), key=total, reverse=True)
        units = [frozenset(line.element for line in lines) for lines in dearest]
        groups, exceeded = UnionFind(units), self._catalogue.exceeded
        goal = self._scenario.goal
        costs = {unit: cost_to_own(goal, lines) for unit, lines in zip(units, dearest, strict=True)}
        with Clock.current().share(0.5).running() as clock, suppress(OutOfTimeError):
            for one, other in permutations(units, 2):
                clock.check("weighing the purchases")
                less, least = self._without(one), self._without(one | other)
                harms = map(self._harm, (self._choice, self._without(other), less, least))
                planned, without_other, without_one, without_both = harms
                gain, joint = without_other - planned, without_both - planned
                is_idle = gain > 0 and without_both - without_one < NEXT_TO_NOTHING * gain
                flatters = gain * (costs[one] + costs[other]) >= joint * costs[other]
                needs_ports = len(_ports(exceeded(least))) < len(_ports(exceeded(less)))
                if needs_ports or (is_idle and flatters):
                    groups.union(one, other)
        joined = defaultdict[frozenset[str], frozenset[str]](frozenset)
        for unit in units:
            joined[groups[unit]] |= unit
        return [*joined.values()]

    def _plan_without(self, names: frozenset[str]) -> Choice:
        unchanged, number = self._catalogue.unchanged, self._system.number
        return self._catalogue.changed(self._choice, (unchanged[number[name]] for name in names))

    def _harm(self, choice: Choice) -> float:
        return shortfall_of(self._problem.outcome(choice).loss.value)

    def _gain(self, worse: Choice, better: Choice) -> Gain:
        problem, system = self._problem, self._system
        harm = self._harm(worse) - self._harm(better)
        harm *= abs(harm) > 1e-9 * self._harm(worse)
        money = sum(system.hourly_stakes) * HOURS_A_YEAR * harm if problem.is_for_money else None
        old, new = (-np.expm1(-np.array(problem.requirement_losses(c))) for c in (worse, better))
        place = int(((old - new) * [each.weight for each in problem.requirements]).argmax())
        site = system.title(system.services[place]) if system.services[1:] and harm > 0 else None
        average = problem.outcome(worse).shortfall - problem.outcome(better).shortfall
        return Gain(average, money, site, float(old[place] - new[place]), harm)

    def _needs(self, choice: Choice) -> tuple[str, ...]:
        """What a plan fails to keep to."""
        problem, target = self._problem, self._scenario.goal.target
        outcome = problem.outcome(choice)
        broken = {
            "the traffic ceilings": problem.excess(choice) > 0,
            "a site's rule": outcome.breach > 0,
            "the target": target is not None and outcome.shortfall > (1 - target) * (1 + 1e-6),
            "a min count": not self._catalogue.meets_minimums(choice),
        }
        return tuple(name for name, is_broken in broken.items() if is_broken)

    def _makes_room_in(self, names: frozenset[str]) -> Iterator[str]:
        """The caps that the other purchases would break, without what these save."""
        goal = self._scenario.goal
        rest = [line for line in self._plan.purchases if line.element not in names]
        caps = {
            "the yearly budget": (goal.yearly_budget, most_yearly(rest)),
            "the total budget": (goal.total_budget, cost_to_own(goal, rest)),
        }
        return (name for name, (cap, used) in caps.items() if _is_over(cap, used))

    def _like_offers(self) -> Iterable[list[Move]]:
        """In each group, those that bear on the most downtime come first."""
        moves, stake, _ = survey(self._problem, self._choice, Clock.current().share(0.4))
        owner, offerings = self._system.owner, self._catalogue.offerings
        alike = defaultdict[object, list[Move]](list)
        for move in sorted(moves, key=lambda m: -sum(stake.get(owner(e), 0) for e in m.elements)):
            items = (offerings[owner(e)].items[move.item or 0] for e in sorted(move.elements))
            kinds = tuple(sorted(items, key=str))
            if taken(self._problem, self._choice, move):
                alike[kinds].append(move)
        if sum(map(len, alike.values())) <= MOST_SINGLY:
            return [[move] for like in alike.values() for move in like]
        return alike.values()

    def _tried(self, move: Move, like: Sequence[Move]) -> PassedOver | None:
        Clock.current().check("weighing the offers")
        more = taken(self._problem, self._choice, move)
        if not more or not (lines := purchases(self._catalogue, more, self._choice)):
            return None
        gain = self._gain(self._choice, more)
        return PassedOver(lines, len(like), gain, *self._reason(more, lines, gain))

    def _reason(self, more: Choice, lines: Lines, gain: Gain) -> tuple[Reason, float]:
        scenario, goal, plan = self._scenario, self._scenario.goal, self._plan
        exceeded, price = self._catalogue.exceeded(more), cost_to_own(goal, lines, goal.minimise)
        reasons: dict[Reason, bool] = {
            "ruled out": any((p.action, p.part) in self._barred.get(p.element, ()) for p in lines),
            "ports": bool(_ports(exceeded)),
            "breaks the goal": bool(self._needs(more)),
            "not needed": scenario.aim not in ("budget", "downtime cost") and price >= 0,
            "gains nothing": gain.harm <= 0 and (price >= 0 or scenario.aim == "budget"),
            "does not pay": gain.money is not None and gain.money * goal.annuity <= price,
        }
        for reason in (reason for reason, applies in reasons.items() if applies):
            return reason, 0.0
        years = range(1, max(1, scenario.buying_years) + 1)
        owning = min(cost_to_own(goal, [replace(p, year=y) for p in lines]) for y in years)
        caps: dict[Reason, tuple[float | None, float]] = {
            "budget": (
                sum(goal.budgets) if goal.budgets else goal.budget,
                plan.cost + total(lines),
            ),
            "yearly budget": (goal.yearly_budget, plan.ownership.yearly_cost + yearly_total(lines)),
            "total budget": (goal.total_budget, plan.ownership.total_cost + owning),
        }
        for reason, (cap, needed) in caps.items():
            if _is_over(cap, needed):
                return reason, needed - (cap or 0.0)
        if {*exceeded} - {YEARLY, TOTAL}:
            return "limits", 0.0
        return "too late" if scenario.buying_years and (
            gain.money or goal.total_budget
        ) else "not tried", 0.0


def _is_over(cap: float | None, used: float) -> bool:
    return cap is not None and round(used - cap, 2) > 0


def _kinds(lines: Sequence[Purchase]) -> frozenset[Item]:
    return frozenset(Item(line.action, line.part) for line in lines)


def _ports(exceeded: Sequence[str | int]) -> list[int]:
    return [node for node in exceeded if isinstance(node, int)]


def _value_for_money(entry: PassedOver) -> float:
    return entry.gain.harm / max(total(entry.purchases) + yearly_total(entry.purchases), 1e-100)
