"""Sites that each have a few switches of their own, with uplinks straight to the hubs.

A site's *column* is its uplinks to one hub. Columns are independent, so the capacity that is left
is a convolution. Like columns are interchangeable, so plans count them and do not name them.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache, partial, reduce
from itertools import combinations_with_replacement, compress, product
from typing import NamedTuple

import numpy as np

from optimizer.clock import Clock
from optimizer.flows import neighbours
from optimizer.planning.methods.knapsacks.pareto_fronts import Front
from optimizer.planning.methods.knapsacks.scoring import Scoring
from optimizer.planning.methods.portfolio import TooEntangledError
from optimizer.planning.methods.shared_first.branching import Decided, SharedFirst, Split
from optimizer.planning.methods.shared_first.bundles import (
    Bundle,
    SiteFront,
    own_risks,
    site_front,
    stakes_by_node,
    the_rest,
)
from optimizer.planning.problem.options import Menus, Option
from optimizer.planning.problem.services import ServiceProblem

MOST_LEAVES, MOST_STEPS, MOST_WAYS = 3, 200, 300_000


class Cabling(NamedTuple):
    """The ways to cable some columns."""

    weights: np.ndarray
    values: np.ndarray
    short: (
        np.ndarray
    )  # by way and set of working leaves, the chance of each capacity below the rate


class Site(NamedTuple):
    stake: tuple[float, float]
    leaves: Bundle  # with the site's own node, and its lines to them
    sets: np.ndarray  # by plan, the chance of each set of working leaves; the first is empty
    columns: list[Bundle]  # by hub
    kinds: tuple[int, ...]  # of those


class Fabric(Split):
    def __init__(
        self, problem: ServiceProblem, menus: Menus, scoring: Scoring, capacity: float
    ) -> None:
        super().__init__(problem, menus, scoring, capacity)
        system = problem.system
        self._hubs, self._with_risks = sorted(system.services[0].hubs), own_risks(self)
        self._around = neighbours(system.ends, system.stubs - {*self._hubs})
        self._rates = {s.node: system.rate_that_matters(s) or 0.0 for s in system.services}
        if len(self._rates) < len(system.services) or not all(self._rates.values()):
            raise TooEntangledError
        self._cablings: list[Cabling] = []
        self._kind_of: dict[bytes, int] = {}
        self._sites = [self._site(node, stake) for node, stake in stakes_by_node(self).items()]
        self._shared = [Bundle(self, self._with_risks(hub)) for hub in self._hubs]
        bundles = [
            *self._shared,
            *(b for site in self._sites for b in (site.leaves, *site.columns)),
        ]
        elements = [element for bundle in bundles for element in bundle.elements]
        if len(set(elements)) < len(elements):  # sites share a leaf
            raise TooEntangledError
        self._rest, self.depth = the_rest(self, bundles), len(self._hubs)
        self._downs = [bundle.down(bundle.elements) for bundle in self._shared]
        self._ranked = [
            np.lexsort((-q, b.values, b.weights)).tolist()
            for b, q in zip(self._shared, self._downs, strict=True)
        ]
        classes = [
            (
                b.weights.tobytes(),
                b.values.tobytes(),
                q.tobytes(),
                *(s.kinds[i] for s in self._sites),
            )
            for i, (b, q) in enumerate(zip(self._shared, self._downs, strict=True))
        ]
        self._classes = [classes.index(each) for each in classes]
        # Whether there are further hubs matters most, and so is decided first. Of like ones the
        # last comes first and gets least, so that spine 5 is bought before spine 6.
        self._order = sorted(
            range(self.depth), key=lambda i: (-self._downs[i].max(), self._classes[i], -i)
        )
        self._of_class = lru_cache(200)(self._ways_of_class)

    def choices(self, decided: Decided) -> Iterable[int]:
        return self._ranks(decided, len(decided))

    def fronts(self, decided: Decided) -> list[Front] | None:
        fronts, downs = list(self._rest), [0.0] * self.depth
        for turn, hub in enumerate(self._order):
            plans = [self._ranked[hub][rank] for rank in self._ranks(decided, turn)]
            fronts.append(self._shared[hub].front(plans))
            downs[hub] = float(self._downs[hub][plans].min())
        cabled, known = cache(partial(self._cabled, downs)), dict[tuple, SiteFront | None]()
        for site in self._sites:
            hubs, ways = cabled(site.kinds)
            leaves = site.leaves
            key = (
                site.kinds,
                site.stake,
                *(x.tobytes() for x in (site.sets, leaves.weights, leaves.values)),
            )
            if key not in known:
                shortfalls = site.sets[:, :1] + site.sets[:, 1:] @ ways.short.T
                weights = np.add.outer(leaves.weights, ways.weights).ravel()
                values = np.add.outer(leaves.values, ways.values).ravel()
                known[key] = site_front(self, site.stake, weights, values, shortfalls.ravel())
            if (front := known[key]) is None:
                return None
            fronts.append(front.behind(partial(_options, site, hubs)))
        return fronts

    def _ranks(self, decided: Decided, turn: int) -> range:
        """Of like hubs, each takes a plan that is no cheaper than the one before."""
        if turn < len(decided):
            return range(decided[turn], decided[turn] + 1)
        own = self._classes[self._order[turn]]
        alike = (
            rank
            for rank, hub in zip(decided, self._order, strict=False)
            if self._classes[hub] == own
        )
        return range(max(alike, default=0), len(self._ranked[self._order[turn]]))

    def _cabled(
        self, downs: list[float], kinds: tuple[int, ...]
    ) -> tuple[list[tuple[list[int], list]], Cabling]:
        """Each class of like columns with its hubs and ways; and all ways together, each with the
        chance that it carries less than the rate."""
        Clock.current().check("the fabric")
        alike = defaultdict[tuple[int, float], list[int]](list)
        for hub, key in enumerate(zip(kinds, downs, strict=True)):
            alike[key].append(hub)
        each = [self._of_class(*key, len(hubs)) for key, hubs in alike.items()]
        ways = reduce(_together, (cabling for _, cabling in each))
        classes = [(hubs, plans) for hubs, (plans, _) in zip(alike.values(), each, strict=True)]
        return classes, ways._replace(short=ways.short.sum(axis=2))

    def _ways_of_class(self, kind: int, down: float, count: int) -> tuple[list, Cabling]:
        """The multisets of plans for so many like columns, given their hubs' chance to be down."""
        one = self._cablings[kind]
        short = (1 - down) * one.short
        short[:, :, 0] += down
        useful = _undominated(one._replace(short=short))
        if math.comb(len(useful) + count - 1, count) > MOST_WAYS:
            raise TooEntangledError
        plans = [*combinations_with_replacement(useful, count)]
        table = np.array(plans)
        total = reduce(_convolved, (short[column] for column in table.T))
        return plans, Cabling(one.weights[table].sum(axis=1), one.values[table].sum(axis=1), total)

    def _site(self, node: int, stake: tuple[float, float]) -> Site:
        """Only uplinks limit the capacity, and risks on several things are left out, unless they
        take all that the site has. Each of these can only lower its shortfall."""
        system, lines = self.problem.system, self._around.get(node, [])
        leaves = [far for _, far in lines]
        near = [
            (leaf, link, far) for leaf in leaves for link, far in self._around[leaf] if far != node
        ]
        is_plain = 0 < len({*leaves}) == len(leaves) <= MOST_LEAVES and {node, *leaves}.isdisjoint(
            self._hubs
        )
        if not is_plain or any(far not in leaves and far not in self._hubs for *_, far in near):
            raise TooEntangledError
        has_peer_link = any(far in leaves for *_, far in near)
        ways_in = [
            [*self._with_risks(leaf), *self._with_risks(link) * (not has_peer_link)]
            for link, leaf in lines
        ]
        itself = self._with_risks(node)
        own = Bundle(self, [*itself, *(e for way in ways_in for e in way)])
        on_all = (
            frozenset.intersection(*(system.risks.get(e, frozenset()) for e in tier))
            for tier in (leaves, self._hubs)
        )
        private = {e for item in (*leaves, *self._hubs) for e in self._with_risks(item)}
        series = [
            Bundle(self, [risk]).down([risk]).min() for risk in set().union(*on_all) - private
        ]
        spared = np.log1p(-np.array(series).clip(max=1 - 1e-16)).sum()
        sets = [
            math.prod(
                (own.up(w) if up else own.down(w) for w, up in zip(ways_in, are_up, strict=True)),
                start=own.up(itself) * math.exp(spared),
            )
            for are_up in product([False, True], repeat=len(leaves))
        ]
        sets[0] = sets[0] + own.down(itself) - own.up(itself) * math.expm1(spared)
        uplinks = [
            [(leaves.index(leaf), link) for leaf, link, far in near if far == hub]
            for hub in self._hubs
        ]
        rate = self._rates[node]
        levels = {
            _whole(x)
            for each in uplinks
            for _, k in each
            for x in system.levels.get(k, [rate])
            if x < rate
        }
        step = math.gcd(*levels) or rate
        if rate / step > MOST_STEPS:
            raise TooEntangledError
        columns = [Bundle(self, [link for _, link in each]) for each in uplinks]
        kinds = (
            self._kind(c, [i for i, _ in each], len(leaves), step, rate)
            for c, each in zip(columns, uplinks, strict=True)
        )
        return Site(stake, own, np.array(sets).T, columns, tuple(kinds))

    def _kind(self, column: Bundle, leaves: list[int], count: int, step: float, rate: float) -> int:
        Clock.current().check("the fabric")
        size, system = math.ceil(rate * (1 - 2e-9) / step), self.problem.system
        traits = [
            (o.down, *(d.down for d in o.dips), *system.levels.get(o.element, ()))
            for plan in column.plans
            for o in plan
        ]
        key = (
            repr((traits, leaves, count, step, size)).encode()
            + column.weights.tobytes()
            + column.values.tobytes()
        )
        if key not in self._kind_of:
            self._kind_of[key], sets = (
                len(self._cablings),
                [*product([False, True], repeat=count)][1:],
            )
            short = np.zeros((len(column.plans), len(sets), size))
            for i, plan in enumerate(column.plans):
                each = [
                    _capacities(o, system.levels.get(o.element, [math.inf]), step, size)
                    for o in plan
                ]
                for k, are_up in enumerate(sets):
                    working = compress(each, (are_up[leaf] for leaf in leaves))
                    short[i, k] = reduce(_convolved, working, np.eye(1, size)[0])
            self._cablings.append(Cabling(column.weights, column.values, short))
        return self._kind_of[key]


