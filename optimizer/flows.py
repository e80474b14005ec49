"""The greatest flow from a site to its hubs, where nodes and links both have capacities."""

from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from optimizer.kernels import kernel

Neighbours = Mapping[int, Sequence[tuple[int, int]]]  # by node: each link, and its far end


class Pipes(NamedTuple):
    """A flow network. Node i is an arc from vertex 2i to 2i + 1, and the site is node 0.

    Arcs come in pairs: an even one, and after it the odd one that takes flow back.
    """

    starts: np.ndarray  # by vertex, into `arcs`
    arcs: np.ndarray
    heads: np.ndarray  # by arc
    items: np.ndarray  # by pair of arcs: the node or link whose capacity it has
    is_sink: np.ndarray  # by vertex

    def workspace(self) -> "Workspace":
        vertices = len(self.is_sink)
        return Workspace(np.zeros(len(self.heads)), *np.zeros((2, vertices), np.int64))


class Workspace(NamedTuple):
    room: np.ndarray  # by arc; on an odd one, that is the flow through its pair
    came_by: np.ndarray  # by vertex, the arc by which the last search reached it, or UNSEEN
    queue: np.ndarray


UNSEEN = -1


def neighbours(links: Mapping[int, tuple[int, int]], stubs: Container[int]) -> Neighbours:
    """Each node's links, with their far ends. No link leads into a stub."""
    around = defaultdict[int, list[tuple[int, int]]](list)
    for link, (u, v) in links.items():
        around[u] += [(link, v)] * (v not in stubs)
        around[v] += [(link, u)] * (u not in stubs)
    return dict(around)


def pipes_from(site: int, around: Neighbours, hubs: Container[int]) -> tuple[list[int], Pipes]:
    """The nodes and links that the site's flow can use, nodes first, and their network."""
    order, touching = [site], defaultdict[int, set[int]](set, {site: set()})
    for node in order:
        for _, far in around.get(node, ()) if node not in hubs else ():
            order += [far] * (far not in touching)
            touching[far].add(node)
            touching[node].add(far)
    for node in order[:0:-1]:  # the outermost first, so that whole dead ends go
        if len(touching[node]) < 2 and node not in hubs:
            for other in touching.pop(node):
                touching[other].discard(node)
    nodes = [node for node in order if node in touching]
    place = {node: i for i, node in enumerate(nodes)}
    rows = [(2 * i, 2 * i + 1, i) for i in range(len(nodes))]
    for node in (node for node in nodes if node not in hubs):
        for link, far in around.get(node, ()):
            if far in touching and far != site:
                item = place.setdefault(link, len(place))
                rows.append((2 * place[node] + 1, 2 * place[far], item))
    table = np.array(rows, np.int64)
    tails = table[:, :2].ravel()
    arcs = np.argsort(tails, kind="stable")
    return list(place), Pipes(
        np.searchsorted(tails[arcs], np.arange(2 * len(nodes) + 1)),
        arcs,
        table[:, 1::-1].flatten(),
        table[:, 2].copy(),
        np.array([end and node in hubs for node in nodes for end in (False, True)]),
    )


def _sink_reached(pipes: Pipes, space: Workspace, least: float) -> int:
    """Breadth first, over arcs with more room than `least`. Returns the sink, or UNSEEN."""
    for vertex in range(len(space.came_by)):
        space.came_by[vertex] = UNSEEN
    space.came_by[0], space.queue[0], head, tail = 0, 0, 0, 1
    while head < tail:
        vertex = space.queue[head]
        head += 1
        for i in range(pipes.starts[vertex], pipes.starts[vertex + 1]):
            arc = pipes.arcs[i]
            far = pipes.heads[arc]
            if space.came_by[far] == UNSEEN and space.room[arc] > least:
                space.came_by[far], space.queue[tail] = arc, far
                tail += 1
                if pipes.is_sink[far]:
                    return far
    return UNSEEN


def fill(pipes: Pipes, space: Workspace, capacities: np.ndarray, enough: float) -> float:
    """The greatest flow, up to `enough`, by the method of Edmonds and Karp.

    If it is less, the vertices that are not UNSEEN are the site's side of a least cut.
    """
    for pair in range(len(pipes.items)):
        space.room[2 * pair] = min(capacities[pipes.items[pair]], enough)
        space.room[2 * pair + 1] = 0.0
    flow = 0.0
    while flow < enough:
        sink = _sink_reached(pipes, space, 1e-14 * enough)
        if sink == UNSEEN:
            break
        more, vertex = enough, sink
        while vertex:
            more = min(more, space.room[space.came_by[vertex]])
            vertex = pipes.heads[space.came_by[vertex] ^ 1]
        flow, vertex = flow + more, sink
        while vertex:
            arc = space.came_by[vertex]
            space.room[arc] -= more
            space.room[arc ^ 1] += more
            vertex = pipes.heads[arc ^ 1]
    return flow


FLOW_HELPERS = _sink_reached, fill  # for kernels that find flows


def greatest_flow(pipes: Pipes, space: Workspace, capacities: np.ndarray, enough: float) -> float:
    return float(_fill(40 * len(pipes.heads), pipes, space, capacities, enough))


@kernel(*FLOW_HELPERS)
def _fill(pipes: Pipes, space: Workspace, capacities: np.ndarray, enough: float) -> float:
    return fill(pipes, space, capacities, enough)
