"""The whole topology as arrays, and shortest paths over whatever part of it is up."""

from collections.abc import Set
from typing import NamedTuple

import numpy as np

from optimizer.evaluation.topology.system import System

FAR = 1 << 30  # the distance to what cannot be reached
NEIGHBOUR, LINK, CHANNEL = range(3)


class Topology(NamedTuple):
    """Node v has `arcs[starts[v]:starts[v + 1]]`. Channel 2k runs along link k, 2k + 1 back."""

    starts: np.ndarray
    arcs: np.ndarray
    stubs: np.ndarray
    risks: np.ndarray  # rows of (risk, member)

    @classmethod
    def of(cls, system: System) -> "Topology":
        rows = [(u, v, k, 2 * k) for k, (u, v) in system.ends.items()]
        rows += [(v, u, k, channel + 1) for u, v, k, channel in rows]
        table = np.array(sorted(rows), np.int64).reshape(-1, 4)
        nodes = range(len(system.scenario.nodes))
        risks = [(risk, member) for member, on in system.risks.items() for risk in on]
        return cls(
            np.searchsorted(table[:, 0], np.arange(len(nodes) + 1)),
            np.ascontiguousarray(table[:, 1:]),
            np.array([node in system.stubs for node in nodes], bool),
            np.array(risks, np.int64).reshape(-1, 2),
        )

    def usable(self, up: np.ndarray) -> np.ndarray:
        """Elements that are up, and under no risk that is down. The last axis is the elements."""
        usable = up.copy()
        for risk, member in self.risks.tolist():
            usable[..., member] &= up[..., risk]
        return usable

    def workspace(self) -> tuple[np.ndarray, np.ndarray]:
        """The `distance` and `queue` that `search` needs."""
        return np.zeros(len(self.stubs), np.int64), np.zeros(2 * len(self.arcs) + 4, np.int64)


def presence(system: System, absent: Set[int]) -> np.ndarray:
    present = np.ones(len(system.elements), bool)
    present[list(absent)] = False
    return present


def roots_of(system: System) -> np.ndarray:
    """The terminals to search from: one that paths may pass through, or else all."""
    terminals = system.terminals()
    return np.array([t for t in terminals if t not in system.stubs][:1] or terminals, np.int64)


def search(
    topology: Topology,
    usable: np.ndarray,
    counted: np.ndarray,
    source: int,
    distance: np.ndarray,
    queue: np.ndarray,
) -> int:
    """Fill in the fewest `counted` links from `source` to each node. A helper for kernels.

    If all links count, the reached nodes are left in `queue`, nearest first, from its middle up to
    the position returned.
    """
    for node in range(len(distance)):
        distance[node] = FAR
    head = tail = len(queue) // 2
    if usable[source]:
        distance[source], queue[tail] = 0, source
        tail += 1
    while head < tail:
        node = queue[head]
        head += 1
        if topology.stubs[node] and node != source:
            continue
        for arc in range(topology.starts[node], topology.starts[node + 1]):
            other, link = topology.arcs[arc, NEIGHBOUR], topology.arcs[arc, LINK]
            further = distance[node] + (1 if counted[link] else 0)
            if further < distance[other] and usable[link] and usable[other]:
                distance[other] = further
                if counted[link]:
                    queue[tail] = other
                    tail += 1
                else:
                    head -= 1
                    queue[head] = other
    return tail


def connected(
    topology: Topology,
    usable: np.ndarray,
    roots: np.ndarray,
    terminals: np.ndarray,
    distance: np.ndarray,
    queue: np.ndarray,
) -> bool:
    """Whether all terminals are up and reach each other. A helper for kernels, as is `search`."""
    for root in roots:
        search(topology, usable, usable, root, distance, queue)
        for terminal in terminals:
            if distance[terminal] == FAR:
                return False
    return True