def _whole(level: float) -> int:
    """In bit/s. Rounded up, since a bound must never take enough for too little."""
    return math.ceil(level * (1 - 1e-12))


def _capacities(option: Option, levels: Sequence[float], step: float, size: int) -> np.ndarray:
    """The chance of each number of steps that a link carries, below `size`."""
    chances, up = np.zeros(size + 1), 1.0
    for level, stage in zip((0.0, *levels), (option, *option.dips, None), strict=True):
        chances[size if level >= size * step else math.ceil(_whole(level) / step)] += up * (
            stage.down[0] if stage else 1.0
        )
        up *= stage.up[0] if stage else 0.0
    return chances[:size]


def _convolved(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    size = first.shape[-1]
    total = np.zeros(np.broadcast_shapes(first.shape, second.shape))
    for steps in np.flatnonzero(second.reshape(-1, size).any(axis=0)).tolist():
        total[..., steps:] += first[..., : size - steps] * second[..., steps, None]
    return total


def _together(first: Cabling, second: Cabling) -> Cabling:
    if len(first.weights) * len(second.weights) > MOST_WAYS:
        raise TooEntangledError
    short = _convolved(first.short[:, None], second.short[None])
    weights, values = (
        np.add.outer(a, b).ravel() for a, b in zip(first[:2], second[:2], strict=True)
    )
    return Cabling(weights, values, short.reshape(-1, *short.shape[2:]))


def _undominated(one: Cabling) -> list[int]:
    """A plan is dropped for one that costs no more, and is nowhere likelier to carry less."""
    rows = np.column_stack(
        [one.weights, one.values, one.short.cumsum(axis=2).reshape(len(one.weights), -1)]
    )
    kept = list[int]()
    for plan in np.lexsort(rows.T[::-1]).tolist():
        kept += [plan] * (not (rows[kept] <= rows[plan]).all(axis=1).any())
    return kept


def _options(site: Site, classes: list[tuple[list[int], list]], point: int) -> list[Option]:
    sizes = [len(site.leaves.plans), *(len(plans) for _, plans in classes)]
    own, *ways = np.unravel_index(point, sizes)
    found = site.leaves.options(int(own))
    for (hubs, plans), way in zip(classes, ways, strict=True):
        found += (
            o
            for hub, plan in zip(hubs, plans[way], strict=True)
            for o in site.columns[hub].options(plan)
        )
    return found


class FabricSearch(SharedFirst):
    name, split = "branch and bound on the hubs", Fabric
