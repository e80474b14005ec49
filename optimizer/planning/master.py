"""The master problem: an ILP whose optimum no plan can beat.

One binary variable chooses each element's option. Losses of elements in series, and of meshes with
few plans, enter exactly. The loss of any other mesh is a variable with valid lower bounds.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import pairwise, product

import numpy as np

from optimizer.evaluation.reliability.losses import loss_of, shortfall_of
from optimizer.planning.ceilings import TrafficCut
from optimizer.planning.faults import Fault, FaultPool, Overlaps
from optimizer.planning.milp import Program, Terms, add
from optimizer.planning.options import Choice, Menus, Option, Resource, changed
from optimizer.planning.problem import Mesh
from optimizer.planning.search import Search

SCALE = 1e3  # the best plan's value in the program, far above the solver's tolerances
HOPELESS = 40.0  # a loss from which on the shortfall is 1 in floating point
FEW_PLANS = 32
MOST_CHORDS = 16
ORDERS = 6  # how many recent plans the fault bound is made tight at


def has_few_plans(mesh: Mesh, menus: Menus) -> bool:
    return math.prod(len(menus[e]) for e in mesh.elements if e in menus) <= FEW_PLANS


def loss_that_matters(search: Search) -> float:
    """No plan with a larger loss can improve on the best one."""
    objective, best = search.objective, search.best
    if objective.most_loss is not None:
        return objective.most_loss
    if best is None or objective.outage_cost == 0:
        return math.inf
    if objective.outage_cost is None:
        return best.loss
    down = min(1.0, best.value / objective.outage_cost)
    return loss_of(1 - down, down)


class Master:
    def __init__(
        self, search: Search, menus: Menus, pools: Iterable[FaultPool], tried: list[Choice]
    ) -> None:
        """`tried` are the plans that earlier masters of this search proposed."""
        self.program = Program()
        self._search, self._problem, self._menus = search, search.problem, menus
        self._most_loss = loss_that_matters(search)
        self._loss_unit = (min(self._most_loss, HOPELESS) or 1e-300) / SCALE
        self._one = self.program.variable(integer=True)  # carries constants
        self.program.equal({self._one: 1}, 1)
        self._x: dict[int, dict[Option, int]] = {}
        self._loss: Terms = {}
        self._largest_thetas = 0.0

        self._choose_one_option()
        self._keep_to_limits()
        self._cable_only_what_is_there()
        for mesh in self._problem.meshes:
            if has_few_plans(mesh, menus):
                self._tabulate(mesh)
        for pool in pools:
            theta = self.program.variable(math.inf)
            self._loss[theta] = 1.0
            self._bound_by_faults(pool, theta)
            self._bound_by_plans(pool, theta)
        for choice in filter(search.surely_fails, tried):
            self._exclude(choice)
        self._value_unit = self._set_objective(tried)

    def value_of(self, objective: float) -> float:
        """The program's objective as a value of the goal's."""
        value = max(objective, 0.0) * self._value_unit
        return (
            value if self._search.objective.in_money or value == math.inf else shortfall_of(value)
        )

    def choice_at(self, point: list[float]) -> Choice:
        return changed({}, (max(xs, key=lambda o: point[xs[o]]) for xs in self._x.values()))

    def point_of(self, choice: Choice) -> Terms:
        """The plan's binary variables, as far as its options are on the menus."""
        current = self._problem.catalogue.current
        known = [(xs, o) for e, xs in self._x.items() if (o := current(choice, e)) in xs]
        return {x: float(option is chosen) for xs, chosen in known for option, x in xs.items()}

    def keep_to(self, cut: TrafficCut) -> None:
        """Σ amount · x ≤ 1 + M Σ x[escapes], where M is the most by which the sum can pass 1."""
        largest: dict[int, float] = defaultdict(float)
        for option, amount in cut.amounts.items():
            largest[option.element] = max(largest[option.element], amount)
        limit = 1.0 if cut.amounts else -1.0
        terms = self._over(cut.amounts)
        add(
            terms,
            self._over(dict.fromkeys(cut.escapes, 1.0)),
            min(0.0, limit - sum(largest.values())),
        )
        self.program.at_most(terms, limit)

    def _over(self, amounts: dict[Option, float]) -> Terms:
        return {self._x[o.element][o]: k for o, k in amounts.items() if o in self._x[o.element]}

    def _exclude(self, choice: Choice) -> None:
        """Σ x[the plan's options] ≤ n − 1."""
        chosen = {x: k for x, k in self.point_of(choice).items() if k}
        self.program.at_most(chosen, len(self._x) - 1)

    def where(self, element: int, test: Callable[[Option], bool]) -> Terms:
        """1 if the element's option passes the test, else 0."""
        if element not in self._x:
            return {self._one: 1.0} if test(self._problem.catalogue.unchanged[element]) else {}
        return {x: 1.0 for option, x in self._x[element].items() if test(option)}

    def total(self, amount: Callable[[Option], float]) -> Terms:
        return {
            x: k for xs in self._x.values() for option, x in xs.items() if (k := amount(option))
        }

    def _scaled(self, loss: float) -> float:
        """Cutting a loss off above what matters keeps the bound valid and the numbers tame."""
        return min(loss / self._loss_unit, 2 * SCALE)

    def _choose_one_option(self) -> None:
        """Σ x[element, option] = 1, for every element."""
        problem = self._problem
        for element, menu in self._menus.items():
            xs = {o: self.program.variable(integer=True) for o in menu if self._could_be_best(o)}
            self.program.equal(dict.fromkeys(xs.values(), 1.0), 1)
            self._x[element] = xs
        self._loss = self.total(lambda option: self._scaled(problem.own_loss(option)))
        fixed = (o for o in problem.catalogue.unchanged if o.element not in self._menus)
        loss = math.fsum(map(problem.own_loss, fixed)) if problem.can_work else math.inf
        self._loss[self._one] = self._scaled(loss)

    def _could_be_best(self, option: Option) -> bool:
        """Leaving the others out also keeps their far larger numbers away from the solver."""
        objective, best = self._search.objective, self._search.best
        return (
            objective.affords(option.cost)
            and self._problem.own_loss(option) <= self._most_loss * (1 + 1e-9)
            and not (best and objective.in_money and option.cost > best.value * (1 + 1e-9))
        )

    def _keep_to_limits(self) -> None:
        """Σ use · x ≤ ceiling, for the budget, every limit and every node's ports."""
        rows: dict[Resource, Terms] = defaultdict(dict)
        for xs in self._x.values():
            for option, x in xs.items():
                for resource, amount in option.uses.items():
                    rows[resource][x] = amount
        ceilings = self._problem.catalogue.ceilings
        limits = [(terms, ceilings[resource]) for resource, terms in rows.items()]
        limits.append((self.total(lambda option: option.cost), self._search.objective.budget))
        for terms, ceiling in limits:
            if ceiling < math.inf:
                size = ceiling or max(map(abs, terms.values()), default=1.0)
                factor = 2.0 ** (10 - math.frexp(size)[1]) if not 1 <= size < 1e7 else 1.0
                self.program.at_most(add({}, terms, factor), ceiling * factor * (1 + 1e-12))

    def _cable_only_what_is_there(self) -> None:
        """x[link is bought] ≤ x[its node is present]. Any other cable could be given back."""
        unchanged = self._problem.catalogue.unchanged
        for link, ends in self._problem.system.ends.items():
            if unchanged[link] in self._x.get(link, ()) and not unchanged[link].failover_loss:
                for end in ends:
                    if not unchanged[end].present:
                        unused = {self._x[link][unchanged[link]]: 1.0}
                        self.program.at_least(add(unused, self.where(end, lambda o: o.present)), 1)

    def _tabulate(self, mesh: Mesh) -> None:
        """One variable for each of the mesh's plans, which together make up each option's x."""
        rows = {o: {x: -1.0} for e in mesh.elements for o, x in self._x.get(e, {}).items()}
        for options in product(*(self._x[e] for e in mesh.elements if e in self._x)):
            plan = self.program.variable() if options else self._one
            loss = sum(loss.low for loss in mesh.losses(changed({}, options)))
            add(self._loss, {plan: self._scaled(loss)})
            for option in options:
                rows[option][plan] = 1.0
        for terms in rows.values():
            self.program.equal(terms, 0)

    def _bound_by_faults(self, pool: FaultPool, theta: int) -> None:
        """θ ≥ Σ weight · y[fault], where y is 1 if the fault is a minimal cut of the plan."""
        plans = list(pool.cuts_of.values())[-ORDERS:]
        recent, floor = set().union(*plans), self._loss_unit * SCALE * self._search.wanted_gap / 10
        faults = [
            f
            for f in pool.faults.values()
            if f.chance > (floor / 1000 if f.atoms in recent else floor)
        ]
        faults.sort(key=lambda fault: len(fault.atoms))
        overlaps = Overlaps(faults)
        shared: dict[tuple, int] = {}
        ys: list[int] = []
        for fault, subsets in zip(faults, overlaps.subsets, strict=True):
            atoms = frozenset(atom for atom in fault.atoms if not self._is_sure(atom, pool.regime))
            smaller = frozenset(ys[j] for j in subsets)
            key = (atoms, frozenset(fault.barriers), smaller)
            if key not in shared:
                shared[key] = self._fatal(Fault(atoms, 0, fault.barriers), smaller, pool.regime)
            ys.append(shared[key])
        largest = 2 * SCALE
        for cuts in plans:
            weights = np.bincount(ys, [self._scaled(w) for w in overlaps.weights(cuts)])
            terms = {y: float(weights[y]) for y in shared.values()}
            largest = max(largest, sum(terms.values()))
            self.program.at_most(add(terms, {theta: -1.0}), 0)
        self._largest_thetas += largest

    def _is_sure(self, atom: tuple[int, float], regime: int) -> bool:
        return not self.where(atom[0], lambda option: option.down[regime] != atom[1])

    def _fatal(self, fault: Fault, smaller: frozenset[int], regime: int) -> int:
        """y ≥ 1 − Σ x[an atom differs] − Σ x[in the barrier] − Σ y[subsets], for each barrier."""
        y = self.program.variable()
        escapes = dict.fromkeys((y, *smaller), 1.0)
        for element, down in fault.atoms:
            add(escapes, self.where(element, lambda o, down=down: o.down[regime] != down))  # type: ignore[misc]
        for barrier in fault.barriers:
            terms = dict(escapes)
            for element in barrier:
                add(terms, self.where(element, lambda option: option.present))
            self.program.at_least(terms, 1)
        return y

    def _bound_by_plans(self, pool: FaultPool, theta: int) -> None:
        """θ ≥ loss of a known plan · (1 − Σ x[options better than that plan's])."""
        current, regime = self._problem.catalogue.current, pool.regime
        elements = [e for e in pool.mesh.elements if e in self._x]
        for options in pool.cuts_of:
            share = changed({}, options)
            loss = self._scaled(pool.mesh.losses(share)[regime].low)
            terms = {theta: 1.0}
            for element in elements:
                now = current(share, element)
                terms |= {x: loss for o, x in self._x[element].items() if _better(o, now, regime)}
            self.program.at_least(terms, loss)

    def _set_objective(self, tried: list[Choice]) -> float:
        """Returns the worth of one unit of the program's objective."""
        objective, best = self._search.objective, self._search.best
        if not objective.in_money:
            self.program.objective = self._loss
            return self._loss_unit
        costs = self.total(lambda option: option.cost)
        unit = ((best and best.value) or max(costs.values(), default=1.0)) / SCALE
        self.program.objective = add({}, costs, 1 / unit)
        if objective.outage_cost:
            losses = [self._problem.loss(choice).low for choice in tried]
            shortfall = self._shortfall(unit * SCALE / objective.outage_cost, losses)
            add(self.program.objective, shortfall, objective.outage_cost / unit)
        elif self._most_loss < math.inf:
            self.program.at_most(self._loss, self._most_loss / self._loss_unit)
        return unit

    def _shortfall(self, scale: float, losses: list[float]) -> Terms:
        """1 − e^−loss is concave, so its chords lie below it. A binary variable picks the chord.

        Chords meet at the known plans' `losses`, and often enough to err by a fraction of the gap.
        """
        stride = math.sqrt(scale * max(self._search.wanted_gap, 1e-6) / 2)
        top = min(self._most_loss * (1 + 1e-9), HOPELESS)
        pieces = max(1, min(MOST_CHORDS, math.ceil(shortfall_of(top / 2) / stride)))
        knots = [-2 * math.log1p(-shortfall_of(top / 2) * i / pieces) for i in range(pieces)]
        knots += [loss for loss in losses if loss < top]
        shortfall, covered, picks = Terms(), add({}, self._loss, -1.0), Terms()
        for low, high in pairwise([*sorted(set(knots)), top or 1e-300]):
            length = (high - low) / self._loss_unit
            pick, part = self.program.variable(integer=True), self.program.variable()
            self.program.at_most({part: 1.0, pick: -1.0}, 0)
            picks[pick], covered[pick], covered[part] = 1.0, low / self._loss_unit, length
            shortfall[pick], shortfall[part] = (
                shortfall_of(low),
                shortfall_of(high) - shortfall_of(low),
            )
        if self._most_loss >= HOPELESS:  # plans that never work are in the running
            pick = self.program.variable(integer=True)
            picks[pick] = shortfall[pick] = 1.0
            covered[pick] = sum(self._loss.values()) + self._largest_thetas
        self.program.equal(picks, 1)
        self.program.at_least(covered, 0)
        return shortfall


def _better(option: Option, than: Option, regime: int) -> bool:
    return option.down[regime] < than.down[regime] or option.up[regime] > than.up[regime]
