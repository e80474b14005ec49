"""Which sites each of many sets of failures cuts off, all in one search.

Every set is one bit of a long integer, so a node's number says under which sets it reaches a hub.
"""

from collections import defaultdict, deque
from collections.abc import Sequence, Set
from functools import reduce
from operator import or_

import numpy as np

from optimizer.evaluation.reliability.network import Network
from optimizer.flows import neighbours


def unreached(
    networks: Sequence[Network], sites: list[int], failures: Sequence[Set[int]]
) -> list[int]:
    """For each site, the bits of the failures under which it misses some network's terminals."""
    each = (_unreached(network, sites, failures) for network in networks)
    return [reduce(or_, bits) for bits in zip(*each, strict=True)]


def _unreached(network: Network, sites: list[int], failures: Sequence[Set[int]]) -> list[int]:
    every, places = (1 << len(failures)) - 1, defaultdict(list)
    for i, failed in enumerate(failures):
        for element in failed:
            places[element].append(i)
    down = {element: _bits(each, len(failures)) for element, each in places.items()}

    def up(item: int) -> int:
        bits = every
        for element in (item, *network.risks.get(item, ())):
            bits = bits & ~down[element] if element in down else bits
        return bits

    hubs, around = network.terminals, neighbours(network.links, ())
    reaches = defaultdict(int, {hub: up(hub) for hub in hubs})
    waiting, is_waiting = deque(hubs), set(hubs)
    while waiting:
        is_waiting.remove(node := waiting.popleft())
        for link, far in around.get(node, ()):
            if (more := reaches[far] | (reaches[node] & up(link) & up(far))) != reaches[far]:
                reaches[far] = more
                if far not in is_waiting and far not in network.stubs:
                    is_waiting.add(far)
                    waiting.append(far)
    return [every & ~reaches[site] for site in sites]


def weight_behind(
    networks: Sequence[Network],
    sites: list[int],
    weights: list[float],
    cuts: Sequence[frozenset[int]],
) -> np.ndarray:
    """For each cut, the weight of the sites of which it is a minimal cut."""
    count, largest = len(cuts), max(map(len, cuts), default=0)
    ordered = [sorted(cut) for cut in cuts]
    smaller = [
        {*cut[:k], *cut[k + 1 :]} if k < len(cut) else set()
        for k in range(largest)
        for cut in ordered
    ]
    alike = defaultdict[int, float](float)
    for bits, weight in zip(unreached(networks, sites, [*cuts, *smaller]), weights, strict=True):
        minimal = bits & ((1 << count) - 1)
        for k in range(1, largest + 1):
            minimal &= ~(bits >> k * count)
        alike[minimal] += weight
    found = np.zeros(count)
    for bits, weight in alike.items():
        flags = np.frombuffer(bits.to_bytes(count // 8 + 1, "little"), np.uint8)
        found += weight * np.unpackbits(flags, count=count, bitorder="little")
    return found


def _bits(places: list[int], count: int) -> int:
    flags = np.zeros(count, bool)
    flags[places] = True
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")
