"""One site's supply: the part of the network that can feed it, and the rate that it needs."""

import math
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from optimizer.clock import Clock
from optimizer.evaluation.reliability.block import Cut
from optimizer.evaluation.reliability.capacity.states import DEEPEST, GRID, Limits, Scratch, search
from optimizer.evaluation.reliability.network import Network
from optimizer.evaluation.reliability.structure import minimal
from optimizer.flows import UNSEEN, Pipes, greatest_flow, neighbours, pipes_from

ROUNDING = 1e-13  # bounds that are relatively closer than this are one figure
TINIEST = 1e-300
_REMEMBERED = 2_000_000  # chances, in one supply's known figures


class Capacities(NamedTuple):
    """The capacities of the nodes and links that have one.

    A *dip* is an element that stands for a partial failure: while it is down, its node or link
    carries no more than it leaves.
    """

    full: Mapping[int, float]
    dips: Mapping[int, Sequence[tuple[int, float]]]  # each with what it leaves


class Work(NamedTuple):
    """The work that a search may take, in arcs over all flows that are found."""

    tolerance: float  # relative distance between bounds that is close enough
    for_tolerance: float
    for_exact: float


class Shortage(NamedTuple):
    """Guaranteed bounds on the chance that too little flows, and its slope by each chance down."""

    low: float
    high: float
    slopes: np.ndarray


