"""One plan as variables of an integer program, with valid lower bounds on its losses.

One binary variable chooses each element's option. Losses of elements in series, and of meshes with
few plans, enter exactly. The loss of any other mesh is a variable with the bounds of
docs/proofs.md.
"""

import math
from bisect import bisect
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import pairwise, product
from typing import NamedTuple

from optimizer.clock import Clock
from optimizer.evaluation.elements.unit import STEADY, survival_floor
from optimizer.evaluation.reliability.losses import loss_of, shortfall_of
from optimizer.planning.methods.benders.cut_pool import CutPool
from optimizer.planning.methods.benders.minimal_cut_bound import Atom, FaultPool, Overlaps
from optimizer.planning.methods.integer_programs.program import Program, Terms, add
from optimizer.planning.problem.model import Mesh, Regimes, Requirement
from optimizer.planning.problem.options import Choice, Option, Resource, choice_from
from optimizer.planning.problem.traffic_ceilings import TrafficCut

SCALE = 1e3  # the best plan's value in the program, far above the solver's tolerances
HOPELESS = 40.0  # a loss from which on the shortfall is 1 in floating point
MOST_CHORDS = 16
ORDERS = 6  # how many recent plans the fault bound is made tight at


class ScaledLoss(NamedTuple):
    """A requirement's loss, in multiples of `unit`. Plans with more than `most` do not matter."""

    terms: Terms
    unit: float
    most: float
    largest: float = 0.0  # the most that the terms can be forced to add up to

    def scaled(self, loss: float) -> float:
        """Cutting a loss off above what matters keeps the bound valid and the numbers tame."""
        return min(loss / self.unit, 2 * SCALE)


