"""A table's mean over the conditions that bear on it: shelves, outages and planned work."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import product

import numpy as np

from optimizer.clock import Clock
from optimizer.evaluation.elements.conditions import Condition
from optimizer.evaluation.elements.depots import erlang_b
from optimizer.evaluation.elements.numbering import Outfit
from optimizer.evaluation.elements.unit import STEADY
from optimizer.evaluation.reliability.losses import losses_of
from optimizer.planning.methods.and_or_search.axes import Axes, Layout, OddsOf, Pair, sizes_of
from optimizer.planning.problem.model import Problem
from optimizer.planning.problem.options import Option

MOST_DRAWS = 64  # ways in which plans can load a depot, for all of them to be in a site's table
Grids = Mapping[int, np.ndarray]  # by depot: chances to be empty, to take the place of its options


class Mixing:
    """A depot whose load can change in more than `most_draws` ways is *wide*. It is taken to have
    its least load, which errs on the side of a bound, unless it has a grid."""

    def __init__(self, problem: Problem, layout: Layout, most_draws: float, grids: Grids) -> None:
        assert problem.system.conditions
        self._problem, self._layout, self._grids = problem, layout, grids
        self._conditions = conditions = problem.system.conditions
        self._held, self._kind = cache(self._held_by), cache(self._kind_of)
        self._kinds: dict[tuple, int] = {}
        self.least: dict[int, float] = {}  # by depot, its load
        self.draws: dict[int, dict[int, np.ndarray]] = {}  # what each option adds to that
        for depot, served in conditions.depots.served.items():
            loads = {
                e: np.array(
                    [conditions.depots.load(depot, e, self._held(o)[e]) for o in layout.menu(e)]
                )
                for e in served
            }
            self.least[depot] = math.fsum(map(np.min, loads.values()))
            self.draws[depot] = {e: x - x.min() for e, x in loads.items() if np.ptp(x)}
        self.wide = {d for d, draws in self.draws.items() if layout.plans([*draws]) > most_draws}

    def extended(self, elements: Sequence[int]) -> tuple[int, ...]:
        """The elements, and after them all others that their chances depend on."""
        conditions, dips = self._conditions, self._problem.system.capacities.dips
        seen = [*elements, *(dip for e in elements for dip, _ in dips.get(e, ()))]
        found = [s for e in seen for s in sorted(conditions.sources(e))]
        found = [s for s in found if s in conditions.variables or s in conditions.batteries]
        drawing = (e for d in found if d not in self.wide for e in self.draws.get(d, ()))
        return tuple(dict.fromkeys([*elements, *found, *drawing]))

    def signature(self, extended: Sequence[int]) -> tuple:
        """Equal for sites on which the conditions bear alike."""
        conditions, place = self._conditions, {e: i for i, e in enumerate(extended)}.get

        def of(element: int) -> tuple:
            if element in self.draws:
                return element, *map(place, () if element in self.wide else self.draws[element])
            guards = conditions.guards.get(element, ())
            ties = (*sorted(conditions.sources(element)), *(e for r, b in guards for e in (r, *b)))
            counts = tuple(len(batteries) for _, batteries in guards)
            return self._kind(element), element in conditions.bridged, counts, *map(place, ties)

        return tuple(map(of, extended))

    def loss(
        self, axes: Axes, loss_at: Callable[[OddsOf], np.ndarray], counts_work: bool
    ) -> np.ndarray:
        conditions, odds = self._conditions, cache(partial(self._odds, axes))
        variables = [e for e in axes if e in conditions.variables]
        batteries = {
            e: [self._held(o)[e] for o in axes[e].options]
            for e in axes
            if e in conditions.batteries
        }
        empty = {depot: self._empty(axes, depot) for depot in variables if depot in self.draws}
        turns = [*self._turns_of_work(axes)] if counts_work else []
        turns.append(({}, np.clip(1 - sum(share for _, share in turns), 0, 1)))
        ups = downs = np.zeros(())
        for values in product(*(conditions.values(v, batteries) for v in variables)):
            for out, weights in turns:
                Clock.current().check("the decomposition")
                condition = Condition(dict(zip(variables, values, strict=True)), out)
                for variable, value in condition.values.items():
                    if variable in empty:
                        weights = weights * (1 - empty[variable] if value else empty[variable])
                    else:
                        held = (self._held(o)[variable] for o in axes[variable].options)
                        each = [conditions.weight(variable, outfit, condition) for outfit in held]
                        weights = weights * axes[variable].along(each)
                if np.any(weights):
                    loss = loss_at(lambda e, c=condition: odds(e, *self._seen_by(e, c)))  # type: ignore[misc]
                    ups, downs = ups + weights * np.exp(-loss), downs - weights * np.expm1(-loss)
        return losses_of(ups, downs.clip(max=1.0))

    def _turns_of_work(self, axes: Axes) -> Iterator[tuple[dict[int, str | None], np.ndarray]]:
        for element in (e for e in axes if e in self._conditions.worked_on):
            each = [
                self._conditions.work(element, self._held(o)[element])
                for o in axes[element].options
            ]
            for part in dict.fromkeys(part for shares in each for part in shares):
                yield {element: part}, axes[element].along([s.get(part, 0.0) for s in each])

    def _empty(self, axes: Axes, depot: int) -> np.ndarray:
        if depot in self._grids:
            return axes[depot].along(self._grids[depot].tolist())
        draws = {} if depot in self.wide else self.draws[depot]
        load = self.least[depot] + sum(axes[e].along(x.tolist()) for e, x in draws.items())
        spares = axes[depot].along([option.units for option in axes[depot].options])
        each = (np.where(spares == n, erlang_b(int(n), load), 0.0) for n in np.unique(spares))
        return sum(each, np.zeros(()))

    def _seen_by(self, element: int, condition: Condition) -> tuple[tuple, tuple]:
        sources = self._conditions.sources(element)
        values, out = (tuple(p for p in each.items() if p[0] in sources) for each in condition)
        return values, out

    def _odds(self, axes: Axes, element: int, values: tuple, out: tuple) -> Pair:
        conditions, owner = self._conditions, self._problem.system.owner(element)
        if element not in conditions.affected:
            return axes[owner].chances(self._problem.regimes.index(STEADY), element)
        inputs = conditions.inputs(element) if element in conditions.guards else [owner]
        read, condition = (
            [axis for e, axis in axes.items() if e in inputs],
            Condition(dict(values), dict(out)),
        )
        plans = product(*(axis.options for axis in read))
        outfits = ({e: x for o in plan for e, x in self._held(o).items()} for plan in plans)
        table = np.array([conditions.figures(element, each, condition)[:2] for each in outfits])
        return table[:, 0].reshape(sizes_of(read)), table[:, 1].reshape(sizes_of(read))

    def _held_by(self, option: Option) -> dict[int, Outfit]:
        """The outfits of its element and of that one's peers."""
        peers = self._problem.system.failures.peers.get(option.element, ())
        fittings = dict(zip(peers, option.peers, strict=True)) | {option.element: option.fitting}
        return {e: self._problem.catalogue.outfit(e, fitting) for e, fitting in fittings.items()}

    def _kind_of(self, element: int) -> int:
        system = self._problem.system
        held = (self._held(option).items() for option in self._layout.menu(element))
        traits = tuple(tuple(system.failures.alike(*pair) for pair in each) for each in held)
        own = element if element in system.causes else None  # its nodes decide its chances
        return self._kinds.setdefault((traits, own), len(self._kinds))