@dataclass(eq=False)
class Supply:
    """A site's flow network, with elements numbered from 0. Sites in like surroundings share it."""

    pipes: Pipes
    limits: Limits
    rate: float
    _known: dict[bytes, Shortage] = field(default_factory=dict)

    def __post_init__(self) -> None:
        elements, items = len(self.limits.left), len(self.limits.capacities)
        self._space = self.pipes.workspace()
        self._scratch = Scratch(
            np.zeros(elements, np.int64), *map(np.zeros, (elements, items, GRID + 1))
        )
        self._size = len(self.pipes.heads) + 100  # of one flow's work

    def shortage(self, up: np.ndarray, down: np.ndarray, work: Work) -> Shortage:
        if (key := down.tobytes()) not in self._known:
            if len(self._known) * len(down) > _REMEMBERED:
                self._known.clear()
            self._known[key] = self._narrowed(up, down, work)
        return self._known[key]

    def cuts(self, down: np.ndarray, floor: float, most: int, thorough: bool) -> list[Cut]:
        """The likeliest minimal cuts down to `floor`. If they are many, some may be missed."""
        rows, ones = np.full((100 + 20 * most, DEEPEST), -1), np.ones(len(down))
        flows = 1 << 60 if thorough else 10 * len(rows)
        count = self._search(len(down), ones, down, max(floor, TINIEST), flows, ones.copy(), rows)[
            3
        ]
        sets = (frozenset(row) - {-1} for row in rows[:count].tolist())
        found = minimal([(float(down[sorted(cut)].prod()), cut) for cut in sets])
        return sorted(found, key=lambda cut: (-cut[0], sorted(cut[1])))[:most]

    def bottleneck(self, is_down: np.ndarray, is_final: np.ndarray) -> set[int] | None:
        """The elements of which one must be up before the rate is carried; None if it already is.

        Those that are `final` stay down, and are not among them.
        """
        limits, pipes = self.limits, self.pipes
        capacities, holds = limits.capacities.copy(), is_down[limits.elements]
        items, elements = limits.items[holds], limits.elements[holds]
        np.minimum.at(capacities, items, limits.left[elements])
        if greatest_flow(pipes, self._space, capacities, 2 * self.rate) > self.rate:
            return None
        is_near = self._space.came_by != UNSEEN
        crossing = pipes.items[is_near[pipes.heads[1::2]] & ~is_near[pipes.heads[::2]]]
        binds = np.isin(items, crossing) & (limits.left[elements] == capacities[items])
        stuck = set(items[binds & is_final[elements]].tolist())
        causes = dict(zip(items[binds].tolist(), elements[binds].tolist(), strict=True))
        return {element for item, element in causes.items() if item not in stuck}

    def forget_the_idle(self, down: np.ndarray) -> None:
        """In each row of chances, take as down whatever only bears on what is down for good.

        Rows that differ in nothing else, such as in a cable to an absent switch, then match.
        """
        limits, pipes = self.limits, self.pipes
        is_dead = np.zeros((len(limits.capacities), len(down)), bool)
        for item, element in zip(limits.items.tolist(), limits.elements.tolist(), strict=True):
            is_dead[item] |= (down[:, element] >= 1) & (limits.left[element] == 0)
        for item, ends in zip(pipes.items.tolist(), pipes.heads.reshape(-1, 2) // 2, strict=True):
            is_dead[item] |= is_dead[ends].any(axis=0)
        for element in range(down.shape[1]):
            down[is_dead[limits.items[limits.elements == element]].all(axis=0), element] = 1.0

    def _narrowed(self, up: np.ndarray, down: np.ndarray, work: Work) -> Shortage:
        """Search ever deeper, until the bounds meet or the work allowed is done."""
        best = Shortage(0.0, 1.0, np.zeros(len(down)))
        floor, flows, spent, no_cuts = math.inf, 0, 0.0, np.zeros((0, DEEPEST), np.int64)
        while True:
            is_close = best.high - best.low <= work.tolerance * best.low
            allowed = ((work.for_exact if is_close else work.for_tolerance) - spent) / self._size
            if flows and (allowed < 2 * flows or Clock.current().over):
                return best
            slopes, most = np.zeros(len(down)), int(max(1, min(allowed, 100 * flows + 100)))
            low, unknown, flows, _ = self._search(3 * flows, up, down, floor, most, slopes, no_cuts)
            spent += flows * self._size
            if unknown <= ROUNDING * low:
                return Shortage(min(low, 1.0), min(low, 1.0), slopes)
            high = min(best.high, low + unknown)
            best = Shortage(low, high, slopes) if low >= best.low else best._replace(high=high)
            if flows < most:
                wanted = (work.tolerance if unknown > work.tolerance * low else ROUNDING) * low
                floor = max(TINIEST, min(floor, unknown) * max(0.01, 0.3 * wanted / unknown))

    def _search(self, flows: int, up: np.ndarray, down: np.ndarray, *settings: object) -> tuple:
        """Run the search of states. `flows` is a guess at how many flows it will take."""
        network = self.pipes, self._space, self.limits, self._scratch
        return search((flows + 1) * 40 * self._size, *network, up, down, self.rate, *settings)


def supplies(
    network: Network, sites: Iterable[int], capacities: Capacities, rate: float
) -> Iterator[tuple[Supply, np.ndarray]]:
    """Each site's supply, with the elements that its numbers stand for. Terminals are the hubs.

    A site's own node is taken to be up, but its dips and risks count.
    """
    hubs, known = network.terminals, dict[tuple, Supply]()
    around = neighbours(network.links, network.stubs - hubs)

    def bearing_on(item: int, site: int) -> list[tuple[int, float]]:
        whole = [item] * (item != site and item not in network.perfect)
        whole += sorted(network.risks.get(item, ()))
        return [*((element, 0.0) for element in whole), *capacities.dips.get(item, ())]

    for site in sites:
        Clock.current().with_grace().check("the flows")
        items, pipes = pipes_from(site, around, hubs)
        rows = [(i, *pair) for i, item in enumerate(items) for pair in bearing_on(item, site)]
        left = {element: amount for _, element, amount in rows}
        number = {element: i for i, element in enumerate(left)}
        limits = Limits(
            _carried(items, capacities.full.get, network.links, network.perfect, rate),
            np.array([row[0] for row in rows], np.int64),
            np.array([number[row[1]] for row in rows], np.int64),
            np.array(list(left.values()), float),
        )
        if (key := tuple(array.tobytes() for array in (*pipes, *limits))) not in known:
            known[key] = Supply(pipes, limits, rate * (1 - 1e-9))  # a sum may round below the rate
        yield known[key], np.array(list(left), int)


def _carried(
    items: list[int],
    full: Callable[[int, float], float],
    links: Container[int],
    perfect: Container[int],
    rate: float,
) -> np.ndarray:
    """The items' capacities. No link need carry more than the rate.

    Holding links to that spreads a flow over more routes, which sharpens the bounds.
    """
    tops = (rate if item in links and item not in perfect else math.inf for item in items)
    return np.array([min(full(item, math.inf), top) for item, top in zip(items, tops, strict=True)])
