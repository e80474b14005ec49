"""The log laid over the network: which outages were symptoms, and when each site was cut off."""

from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Collection, Iterable
from heapq import heappop, heappush

import numpy as np

from optimizer.evaluation.topology.system import System
from optimizer.fitting.log import MEANINGS, UNKNOWN, Log
from optimizer.fitting.spells import ALWAYS, NEVER, Spells, during_all, during_any, merged

SLACK = 300.0  # seconds, within which a poller cannot tell two moments apart
Ways = dict[int, list[tuple[int, int]]]  # from each node: a link, and the node at its far end


class History:
    def __init__(self, system: System, log: Log, until: float) -> None:
        self._system, self.until = system, until
        self.outages, self.work = (self._by_element(log, m) for m in ("outage", "planned"))
        self._known = defaultdict[int, list[tuple[list[float], list[float]]]](list)
        for element, spells in (*self.outages.items(), *self.work.items()):
            self._known[element].append((spells.starts.tolist(), spells.ends.tolist()))
        absent = system.absent(system.installed)
        self._neighbours: Ways = defaultdict(list)
        for link, (a, b) in system.ends.items():
            if absent.isdisjoint((link, a, b)):
                self._neighbours[a].append((link, b))
                self._neighbours[b].append((link, a))
        self._hubs = frozenset().union(*(service.hubs for service in system.services)) - absent
        self._hops, self._ways = self._towards(self._hubs)

    def _by_element(self, log: Log, meaning: str) -> dict[int, Spells]:
        is_wanted = (log.meaning == MEANINGS.index(meaning)) & (log.element != UNKNOWN)
        rows = np.flatnonzero(is_wanted & (log.start <= self.until))
        rows = rows[np.argsort(log.element[rows], kind="stable")]
        groups = np.split(rows, np.flatnonzero(np.diff(log.element[rows])) + 1) if len(rows) else []
        return {int(log.element[g[0]]): merged(log.start[g], log.end[g], SLACK) for g in groups}

    def _towards(self, hubs: Collection[int]) -> tuple[dict[int, int], Ways]:
        """Each node's hops from the hubs while all is up, and the ways that could lead there."""
        hops, waiting, ways = dict.fromkeys(hubs, 0), deque(hubs), defaultdict(list)
        while waiting:
            node = waiting.popleft()
            for link, other in self._neighbours[node]:
                ways[other].append((link, node))
                if other not in hops:
                    hops[other] = hops[node] + 1
                    waiting += [other] * (other not in self._system.stubs)
        return hops, ways

    def was_down(self, element: int, start: float, end: float) -> bool:
        """Whether it was out from `start` to `end`, give or take the slack."""
        for starts, ends in self._known.get(element, ()):
            if (i := bisect_right(starts, start + SLACK)) and ends[i - 1] >= end - SLACK:
                return True
        return False

    def was_struck(self, element: int, start: float, end: float) -> bool:
        """Whether a risk on it was out."""
        risks = self._system.risks.get(element)
        return bool(risks and any(self.was_down(risk, start, end) for risk in risks))

    def was_cut_off(self, node: int, start: float, end: float) -> bool:
        """Whether a risk on it was out, or others kept it from every hub. Near ways come first."""
        if self.was_struck(node, start, end := min(end, self.until)):
            return True
        if not self._hops.get(node):
            return False
        seen, waiting = {node}, [(0, node)]
        while waiting:
            for link, other in self._ways[heappop(waiting)[1]]:
                if (
                    other in seen
                    or self._was_out(link, start, end)
                    or self._was_out(other, start, end)
                ):
                    continue
                if other in self._hubs:
                    return False
                seen.add(other)
                heappush(waiting, (self._hops[other], other))
        return True

    def _was_out(self, element: int, start: float, end: float) -> bool:
        return self.was_down(element, start, end) or self.was_struck(element, start, end)

    def dark_spells(
        self, hubs: frozenset[int], sites: Iterable[int], with_work: bool
    ) -> dict[int, Spells]:
        """When each site was down or cut off from the hubs.

        A node is dark while it is down, or while each of its ways is down or leads to a dark node.
        All start dark, and are lit in turn, as in Bellman and Ford's search for shortest paths.
        """
        hops, ways = self._towards(hubs - self._system.absent(self._system.installed))
        own: dict[int, Spells] = {}

        def down(element: int) -> Spells:
            if element not in own:
                causes = element, *self._system.risks.get(element, ())
                kinds = (self.outages, self.work)[: 1 + with_work]
                own[element] = during_any([kind.get(e, NEVER) for e in causes for kind in kinds])
            return own[element]

        def darkness(node: int) -> Spells:
            if node in hubs:
                return down(node)
            each = [during_any([down(k), dark.get(far, ALWAYS)]) for k, far in ways[node]]
            return during_any([down(node), during_all(each) if each else ALWAYS])

        dark = dict[int, Spells]()
        waiting = dict.fromkeys(n for n in hops if n in hubs or n not in self._system.stubs)
        passing = set(waiting)
        while waiting:
            del waiting[node := next(iter(waiting))]
            before, dark[node] = dark.get(node, ALWAYS), darkness(node)
            if not all(map(np.array_equal, before, dark[node])):
                waiting |= {other: None for _, other in self._neighbours[node] if other in passing}
        return {site: dark.get(site) or darkness(site) for site in sites}
