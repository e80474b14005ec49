"""What happens if services with a rate all send at once, which their figures take them not to.

Ten sites that need 400 Mbit/s are each served by a shared backup of 500, but not together. The
search finds one flow for all of them, and tries the likeliest failures of what that flow uses. A
service is *crowded out* where it could have its rate alone, but lies behind a full cut with others.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from networkx.utils import UnionFind

from optimizer.clock import Clock
from optimizer.errors import InputError
from optimizer.evaluation.elements.numbering import Outfit
from optimizer.evaluation.elements.unit import SURVIVAL, survival_floor
from optimizer.evaluation.evaluators.site_losses import SiteLosses
from optimizer.evaluation.reliability.block import Effort
from optimizer.evaluation.reliability.structure import minimal
from optimizer.evaluation.topology.system import System

MOST_WORK = 400_000  # arcs, over all flows
NEGLIGIBLE = 1e-5  # of the chance of the jams that are known
STEPS = 2**29  # in which the sum of the rates is counted, as the flows are whole numbers


class Crowding(NamedTuple):
    """Arrays are by service."""

    narrow: list[int]  # the nodes and links that cannot carry all, the likeliest first
    chances: np.ndarray  # to be crowded out. Unlikely failures are left out
    is_fragile: np.ndarray  # whether as many failures as it must survive can do that


def crowding(system: System, outfits: list[Outfit]) -> Crowding | None:
    """Where services that each get their rate cannot all get it; None if no such state is found."""
    absent = system.absent([outfit.stock for outfit in outfits])
    if not (rivals := _rivals(system, outfits, absent)):
        return None
    total = math.fsum(system.services[place].rate or 0 for place in rivals)
    with suppress(InputError):  # an element can carry too many different rates to tell them apart
        system = System(system.scenario, top_rate=total)
    real = len(system.elements) - len(system.dips)
    outfits = [*outfits[:real], *[Outfit({None: 1})] * len(system.dips)]
    downs = (system.failures.groups(outfits, regime).chances.down for regime in system.regimes)
    down = -np.expm1(sum(np.log1p(-each.clip(max=1 - 1e-16)) for each in downs))
    is_gone = system.failures.groups(outfits, SURVIVAL).chances.down >= 1
    cuts, narrow = defaultdict(list), dict[int, None]()
    for failed, (crowded, full, _) in _Rush(system, rivals, total).likely_jams(down, is_gone):
        narrow |= dict.fromkeys(full)
        cuts[tuple(crowded)].append((float(down[list(failed)].prod()), failed))
    by_service = defaultdict[int, list](list)
    rarity = system.failures.groups(outfits, SURVIVAL).chances.down
    for places, found in cuts.items():
        for place in places:
            by_service[place] += found
    chances, is_fragile = np.zeros(len(system.services)), np.zeros(len(system.services), bool)
    for place, found in by_service.items():
        chances[place] = 1 - math.prod(1 - chance for chance, _ in minimal(found))
        floor = survival_floor(system.services[place].survive)
        is_fragile[place] = any(rarity[list(cut)].prod() >= floor for _, cut in found)
    return Crowding(list(narrow), chances, is_fragile) if narrow else None


def _rivals(system: System, outfits: list[Outfit], absent: set[int]) -> list[int]:
    """The services with a rate that share a part of the network in which some unit is too small.

    One with no users, from a node that others pass through, stands for their traffic.
    """
    sending = ((i, s) for i, s in enumerate(system.services) if s.users or s.node in system.stubs)
    rated = {i: s for i, s in sending if s.rate}
    if len(rated) < 2:
        return []
    least = {
        item: min((system.unit(item, p).capacity for p in outfits[item].stock), default=math.inf)
        for item in system.levels
    }
    hubs = frozenset.intersection(*{service.hubs for service in rated.values()})
    ends = {hub for hub in hubs if least.get(hub, math.inf) == math.inf}  # they part the network
    regions, members = UnionFind(), defaultdict(list)
    for link, nodes in system.network.without(absent).links.items():
        regions.union(link, *(node for node in nodes if node not in ends))
    for place, service in rated.items():
        members[regions[service.node]].append(place)
    smallest = defaultdict[int, float](lambda: math.inf)
    for item, capacity in least.items():
        smallest[regions[item]] = min(smallest[regions[item]], capacity)
    return [
        place
        for region, places in members.items()
        if len(places) > 1 and smallest[region] < sum(rated[p].rate or 0 for p in places)
        for place in places
    ]


class _Jam(NamedTuple):
    crowded: list[int]  # services
    full: list[int]  # nodes and links
    carried: np.ndarray  # by element


class _Rush:
    """All rivals send at once. Node v is an arc from vertex 2v to 2v + 1, and a link is two."""

    def __init__(self, system: System, rivals: list[int], total: float) -> None:
        self._system, self._rivals, self._step = system, rivals, total / STEPS
        nodes = len(system.scenario.nodes)
        arcs = [(2 * node, 2 * node + 1, node) for node in range(nodes)]
        for link, (u, v) in system.ends.items():
            arcs += (2 * u + 1, 2 * v, link), (2 * v + 1, 2 * u, link)
        self._tails, self._heads, self._items = np.array(arcs).T
        self._source, self._sink = 2 * nodes, 2 * nodes + 1
        self._full = np.full(len(system.elements), math.inf)
        self._full[list(system.capacities.full)] = list(system.capacities.full.values())
        pairs = [(item, item, 0.0) for item in np.unique(self._items).tolist()]
        pairs += [(risk, item, 0.0) for item, on in system.risks.items() for risk in on]
        pairs += [(number, dip.of, dip.left) for number, dip in system.dips.items()]
        self._causes, self._struck = np.array([pair[:2] for pair in pairs]).T
        self._left = np.array([pair[2] for pair in pairs])
        self._alone = SiteLosses(system, set(), Effort(0, 0, 0))

    def likely_jams(
        self, down: np.ndarray, is_gone: np.ndarray
    ) -> Iterator[tuple[frozenset[int], _Jam]]:
        """Failures are tried by their chance, times the share of the flow that they move."""
        waiting: list[tuple[float, list[int]]] = [(-1.0, [])]
        seen, found = set[frozenset[int]](), 0.0
        for _ in range(max(20, MOST_WORK // (len(self._items) + 1000))):
            if (
                not waiting
                or -waiting[0][0] < NEGLIGIBLE * found
                or (seen and Clock.current().over)
            ):
                return
            failed, is_down = frozenset(heapq.heappop(waiting)[1]), is_gone.copy()
            is_down[list(failed)] = True
            jam = self._jam(is_down, self._rivals)
            if len(jam.crowded) > 1:  # some may have too little even alone
                is_served = self._alone.served(is_down)
                jam = self._jam(is_down, [place for place in self._rivals if is_served[place]])
            if len(jam.crowded) > 1:
                found += down[list(failed)].prod()
                yield failed, jam
                continue
            moved = np.zeros(len(down))
            np.add.at(moved, self._causes, (jam.carried[self._struck] - self._left).clip(0))
            urgency = down[list(failed)].prod() * down * moved / (self._step * STEPS)
            for element in np.argsort(-urgency, kind="stable")[:200].tolist():
                if urgency[element] and (more := failed | {element}) not in seen:
                    seen.add(more)
                    heapq.heappush(waiting, (-urgency[element], sorted(more)))

    def _jam(self, is_down: np.ndarray, places: list[int]) -> _Jam:
        """Services with more hubs to choose from get what the others leave."""
        services = self._system.services
        capacities = self._full.copy()
        holds = is_down[self._causes]
        np.minimum.at(capacities, self._struck[holds], self._left[holds])
        # Capacities are rounded up and rates down, so that rounding crowds nothing out.
        room = whole = np.ceil((capacities[self._items] / self._step).clip(max=STEPS)).astype(
            np.int64
        )
        by_hubs, crowded, full = defaultdict(list), set[int](), dict[int, None]()
        for place in places:
            by_hubs[services[place].hubs].append(place)
        for hubs, group in sorted(by_hubs.items(), key=lambda item: len(item[0])):
            flows, is_behind = self._flow(room, hubs, group)
            room = room - flows
            is_full = is_behind[self._tails] & ~is_behind[self._heads] & (whole > 0) & (room == 0)
            full |= dict.fromkeys(self._items[is_full].tolist())
            crowded.update(
                place
                for place in places
                if is_behind[2 * services[place].node]
                and not any(is_behind[2 * hub + 1] for hub in services[place].hubs)
            )
        carried = np.bincount(self._items, (whole - room) * self._step, len(capacities))
        return _Jam(sorted(crowded), list(full), carried)

    def _flow(
        self, room: np.ndarray, hubs: frozenset[int], group: list[int]
    ) -> tuple[np.ndarray, np.ndarray]:
        """The greatest flow by arc, and by vertex whether it lies before the least cut."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import breadth_first_order, maximum_flow

        services, size = [self._system.services[place] for place in group], self._sink + 1
        is_closed = np.isin(self._heads, [2 * stub for stub in self._system.stubs - hubs])
        room = np.where(is_closed, 0, room)
        tails = np.r_[self._tails, [self._source] * len(services), [2 * hub + 1 for hub in hubs]]
        heads = np.r_[self._heads, [2 * s.node for s in services], [self._sink] * len(hubs)]
        amounts = np.r_[
            room, [int((s.rate or 0) / self._step) for s in services], [STEPS] * len(hubs)
        ]
        graph = csr_array((amounts, (tails.astype(np.int32), heads.astype(np.int32))), (size, size))
        side_by_side = graph[self._tails, self._heads]  # parallel links are one arc there
        graph.data = graph.data.clip(max=2 * STEPS).astype(np.int32)
        flow = csr_array(maximum_flow(graph, self._source, self._sink).flow)
        is_behind = np.zeros(size, bool)
        is_behind[
            breadth_first_order(graph - flow > 0, self._source, return_predecessors=False)
        ] = True
        used = flow[self._tails, self._heads].clip(0).astype(np.int64)
        return used * room // side_by_side.clip(1), is_behind
