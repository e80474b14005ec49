"""The order in which the walk meets the nodes, which decides the size of the diagram.

The frontier is the placed nodes that still have unplaced neighbours, and the number of states
grows exponentially with its width. A greedy order costs next to nothing. Beam searches of growing
width follow, for as long as they are cheap beside the walk that they would shorten.
"""

import heapq
import time
from collections.abc import Sequence
from functools import partial

import numpy as np

from optimizer.clock import Clock
from optimizer.kernels import kernel

SMALL_WALK = 20_000  # states; no order is worth searching for below this
LONGEST_SEARCH = 2.0  # seconds for one beam search, which cannot be stopped
Neighbours = Sequence[Sequence[int]]


def order_nodes(
    neighbours: Neighbours, growth: float, most_states: float
) -> tuple[list[int], float]:
    """A good order of nodes 0..n-1 and its expected number of states.

    Each further frontier node multiplies the states by about `growth`.
    `most_states` is the largest walk that will be made, which caps the effort.
    """
    n, rated = len(neighbours), partial(_rated, neighbours, growth)
    order = _greedy(neighbours, min(range(n), key=lambda v: len(neighbours[v])))
    best = rated(order)
    best = min(best, rated(_greedy(neighbours, order[-1])))
    if best[0] > SMALL_WALK:
        starts = np.cumsum([0, *map(len, neighbours)])
        flat = np.array([v for around in neighbours for v in around], np.int64)
        keys = np.random.default_rng(0).integers(1 << 62, size=n)
        width, clock, took = 8, Clock.current().share(0.25), 0.0
        while width * n * (n + 200) < 60 * _walk_size(best[0], most_states):
            if 3 * took >= min(clock.left, LONGEST_SEARCH):
                break
            start = time.process_time()
            order = _beam_search(width * n * n * 3, starts, flat, keys, growth, width).tolist()
            best = min(best, rated(order), rated(order[::-1]))
            took = 0.0 if width == 8 else time.process_time() - start  # the first may compile
            width *= 3
    return best[1], best[0]


def _walk_size(expected: float, most_states: float) -> float:
    """A walk far past the limit will be pruned to a fraction of it, whatever its order."""
    return min(expected, most_states / 2) if expected < 3 * most_states else most_states / 20


def _rated(neighbours: Neighbours, growth: float, order: list[int]) -> tuple[float, list[int]]:
    left = [len(around) for around in neighbours]
    placed = [False] * len(order)
    width, states = 0, 0.0
    for node in order:
        placed[node] = True
        links = len(neighbours[node]) - left[node]
        before = width
        width += left[node] > 0
        for other in neighbours[node]:
            left[other] -= 1
            width -= placed[other] and left[other] == 0
        states += links * growth ** min(max(before, width) - 1, 100)
    return states, order


def _greedy(neighbours: Neighbours, start: int) -> list[int]:
    """Always place the node that widens the frontier least.

    Ties go to the node touched last, which finishes one building of a campus before the next.
    """
    left = [len(around) for around in neighbours]
    closes = [0] * len(neighbours)
    placed = [False] * len(neighbours)
    heap = [(2, 0, v) for v in range(len(neighbours))] + [(-1, 0, start)]
    heapq.heapify(heap)
    order: list[int] = []
    while heap:
        node = heapq.heappop(heap)[2]
        if placed[node]:
            continue
        placed[node] = True
        order.append(node)
        touched = [v for v in neighbours[node] if not placed[v]]
        for other in neighbours[node]:
            left[other] -= 1
        for other in (node, *neighbours[node]):
            if placed[other] and left[other] == 1:
                last = next(v for v in neighbours[other] if not placed[v])
                closes[last] += 1
                touched.append(last)
        for v in touched:
            heapq.heappush(heap, ((left[v] > 0) - closes[v], -len(order), v))
    return order


def _sink(heap: np.ndarray, size: int, at: int, scores: np.ndarray) -> None:
    """Restore a heap of moves below `at`. NumPy's sorts would take seconds more to compile."""
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and scores[heap[child + 1]] < scores[heap[child]]:
            child += 1
        if scores[heap[at]] <= scores[heap[child]]:
            return
        heap[at], heap[child], at = heap[child], heap[at], child


@kernel(_sink)
def _beam_search(
    starts: np.ndarray, flat: np.ndarray, keys: np.ndarray, growth: float, beam: int
) -> np.ndarray:
    """Grow `beam` partial orders side by side. `keys` hash the sets of placed nodes."""
    n = len(keys)
    # Per partial order and node: its unplaced neighbours, as -1 - that count once it is placed.
    left = np.zeros((2, beam, n), np.int32)
    for v in range(n):
        left[0, 0, v] = starts[v + 1] - starts[v]
    cost, width = np.zeros((2, beam)), np.zeros((2, beam), np.int64)
    hashes = np.zeros((2, beam), np.int64)
    parents, nodes = np.zeros((n, beam), np.int64), np.zeros((n, beam), np.int64)
    room = 16 * beam + n
    scores, moves = np.zeros(room), np.zeros((room, 3), np.int64)
    heap, seen = np.zeros(room, np.int64), np.zeros(8 * beam + 1, np.int64)
    size = 1
    for depth in range(n):
        old, new = depth % 2, 1 - depth % 2
        count = 0
        for b in range(size):
            first = count
            for v in range(n):
                untouched = left[old, b, v] == starts[v + 1] - starts[v]
                if left[old, b, v] < 0 or (untouched and width[old, b] > 0):
                    continue
                change = 1 if left[old, b, v] > 0 else 0
                for i in range(starts[v], starts[v + 1]):
                    if left[old, b, flat[i]] == -2:
                        change -= 1
                if change <= 0:  # a move that does not widen the frontier is never regretted
                    count = first
                if count < room - (size - b):
                    ahead = growth ** min(width[old, b] + change, 100)
                    scores[count] = cost[old, b] + ahead * (8 + 0.1 * left[old, b, v])
                    moves[count, 0], moves[count, 1], moves[count, 2] = b, v, change
                    count += 1
                if change <= 0:
                    break
        size = 0
        for i in range(count - 1, -1, -1):
            heap[i] = i
            _sink(heap, count, i, scores)
        while count and size < beam:
            move, count = heap[0], count - 1
            heap[0] = heap[count]
            _sink(heap, count, 0, scores)
            b, v, change = moves[move, 0], moves[move, 1], moves[move, 2]
            key = hashes[old, b] ^ keys[v]
            if seen[key % len(seen)] == key:
                continue
            seen[key % len(seen)] = hashes[new, size] = key
            width[new, size] = width[old, b] + change
            cost[new, size] = 0.9 * cost[old, b] + growth ** min(width[new, size], 100)
            parents[depth, size], nodes[depth, size] = b, v
            for i in range(n):
                left[new, size, i] = left[old, b, i]
            left[new, size, v] = -1 - left[new, size, v]
            for i in range(starts[v], starts[v + 1]):
                left[new, size, flat[i]] += 1 if left[new, size, flat[i]] < 0 else -1
            size += 1
    order, b = np.zeros(n, np.int64), 0
    for depth in range(n - 1, -1, -1):
        order[depth], b = nodes[depth, b], parents[depth, b]
    return order
