"""A site's likely minimal cuts, by branching on paths.

Every cut holds an element of any path to a hub. So the search finds a path, and tries each of its
elements as failed, keeping up those that it tried before. Further paths that share no element say
how unlikely a cut must be from there on, which ends most branches at once.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from optimizer.evaluation.reliability.block import Cut
from optimizer.evaluation.reliability.network import Network
from optimizer.evaluation.reliability.structure import minimal
from optimizer.kernels import kernel

LARGEST_CUT = 8
FREE, KEPT_UP, SET_ASIDE, FAILED = range(4)  # from SET_ASIDE on, an element blocks paths


class Graph(NamedTuple):
    """The arcs from each node, and the elements that each item needs, by element number."""

    arc_starts: np.ndarray
    arcs: np.ndarray  # rows of (far node, link)
    need_starts: np.ndarray
    needs: np.ndarray  # the item itself, and its risks
    is_hub: np.ndarray


class Workspace(NamedTuple):
    state: np.ndarray
    seen: np.ndarray  # by node, the number of the search that met it; the last is the latest number
    queue: np.ndarray
    came_by: np.ndarray  # by node: the node and link before it
    stack: np.ndarray  # the elements to try, at all depths
    visits: np.ndarray  # one number: the nodes that all searches so far have met


class CutFinder:
    """Finds sites' cuts, given a network for each need with that need's nodes as terminals."""

    def __init__(self, networks: Sequence[Network], elements: int) -> None:
        self._searches = [_Search(network, elements) for network in networks]

    @property
    def visits(self) -> int:
        """A measure of the work so far."""
        return sum(int(search.space.visits[0]) for search in self._searches)

    def cuts(
        self,
        sites: np.ndarray,
        down: np.ndarray,
        floors: np.ndarray,
        most: int,
        thorough: bool = False,
        most_visits: int = 1 << 60,
    ) -> list[list[Cut]]:
        """Each site's minimal cuts that are at least as likely as its floor, likeliest first.

        A site's own node is in none. A site with more than `most` gets those found first. So does
        one whose search takes long, unless it must be `thorough`, or meets over `most_visits`
        nodes. One that cannot reach a hub at all gets the empty cut.
        """
        limits = most, 1 << 60 if thorough else 100 * most, most_visits
        found, *others = (search.cuts(sites, down, floors, limits) for search in self._searches)
        if others:
            found = [minimal(list(chain(*each))) for each in zip(found, *others, strict=True)]
        return [sorted(cuts, key=lambda cut: (-cut[0], sorted(cut[1])))[:most] for cuts in found]


class _Search:
    def __init__(self, network: Network, elements: int) -> None:
        around, stubs = defaultdict[int, list](list), network.stubs - network.terminals
        for link, (u, v) in network.links.items():
            around[u] += [(v, link)] * (v not in stubs)
            around[v] += [(u, link)] * (u not in stubs)
        for arcs in around.values():  # a search ends as soon as it meets a hub
            arcs.sort(key=lambda arc: arc[0] not in network.terminals)
        rows = [around.get(node, ()) for node in range(elements)]
        needs = [(item, *sorted(network.risks.get(item, ()))) for item in range(elements)]
        self._graph = Graph(
            np.cumsum([0, *map(len, rows)]),
            np.array([arc for row in rows for arc in row], np.int64).reshape(-1, 2),
            np.cumsum([0, *map(len, needs)]),
            np.array([element for row in needs for element in row], np.int64),
            np.isin(np.arange(elements), list(network.terminals)),
        )
        sizes = elements, elements + 1, elements, (elements, 2), (LARGEST_CUT + 2) * elements, 1
        self.space = Workspace(*(np.zeros(size, np.int64) for size in sizes))

    def cuts(
        self, sites: np.ndarray, down: np.ndarray, floors: np.ndarray, limits: tuple[int, int, int]
    ) -> list[list[Cut]]:
        self.space.state[:] = np.where(down >= 1, FAILED, np.where(down > 0, FREE, KEPT_UP))
        results: list[list[Cut]] = [[] for _ in sites]
        done, room = 0, limits[0] + 8 * len(sites)
        while done < len(sites):
            found, chances = np.full((room, 1 + LARGEST_CUT), -1), np.zeros(room)
            work = 30 * (len(sites) - done) * min(len(self._graph.arcs), 300)
            arguments = self._graph, self.space, sites, done, down, floors, limits, found, chances
            done, count = _search(work, *arguments)
            for (site, *cut), chance in zip(found[:count].tolist(), chances.tolist(), strict=False):
                results[site].append((chance, frozenset(cut) - {-1}))
        return results


def _is_open(graph: Graph, space: Workspace, item: int) -> bool:
    for i in range(graph.need_starts[item], graph.need_starts[item + 1]):
        if space.state[graph.needs[i]] >= SET_ASIDE:
            return False
    return True


def _hub_reached(graph: Graph, space: Workspace, site: int) -> int:
    """Breadth first. Returns the hub, or −1."""
    if not _is_open(graph, space, site):
        return -1
    space.seen[-1] += 1
    space.seen[site], space.queue[0], head, tail = space.seen[-1], site, 0, 1
    hub = site if graph.is_hub[site] else -1
    while head < tail and hub < 0:
        node = space.queue[head]
        head += 1
        space.visits[0] += 1
        for arc in range(graph.arc_starts[node], graph.arc_starts[node + 1]):
            other, link = graph.arcs[arc, 0], graph.arcs[arc, 1]
            is_new = space.seen[other] != space.seen[-1]
            if is_new and _is_open(graph, space, link) and _is_open(graph, space, other):
                space.seen[other], space.queue[tail] = space.seen[-1], other
                space.came_by[other, 0], space.came_by[other, 1] = node, link
                tail += 1
                if graph.is_hub[other]:
                    return other
    return hub


def _set_aside(graph: Graph, space: Workspace, site: int, hub: int, top: int) -> int:
    """Put the free elements of the path that was just found on the stack. Returns its new top."""
    item, node = hub, hub
    while True:
        for i in range(graph.need_starts[item], graph.need_starts[item + 1]):
            if space.state[graph.needs[i]] == FREE:
                space.state[graph.needs[i]], space.stack[top] = SET_ASIDE, graph.needs[i]
                top += 1
        if item == site:
            return top
        if item == node:
            item = space.came_by[node, 1]
        else:
            item = node = space.came_by[node, 0]


def _branches(
    graph: Graph, space: Workspace, site: int, down: np.ndarray, need: float, top: int
) -> int:
    """Stack the elements of one path, unless no cut from here has the chance `need`.

    Returns the new top of the stack, or −1 if there is no path.
    """
    end, first_end, best = top, -1, 1.0
    while best >= need:
        hub = _hub_reached(graph, space, site)
        if hub < 0:
            break
        start, end = end, _set_aside(graph, space, site, hub, end)
        first_end, likeliest = end if first_end < 0 else first_end, 0.0
        for i in range(start, end):
            likeliest = max(likeliest, down[space.stack[i]])
        best *= likeliest
    for i in range(top, end):
        space.state[space.stack[i]] = FREE
    return first_end if best >= need else top


@kernel(_is_open, _hub_reached, _set_aside, _branches)
def _search(
    graph: Graph,
    space: Workspace,
    sites: np.ndarray,
    done: int,
    down: np.ndarray,
    floors: np.ndarray,
    limits: tuple[int, int, int],
    found: np.ndarray,
    chances: np.ndarray,
) -> tuple[int, int]:
    """Go on from site `done` while `found` has room. Returns the sites done and the cuts found."""
    state, stack, count, most = space.state, space.stack, 0, limits[0]
    # By depth: where its elements start and end on the stack, and the next one to try.
    starts, ends, nexts = np.zeros((3, LARGEST_CUT + 1), np.int64)
    chance = np.ones(LARGEST_CUT + 1)
    while done < len(sites) and count + most <= len(found):
        site, limit, patience = sites[done], count + most, limits[1]
        last_visit = space.visits[0] + limits[2]
        own, state[site] = state[site], KEPT_UP
        depth, is_new = 0, True
        while depth >= 0:
            if is_new:
                starts[depth] = nexts[depth] = top = ends[depth - 1] if depth else 0
                need = max(floors[done] / chance[depth], 1e-300)
                ends[depth] = _branches(graph, space, site, down, need, top) if need <= 1 else top
                is_minimal = ends[depth] < 0
                for d in range(depth if is_minimal else 0):
                    state[stack[nexts[d] - 1]] = FREE
                    is_minimal = is_minimal and _hub_reached(graph, space, site) >= 0
                    state[stack[nexts[d] - 1]] = FAILED
                if is_minimal:
                    found[count, 0], chances[count] = done, chance[depth]
                    for d in range(depth):
                        found[count, 1 + d] = stack[nexts[d] - 1]
                    count += 1
                patience -= 1
            else:
                state[stack[nexts[depth] - 1]] = KEPT_UP
            is_new = nexts[depth] < ends[depth] and depth < LARGEST_CUT
            is_new = is_new and count < limit and patience > 0 and space.visits[0] < last_visit
            if is_new:
                element = stack[nexts[depth]]
                state[element], chance[depth + 1] = FAILED, chance[depth] * down[element]
                nexts[depth] += 1
                depth += 1
            else:
                for i in range(starts[depth], nexts[depth]):
                    state[stack[i]] = FREE
                depth -= 1
        state[site] = own
        done += 1
    return done, count