class Master:
    """Plans over `most_price`, or with a mean loss above `most_loss`, are of no interest.

    Cuts that are negligible beside `gap` are left out.
    """

    def __init__(
        self,
        program: Program,
        cuts: CutPool,
        most_price: int | float,
        most_loss: float,
        gap: float,
        could_be_best: Callable[[Option], bool] = lambda _: True,
    ) -> None:
        self._program, self._cuts, self._problem = program, cuts, cuts.problem
        self._most_loss, self._gap = most_loss, gap
        self.one = program.variable(integer=True)  # carries constants
        program.equal({self.one: 1}, 1)
        self._shared: dict[tuple, int] = {}  # variables that several requirements can use
        dearest = most_price - self._problem.catalogue.least_price
        self._x = {
            element: self._choose_one(o for o in menu if o.price <= dearest and could_be_best(o))
            for element, menu in cuts.menus.items()
        }
        self._keep_to_limits(most_price)
        self._agree_with_peers()
        self._cable_only_what_is_there()
        self._keep_to_rules()
        for cut in cuts.traffic_cuts:
            self._keep_to(cut)

    def choice_at(self, point: list[float]) -> Choice:
        picked = (max(xs, key=lambda o: point[xs[o]]) for xs in self._x.values())
        return self._problem.catalogue.changed({}, picked)

    def point_of(self, choice: Choice) -> Terms:
        """The plan's binary variables, as far as its options are on the menus."""
        current = self._problem.catalogue.current
        known = [(xs, o) for e, xs in self._x.items() if (o := current(choice, e)) in xs]
        return {x: float(option is chosen) for xs, chosen in known for option, x in xs.items()}

    def total(self, amount: Callable[[Option], float]) -> Terms:
        return {x: k for xs in self._x.values() for o, x in xs.items() if (k := amount(o))}

    def follow(self, earlier: "Master") -> None:
        """Keep all that an earlier period has bought: no count of units falls, and x[an option with
        terms, then] ≤ Σ x[the options that may follow it, now]."""
        for element, xs in self._x.items():
            offering, before = self._problem.catalogue.offerings[element], earlier._x[element]
            for i in (i for i in range(len(offering.items)) if i not in offering.terms):
                fall = {x: float(option.counts[i]) for option, x in before.items()}
                self._program.at_most(add(fall, {x: o.counts[i] for o, x in xs.items()}, -1), 0)
            for old in (
                option for option in before if any(option.counts[i] for i in offering.terms)
            ):
                next_ones = (x for o, x in xs.items() if offering.may_follow(old.counts, o.counts))
                self._program.at_most({before[old]: 1.0} | dict.fromkeys(next_ones, -1.0), 0)

    def changes_from(self, choice: Choice) -> Terms:
        """The number of elements for which something else is bought than in this plan."""
        current = self._problem.catalogue.current
        return self.total(lambda option: option.counts != current(choice, option.element).counts)

    def exclude(self, choice: Choice) -> None:
        self._program.at_least(self.changes_from(choice), 1)

    def sole_loss(self) -> ScaledLoss:
        """The loss of the only requirement, which serves for its shortfall, and is linear."""
        (requirement,) = self._problem.requirements
        return self._loss(requirement, self._problem.scored, self._most_loss, self._gap)

    def shortfall(self, scale: float, tried: Iterable[Choice]) -> Terms:
        """The weighted mean. It errs by little beside `scale`, at the `tried` plans above all."""
        problem, total = self._problem, Terms()
        count, known = len(problem.requirements), list(map(problem.requirement_losses, tried))
        for i, requirement in enumerate(problem.requirements):
            if weight := requirement.weight:
                down = min(1.0, shortfall_of(self._most_loss) / weight)
                most = self._most_loss if count == 1 else loss_of(1 - down, down)
                loss = self._loss(requirement, problem.scored, most, self._gap / count)
                error = scale * max(self._gap, 1e-6) / (4 * count * weight)
                knots = _knots(loss.most, [losses[i] for losses in known], error, count == 1)
                add(total, self._chords(loss, knots), weight)
        return total

    def _chords(self, loss: ScaledLoss, knots: list[float]) -> Terms:
        """1 − e^−loss is concave, so its chords lie below it. A binary variable picks the chord."""
        program = self._program
        shortfall, covered, picks = Terms(), add({}, loss.terms, -1.0), Terms()
        for low, high in pairwise(knots):
            pick, part = program.variable(integer=True), program.variable()
            program.at_most({part: 1.0, pick: -1.0}, 0)
            picks[pick] = 1.0
            covered |= {pick: low / loss.unit, part: (high - low) / loss.unit}
            shortfall |= {pick: shortfall_of(low), part: shortfall_of(high) - shortfall_of(low)}
        if loss.most >= HOPELESS:  # plans that never work are in the running
            pick = program.variable(integer=True)
            picks[pick] = shortfall[pick] = 1.0
            covered[pick] = loss.largest
        program.equal(picks, 1)
        program.at_least(covered, 0)
        return shortfall

    def _loss(
        self, requirement: Requirement, regimes: Regimes, most: float, gap: float
    ) -> ScaledLoss:
        problem = self._problem
        loss = ScaledLoss({}, (min(most, HOPELESS) or 1e-300) / SCALE, most)
        fixed, largest = 0.0 if problem.can_work else math.inf, 0.0
        for element in {*requirement.series, *requirement.pausing}:
            if element not in self._x:
                fixed += problem.own_loss(
                    requirement, problem.catalogue.unchanged[element], regimes
                )
            for option, x in self._x.get(element, {}).items():
                loss.terms[x] = loss.scaled(problem.own_loss(requirement, option, regimes))
        loss.terms[self.one] = loss.scaled(fixed)
        for mesh in requirement.meshes:
            Clock.current().check("the proof")
            pools = [pool for r in regimes if (pool := self._cuts.pools.get((mesh, r)))]
            if not pools:
                self._tabulate(mesh, regimes, loss)
            for pool in (pool for pool in pools if pool.cuts_of):
                theta = self._program.variable(math.inf)
                loss.terms[theta] = 1.0
                largest += self._bound_by_faults(pool, theta, loss, gap)
                self._bound_by_plans(pool, theta, loss)
        if problem.regimes[regimes[0]] == STEADY:
            largest += self._bound_by_charges(requirement, loss)
        return loss._replace(largest=largest + sum(loss.terms.values()))

    def _keep_to_rules(self) -> None:
        """loss ≤ what each service's target allows, and no cut is as small as it must survive."""
        problem = self._problem
        for requirement in problem.requirements if problem.system.has_rules else ():
            rules = [(requirement, problem.ruled, requirement.most_loss)]
            if requirement.survive:
                site, *pools = requirement.series
                self._program.at_least(self._where(site, _is_present) or {self.one: 0.0}, 1)
                others = replace(requirement, series=pools, pausing=())
                rules.append((others, problem.counted, survival_floor(requirement.survive)))
            for subject, regimes, most in rules:
                if most < HOPELESS:
                    loss = self._loss(subject, regimes, most, self._gap)
                    self._program.roughly_at_most(loss.terms, SCALE if most else 0.0)

    def _where(self, element: int, test: Callable[[Option], bool]) -> Terms:
        """1 if the element's option passes the test, else 0."""
        if (owner := self._problem.system.owner(element)) not in self._x:
            return {self.one: 1.0} if test(self._problem.catalogue.unchanged[element]) else {}
        return {x: 1.0 for option, x in self._x[owner].items() if test(option.seen_as(element))}

    def _choose_one(self, options: Iterable[Option]) -> dict[Option, int]:
        """Σ x[option] = 1."""
        problem, most = self._problem, self._most_loss * (1 + 1e-9)
        if len(problem.requirements) == 1:
            (sole,) = problem.requirements
            options = (o for o in options if problem.own_loss(sole, o, problem.scored) <= most)
        xs = {option: self._program.variable(integer=True) for option in options}
        self._program.equal(dict.fromkeys(xs.values(), 1.0), 1)
        return xs

    def _keep_to_limits(self, most_price: int | float) -> None:
        """Σ use · x ≤ ceiling, for the budget, every limit and every node's ports."""
        rows: dict[Resource, dict[int, int]] = defaultdict(dict)
        prices = {}
        for xs in self._x.values():
            for option, x in xs.items():
                prices[x] = option.price
                for resource, amount in option.uses.items():
                    rows[resource][x] = amount
        for resource, terms in rows.items():
            self._program.at_most_exactly(terms, self._problem.catalogue.limits[resource])
        if most_price < math.inf:
            self._program.at_most_exactly(prices, int(most_price))

    def _agree_with_peers(self) -> None:
        """x[one's option] = x[another's], for peers and shocks, where both assume the same."""
        for first, *others in self._problem.catalogue.kin.values():
            for other in others if first in self._x else ():
                rows: dict[tuple, Terms] = defaultdict(dict)
                for element, sign in ((first, 1.0), (other, -1.0)):
                    for option, x in self._x[element].items():
                        rows[option.peers][x] = sign
                for terms in rows.values():
                    self._program.equal(terms, 0)

    def _cable_only_what_is_there(self) -> None:
        """x[link is bought] ≤ x[its node is present]. Any other cable could be given back, unless
        its replacement saves something."""
        unchanged = self._problem.catalogue.unchanged
        for link, ends in self._problem.system.ends.items():
            if unchanged[link] in self._x.get(link, ()):
                for end in (end for end in ends if not unchanged[end].present):
                    unused = self._where(link, lambda option: option.is_unchanged or option.saves)
                    self._program.at_least(add(unused, self._where(end, _is_present)), 1)

    def _tabulate(self, mesh: Mesh, regimes: Regimes, total: ScaledLoss) -> None:
        """One variable for each of the mesh's plans, which together make up each option's x."""
        rows = {o: {x: -1.0} for e in mesh.elements for o, x in self._x.get(e, {}).items()}
        for options in product(*(self._x[e] for e in mesh.elements if e in self._x)):
            plan = self._program.variable() if options else self.one
            losses = mesh.losses(choice_from(options))
            add(total.terms, {plan: total.scaled(sum(losses[r].low for r in regimes))})
            for option in options:
                rows[option][plan] = 1.0
        for terms in rows.values():
            self._program.equal(terms, 0)

    def _bound_by_faults(self, pool: FaultPool, theta: int, loss: ScaledLoss, gap: float) -> float:
        """θ ≥ Σ weight · y[fault], where y is 1 if the fault is a minimal cut of the plan.

        Returns the most that this, or a known plan, can make θ.
        """
        plans = list(pool.cuts_of.values())[-ORDERS:]
        recent, floor = set().union(*plans), loss.unit * SCALE * gap / 10
        faults = [
            f for f in pool.faults.values() if f.chance > floor / (1000 if f.atoms in recent else 1)
        ]
        faults.sort(key=lambda fault: len(fault.atoms))
        overlaps = Overlaps(faults)
        shared = self._shared
        ys: list[int] = []
        for fault, subsets in zip(faults, overlaps.subsets, strict=True):
            Clock.current().check("the proof")
            atoms = frozenset(atom for atom in fault.atoms if self._differs(atom, pool.regime))
            key = (atoms, frozenset(fault.barriers), frozenset(ys[j] for j in subsets), pool.regime)
            if key not in shared:
                shared[key] = self._fatal(*key)
            ys.append(shared[key])
        largest = 2 * SCALE
        for cuts in plans:
            Clock.current().check("the proof")
            terms: Terms = defaultdict(float)
            for y, weight in zip(ys, overlaps.weights(cuts), strict=True):
                terms[y] += loss.scaled(weight)
            largest = max(largest, sum(terms.values()))
            self._program.at_most(add(terms, {theta: -1.0}), 0)
        return largest

    def _differs(self, atom: Atom, regime: int) -> Terms:
        return self._where(atom[0], lambda option: option.down[regime] != atom[1])

    def _fatal(
        self,
        atoms: Iterable[Atom],
        barriers: Iterable[frozenset[int]],
        subsets: Iterable[int],
        regime: int,
    ) -> int:
        """y ≥ 1 − Σ x[an atom differs] − Σ x[in the barrier] − Σ y[subsets], for each barrier."""
        y = self._program.variable()
        escapes = dict.fromkeys((y, *subsets), 1.0)
        for atom in atoms:
            add(escapes, self._differs(atom, regime))
        for barrier in barriers:
            terms = dict(escapes)
            for element in barrier:
                add(terms, self._where(element, _is_present))
            self._program.at_least(terms, 1)
        return y

    def _bound_by_plans(self, pool: FaultPool, theta: int, total: ScaledLoss) -> None:
        """θ ≥ loss of a known plan · (1 − Σ x[options better than that plan's])."""
        current, regime, elements = self._problem.catalogue.current, pool.regime, pool.mesh.elements
        for options, known in pool.losses.items():
            if (key := (id(elements), options, regime)) not in self._shared:
                share, menus = choice_from(options), (self._x[e] for e in elements if e in self._x)
                better = (
                    option
                    for menu in menus
                    for option in menu
                    if _better(option, current(share, option.element), regime)
                )
                self._shared[key] = self._unless(better)
            self._program.at_least({theta: 1.0, self._shared[key]: -total.scaled(known)}, 0)

    def _bound_by_charges(self, requirement: Requirement, loss: ScaledLoss) -> float:
        """φ[element] ≥ a known charge · (1 − Σ x[its escapes]). Returns the most that they add."""
        pauses, largest = dict[int, int](), 0.0
        for (*_, escapes), charge in self._cuts.charges.get(requirement, {}).items():
            if charge.element not in pauses:
                pauses[charge.element] = self._program.variable(math.inf)
                loss.terms[pauses[charge.element]] = 1.0
            if (key := (escapes,)) not in self._shared:
                self._shared[key] = self._unless(charge.escapes)
            amount = loss.scaled(charge.loss)
            self._program.at_least({pauses[charge.element]: 1.0, self._shared[key]: -amount}, 0)
            largest += amount
        return largest

    def _unless(self, escapes: Iterable[Option]) -> int:
        """z ≥ 1 − Σ x[escapes]."""
        z, x = self._program.variable(), self._x
        terms = {x[o.element][o]: 1.0 for o in escapes if o in x[o.element]}
        self._program.at_least({z: 1.0, **terms}, 1)
        return z

    def _keep_to(self, cut: TrafficCut) -> None:
        """Σ amount · x ≤ 1 + M Σ x[escapes], where M is the most by which the sum can pass 1."""
        largest: dict[int, float] = defaultdict(float)
        for option, amount in cut.amounts.items():
            largest[option.element] = max(largest[option.element], amount)
        limit = 1.0 if cut.amounts else -1.0
        amounts = dict.fromkeys(cut.escapes, min(0.0, limit - sum(largest.values())))
        for option, amount in cut.amounts.items():
            amounts[option] = amounts.get(option, 0.0) + amount
        x = self._x
        self._program.roughly_at_most(
            {x[o.element][o]: k for o, k in amounts.items() if o in x[o.element]}, limit
        )


