"""The regions that up to three failed links can cut off from the hubs, found from the cycle space.

Each link outside a spanning tree gets a random label, and each link in it the exclusive or of those
whose cycles take it. Some links are then a cut if their labels cancel (Pritchard and Thurimella).
Chance can only add sets that are no cut, and each is checked.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from optimizer.clock import Clock

MOST_CUTS = 60_000  # of three links
_CHUNK = 4000


class Regions(NamedTuple):
    """Each is connected, and holds no hub."""

    inside: np.ndarray  # by region and node
    crossing: np.ndarray  # by region and link, absent ones included
    inner: np.ndarray  # likewise
    bridges: np.ndarray  # likewise: the inner links without which it falls apart


def regions_of(ends: np.ndarray, down: np.ndarray, nodes: int) -> Iterator[Regions]:
    """Node 0 stands for all hubs. Links that are surely `down` are absent."""
    below, labels = _tree(ends, down < 1, nodes)
    is_there = (down < 1) & (below.sum(axis=0)[ends].sum(axis=1) > 0)
    cuts = _cuts(np.flatnonzero(is_there & (down > 0)), labels, down)
    for first in range(0, len(cuts), _CHUNK):
        Clock.current().check("the regions")
        a, b, c = (some := cuts[first : first + _CHUNK]).T
        inside = below[a] ^ below[b] ^ below[c]
        crossing = inside[:, ends[:, 0]] ^ inside[:, ends[:, 1]]
        inner = inside[:, ends[:, 0]] & inside[:, ends[:, 1]]
        # Once the cut is gone, a link is a bridge if its label is among those of the cut.
        own = [labels[:-1] == labels[each][:, None] for each in (a, b, c)]
        bridges = inner & is_there & (own[0] | own[1] | own[2] | (labels[:-1] == 0))
        is_cut = (crossing & is_there).sum(axis=1) == (some >= 0).sum(axis=1)
        yield Regions(inside[is_cut], crossing[is_cut], inner[is_cut], bridges[is_cut])


def _tree(ends: np.ndarray, is_there: np.ndarray, nodes: int) -> tuple[np.ndarray, np.ndarray]:
    """By link, the nodes below it in a spanning tree, and its label. A last row stands for none."""
    around = defaultdict(list)
    for link in np.flatnonzero(is_there).tolist():
        u, v = ends[link].tolist()
        around[u].append((link, v))
        around[v].append((link, u))
    order, above = [0], {0: (-1, 0)}
    for node in order:
        for link, far in around[node]:
            if far not in above:
                above[far] = link, node
                order.append(far)
    labels = np.random.default_rng(0).integers(1, 1 << 62, len(ends) + 1) * np.append(
        is_there, False
    )
    labels[[link for link, _ in above.values()]] = 0
    sums, sets = np.zeros(nodes, np.int64), np.eye(nodes, dtype=bool)
    for side in ends.T:
        np.bitwise_xor.at(sums, side, labels[:-1])
    below = np.zeros((len(ends) + 1, nodes), bool)
    for node in order[:0:-1]:
        link, parent = above[node]
        labels[link], below[link] = sums[node], sets[node]
        sums[parent] ^= sums[node]
        sets[parent] |= sets[node]
    return below, labels


def _cuts(links: np.ndarray, labels: np.ndarray, down: np.ndarray) -> np.ndarray:
    """The minimal cuts, as rows of three links, filled up with −1."""
    alike = defaultdict(list)
    for link, label in zip(links.tolist(), labels[links].tolist(), strict=True):
        alike[label].append(link)
    cuts = [(link, -1, -1) for link in alike.pop(0, ())]
    cuts += ((*pair, -1) for chain in alike.values() for pair in combinations(chain, 2))
    known, triples = np.array(sorted(alike), np.int64), list[tuple[int, ...]]()
    for i, first in enumerate(known.tolist()):
        thirds = known[i + 1 :] ^ first
        for second in known[i + 1 :][np.isin(thirds, known) & (thirds > known[i + 1 :])].tolist():
            if len(triples) < 10 * MOST_CUTS:
                triples += product(alike[first], alike[second], alike[first ^ second])
    table = np.array(triples, int).reshape(-1, 3)
    likeliest = table[np.argsort(-down[table].prod(axis=1), kind="stable")[:MOST_CUTS]]
    return np.concatenate([np.array(cuts, int).reshape(-1, 3), likeliest])
