"""One plan as variables of an integer program, with a valid lower bound on its loss.

One binary variable chooses each element's option. Losses of elements in series, and of meshes with
few plans, enter exactly. The loss of any other mesh is a variable with the bounds of
docs/proofs.md.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import pairwise, product

import numpy as np

from optimizer.clock import Clock
from optimizer.evaluation.reliability.losses import shortfall_of
from optimizer.planning.problem.ceilings import TrafficCut
from optimizer.planning.problem.model import Mesh
from optimizer.planning.problem.options import Choice, Option, Resource, choice_from
from optimizer.planning.proof.cut_pool import CutPool
from optimizer.planning.proof.minimal_cut_bound import Atom, FaultPool, Overlaps
from optimizer.planning.proof.program import Program, Terms, add

SCALE = 1e3  # the best plan's value in the program, far above the solver's tolerances
HOPELESS = 40.0  # a loss from which on the shortfall is 1 in floating point
MOST_CHORDS = 16
ORDERS = 6  # how many recent plans the fault bound is made tight at


class Master:
    """Plans over `most_price`, or with a loss above `most_loss`, are of no interest.

    `loss` is in multiples of `loss_unit`. Cuts that are negligible beside `gap` are left out.
    """

    def __init__(
        self,
        program: Program,
        knowledge: CutPool,
        most_price: int | float,
        most_loss: float,
        gap: float,
        could_be_best: Callable[[Option], bool] = lambda _: True,
    ) -> None:
        self._program, self._problem = program, knowledge.problem
        self._most_loss, self._gap = most_loss, gap
        self.loss_unit = (min(most_loss, HOPELESS) or 1e-300) / SCALE
        self._one = program.variable(integer=True)  # carries constants
        program.equal({self._one: 1}, 1)
        self._largest_thetas = 0.0
        self._x = {
            element: self._choose_one(o for o in menu if o.price <= most_price and could_be_best(o))
            for element, menu in knowledge.menus.items()
        }
        self.loss = self._own_losses()
        self._keep_to_limits(most_price)
        self._agree_with_peers()
        self._cable_only_what_is_there()
        for mesh in knowledge.small_meshes:
            Clock.current().check("the proof")
            self._tabulate(mesh)
        for pool in knowledge.pools:
            Clock.current().check("the proof")
            theta = program.variable(math.inf)
            self.loss[theta] = 1.0
            self._bound_by_faults(pool, theta)
            self._bound_by_plans(pool, theta)
        for cut in knowledge.traffic_cuts:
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

    def units_added(self, element: int, offer: int) -> Terms:
        return {x: float(o.added[offer]) for o, x in self._x[element].items() if o.added[offer]}

    def exclude(self, choice: Choice) -> None:
        """Σ x[options that buy what the plan does] ≤ n − 1."""
        current = self._problem.catalogue.current
        chosen = self.total(lambda option: option.added == current(choice, option.element).added)
        self._program.at_most(add({}, chosen), len(self._x) - 1)

    def shortfall(self, scale: float, losses: Iterable[float]) -> Terms:
        """1 − e^−loss is concave, so its chords lie below it. A binary variable picks the chord.

        Chords meet at the known plans' `losses`, and often enough to err by little beside `scale`.
        """
        program = self._program
        stride = math.sqrt(scale * max(self._gap, 1e-6) / 2)
        top = min(self._most_loss * (1 + 1e-9), HOPELESS)
        pieces = max(1, min(MOST_CHORDS, math.ceil(shortfall_of(top / 2) / stride)))
        knots = {-2 * math.log1p(-shortfall_of(top / 2) * i / pieces) for i in range(pieces)}
        knots.update(loss for loss in losses if loss < top)
        shortfall, covered, picks = Terms(), add({}, self.loss, -1.0), Terms()
        for low, high in pairwise([*sorted(knots), top or 1e-300]):
            pick, part = program.variable(integer=True), program.variable()
            program.at_most({part: 1.0, pick: -1.0}, 0)
            picks[pick] = 1.0
            covered |= {pick: low / self.loss_unit, part: (high - low) / self.loss_unit}
            shortfall |= {pick: shortfall_of(low), part: shortfall_of(high) - shortfall_of(low)}
        if self._most_loss >= HOPELESS:  # plans that never work are in the running
            pick = program.variable(integer=True)
            picks[pick] = shortfall[pick] = 1.0
            covered[pick] = sum(self.loss.values()) + self._largest_thetas
        program.equal(picks, 1)
        program.at_least(covered, 0)
        return shortfall

    def _where(self, element: int, test: Callable[[Option], bool]) -> Terms:
        """1 if the element's option passes the test, else 0."""
        if element not in self._x:
            return {self._one: 1.0} if test(self._problem.catalogue.unchanged[element]) else {}
        return {x: 1.0 for option, x in self._x[element].items() if test(option)}

    def _scaled(self, loss: float) -> float:
        """Cutting a loss off above what matters keeps the bound valid and the numbers tame."""
        return min(loss / self.loss_unit, 2 * SCALE)

    def _choose_one(self, options: Iterable[Option]) -> dict[Option, int]:
        """Σ x[option] = 1."""
        most = self._most_loss * (1 + 1e-9)
        options = (option for option in options if self._problem.own_loss(option) <= most)
        xs = {option: self._program.variable(integer=True) for option in options}
        self._program.equal(dict.fromkeys(xs.values(), 1.0), 1)
        return xs

    def _own_losses(self) -> Terms:
        problem = self._problem
        fixed = (o for o in problem.catalogue.unchanged if o.element not in self._x)
        loss = math.fsum(map(problem.own_loss, fixed)) if problem.can_work else math.inf
        chosen = self.total(lambda option: self._scaled(problem.own_loss(option)))
        return {**chosen, self._one: self._scaled(loss)}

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
            self._program.at_most_exactly(terms, self._problem.catalogue.ceilings[resource])
        if most_price < math.inf:
            self._program.at_most_exactly(prices, int(most_price))

    def _agree_with_peers(self) -> None:
        """x[a node's option] = x[its common cause's option], where both assume the same peers."""
        system = self._problem.system
        for node in self._x.keys() & system.peers.keys() & system.cause_of.keys():
            rows: dict[tuple, Terms] = defaultdict(dict)
            for element, sign in ((node, 1.0), (system.cause_of[node], -1.0)):
                for option, x in self._x[element].items():
                    rows[option.peers][x] = sign
            for terms in rows.values():
                self._program.equal(terms, 0)

    def _cable_only_what_is_there(self) -> None:
        """x[link is bought] ≤ x[its node is present]. Any other cable could be given back."""
        unchanged = self._problem.catalogue.unchanged
        for link, ends in self._problem.system.ends.items():
            if unchanged[link] in self._x.get(link, ()):
                for end in (end for end in ends if not unchanged[end].present):
                    unused = {self._x[link][unchanged[link]]: 1.0}
                    self._program.at_least(add(unused, self._where(end, _is_present)), 1)

    def _tabulate(self, mesh: Mesh) -> None:
        """One variable for each of the mesh's plans, which together make up each option's x."""
        rows = {o: {x: -1.0} for e in mesh.elements for o, x in self._x.get(e, {}).items()}
        for options in product(*(self._x[e] for e in mesh.elements if e in self._x)):
            plan = self._program.variable() if options else self._one
            loss = sum(loss.low for loss in mesh.losses(choice_from(options)))
            add(self.loss, {plan: self._scaled(loss)})
            for option in options:
                rows[option][plan] = 1.0
        for terms in rows.values():
            self._program.equal(terms, 0)

    def _bound_by_faults(self, pool: FaultPool, theta: int) -> None:
        """θ ≥ Σ weight · y[fault], where y is 1 if the fault is a minimal cut of the plan."""
        plans = list(pool.cuts_of.values())[-ORDERS:]
        recent, floor = set().union(*plans), self.loss_unit * SCALE * self._gap / 10
        faults = [
            f for f in pool.faults.values() if f.chance > floor / (1000 if f.atoms in recent else 1)
        ]
        faults.sort(key=lambda fault: len(fault.atoms))
        overlaps = Overlaps(faults)
        shared: dict[tuple, int] = {}
        ys: list[int] = []
        for fault, subsets in zip(faults, overlaps.subsets, strict=True):
            Clock.current().check("the proof")
            atoms = frozenset(atom for atom in fault.atoms if self._differs(atom, pool.regime))
            key = (atoms, frozenset(fault.barriers), frozenset(ys[j] for j in subsets))
            if key not in shared:
                shared[key] = self._fatal(*key, pool.regime)
            ys.append(shared[key])
        largest = 2 * SCALE
        for cuts in plans:
            Clock.current().check("the proof")
            weights = np.bincount(ys, [self._scaled(w) for w in overlaps.weights(cuts)])
            terms = {y: float(weights[y]) for y in shared.values()}
            largest = max(largest, sum(terms.values()))
            self._program.at_most(add(terms, {theta: -1.0}), 0)
        self._largest_thetas += largest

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

    def _bound_by_plans(self, pool: FaultPool, theta: int) -> None:
        """θ ≥ loss of a known plan · (1 − Σ x[options better than that plan's])."""
        current, regime = self._problem.catalogue.current, pool.regime
        elements = [e for e in pool.mesh.elements if e in self._x]
        for options in pool.cuts_of:
            share = choice_from(options)
            loss = self._scaled(pool.mesh.losses(share)[regime].low)
            terms = {theta: 1.0}
            for element in elements:
                now = current(share, element)
                terms |= {x: loss for o, x in self._x[element].items() if _better(o, now, regime)}
            self._program.at_least(terms, loss)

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


def _is_present(option: Option) -> bool:
    return option.present


def _better(option: Option, than: Option, regime: int) -> bool:
    return option.down[regime] < than.down[regime] or option.up[regime] > than.up[regime]