def _knots(most: float, known: list[float], error: float, spread: bool) -> list[float]:
    """The points where the chords meet, so that none errs by more than `error` at a known loss.

    If `spread`, a few more keep the error small everywhere.
    """
    top = min(most * (1 + 1e-9), HOPELESS) or 1e-300
    half = shortfall_of(top / 2)
    pieces = min(MOST_CHORDS, math.ceil(half / math.sqrt(2 * error or 1e-300))) if spread else 1
    knots = [*(-2 * math.log1p(-half * i / pieces) for i in range(pieces or 1) if pieces), top]
    knots = sorted({0.0, *knots})
    for loss in sorted((loss for loss in known if 0 < loss < top), reverse=True):
        i = bisect(knots, loss)
        low, high = knots[i - 1], knots[i]
        on_chord = shortfall_of(low) + (loss - low) / (high - low) * (
            shortfall_of(high) - shortfall_of(low)
        )
        if shortfall_of(loss) - on_chord > error:
            knots.insert(i, loss)
    return knots


def _is_present(option: Option) -> bool:
    return option.present


def _better(option: Option, than: Option, regime: int) -> bool:
    pairs = zip((option, *option.dips), (than, *than.dips), strict=True)
    return any(a.down[regime] < b.down[regime] or a.up[regime] > b.up[regime] for a, b in pairs)
