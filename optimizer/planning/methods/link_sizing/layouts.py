"""A best-first search over the layouts of all years, and over which elements get spares."""

import heapq
import math
from collections.abc import Callable, Generator, Iterable, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from optimizer.planning.methods.link_sizing.sizing import Branch, Layout, Sizing
from optimizer.planning.methods.portfolio import Steps
from optimizer.planning.problem.options import Menus, Schedule
from optimizer.planning.proof import Proof

SAME = 1e-10  # sums of many outlays


class Host(NamedTuple):
    """The search that is served, be it for one plan or for a schedule."""

    search: Proof
    offer: Callable[[Schedule], object]
    # Searches among each year's options by other means, and returns a bound for them.
    solve: Callable[[list[Menus]], Generator[bool, None, float]]

    def can_gain_from(self, outlay: float) -> bool:
        best = math.inf if self.search.value is None else self.search.value
        return outlay + self.search.offset < best * (1 - SAME)


class Node(NamedTuple):
    bound: float
    layouts: tuple[Layout, ...]  # of the first years, or of all
    branches: tuple[Branch, ...] = ()


def every_layout(sizing: Sizing, host: Host) -> Steps:
    """Search them all, and so prove the plan."""
    rows = []
    for layout in range(1 << len(sizing.optional)):
        rows.append(sizing.alone(layout))
        yield True
    own = np.array(rows).T
    ahead = own.copy()  # the least outlay of a year and all after it
    for year in reversed(range(len(own) - 1)):
        ahead[year] += _least_of_supersets(ahead[year + 1])
    layouts = np.arange(own.shape[1])

    def next_years(node: Node) -> Iterator[Node]:
        last = node.layouts[-1] if node.layouts else 0
        spent = sum(own[year, layout] for year, layout in enumerate(node.layouts))
        for layout in layouts[layouts & last == last].tolist():
            yield Node(spent + ahead[len(node.layouts), layout], (*node.layouts, layout))

    for steps, bound in enumerate(best_first(sizing, host, next_years(Node(0, ())), next_years)):
        if steps % 100 == 0:
            host.search.prove(bound)
        yield True
    host.search.prove(bound)


def best_first(
    sizing: Sizing, host: Host, roots: Iterable[Node], next_years: Callable[[Node], Iterable[Node]]
) -> Iterator[float]:
    """Offer the best plans below the roots. After each step, yields a bound on their values."""
    search, heap, tickets = host.search, list[tuple[float, int, Node]](), count()
    floor = math.inf  # of what has been searched by other means

    def add(nodes: Iterable[Node]) -> None:
        for node in (node for node in nodes if host.can_gain_from(node.bound)):
            heapq.heappush(heap, (node.bound, -next(tickets), node))

    def bound(outlay: float) -> float:
        return min(
            floor, outlay + search.offset, math.inf if search.value is None else search.value
        )

    add(roots)
    while heap and host.can_gain_from(heap[0][0]):
        yield bound(heap[0][0])
        node = heapq.heappop(heap)[2]
        if len(node.layouts) < len(sizing.years):
            add(next_years(node))
            continue
        sized = sizing.size(node.layouts, node.branches)
        if sized.value > node.bound + SAME * abs(node.bound):
            add([node._replace(bound=sized.value)])
        elif cut := sizing.overlooked(node.layouts, sized):
            both = (Branch(*cut, is_fragile) for is_fragile in (True, False))
            add(node._replace(branches=(*node.branches, branch)) for branch in both)
        else:
            host.offer(sizing.schedule(sized))
            steps = host.solve(sizing.menus(sized))
            while host.can_gain_from(sized.value):  # something other than the loads is in the way
                try:
                    next(steps)
                except StopIteration as end:
                    floor = min(floor, max(end.value, sized.value + search.offset))
                    break
                yield bound(node.bound)
    yield bound(math.inf)


def _least_of_supersets(values: np.ndarray) -> np.ndarray:
    least = values.copy()
    for bit in range(len(values).bit_length() - 1):
        pairs = least.reshape(-1, 2, 1 << bit)
        np.minimum(pairs[:, 0], pairs[:, 1], out=pairs[:, 0])
    return least
