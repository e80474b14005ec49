"""Sites that must reach one node of each of several sets, their *needs*.

With few needs, all sites are evaluated together by inclusion and exclusion. That takes twice as
long with each further need, so with many, each site gets a diagram of its own.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, count

import numpy as np

from optimizer.evaluation.reliability.block import Effort
from optimizer.evaluation.reliability.losses import Chances
from optimizer.evaluation.reliability.network import Network
from optimizer.evaluation.reliability.sites.reach import Reach
from optimizer.evaluation.reliability.structure import Structure

Needs = Sequence[frozenset[int]]


def reach_for(
    network: Network, needs: Needs, sites: list[int], effort: Effort
) -> "Reach | InclusionExclusion | SiteBySite":
    """Whichever way takes the fewer diagrams."""
    if len(needs) == 1:
        return Reach(replace(network, terminals=needs[0]), sites, effort)
    is_together = 2 ** len(needs) - 1 <= len(sites)
    return (InclusionExclusion if is_together else SiteBySite)(network, needs, sites, effort)


class InclusionExclusion:
    """A site misses all of some needs just when it misses the union of their nodes."""

    def __init__(self, network: Network, needs: Needs, sites: list[int], effort: Effort) -> None:
        chosen = [some for n in range(len(needs)) for some in combinations(needs, n + 1)]
        unions = (replace(network, terminals=frozenset().union(*some)) for some in chosen)
        self._reaches = [Reach(union, sites, effort) for union in unions]
        self._is_added = np.array([len(some) % 2 == 1 for some in chosen])
        self._needs = len(needs)

    @property
    def exact(self) -> bool:
        return all(reach.exact for reach in self._reaches)

    def missing(self, chances: Chances) -> tuple[np.ndarray, np.ndarray]:
        lows, highs = np.array([reach.missing(chances) for reach in self._reaches]).swapaxes(0, 1)
        added, singles = self._is_added, slice(self._needs)
        low = lows[added].sum(axis=0) - highs[~added].sum(axis=0)
        high = highs[added].sum(axis=0) - lows[~added].sum(axis=0)
        least = lows[singles].max(axis=0)
        most = np.maximum(least, highs[singles].sum(axis=0).clip(max=1.0))
        return low.clip(least, most), high.clip(least, most)

    def importances(self, chances: Chances, weights: np.ndarray) -> np.ndarray:
        slopes = np.array([reach.importances(chances, weights) for reach in self._reaches])
        return np.where(self._is_added, 1.0, -1.0) @ slopes


class SiteBySite:
    def __init__(self, network: Network, needs: Needs, sites: list[int], effort: Effort) -> None:
        self._structures = [structure_for(network, needs, site, effort) for site in sites]

    @property
    def exact(self) -> bool:
        return all(block.exact for each in self._structures for block in each.blocks)

    def missing(self, chances: Chances) -> tuple[np.ndarray, np.ndarray]:
        losses = [structure.loss(chances) for structure in self._structures]
        low, high = -np.expm1(-np.array([(loss.low, loss.high) for loss in losses]).T)
        return low, high

    def importances(self, chances: Chances, weights: np.ndarray) -> np.ndarray:
        found, working = np.zeros(len(chances.up)), weights * (1 - self.missing(chances)[0])
        for structure, weight in zip(self._structures, working.tolist(), strict=True):
            if weight:
                found += weight * structure.sensitivities(chances)
        return found


def structure_for(network: Network, needs: Needs, site: int, effort: Effort) -> Structure:
    """What has to work for the site to meet all its needs, while its own node is up.

    Each need becomes a terminal without transit, tapped to each of its nodes. No path may pass
    through a stub to get there, so a stub's neighbours are tapped instead, and such a tap is down
    while the stub or the link to it is.
    """
    stubs, own = network.stubs - {site}, network.risks.get(site, frozenset())
    links = {link: ends for link, ends in network.links.items() if stubs.isdisjoint(ends)}
    risks, terminals, taps = dict(network.risks), {site}, set[int]()
    numbers = count(min([-1, *network.links, *network.nodes]) - 1, -1)

    def tap(terminal: int, node: int, *through: int) -> None:
        taps.add(link := next(numbers))
        links[link] = terminal, node
        risks[link] = frozenset({*through} - network.perfect | network.risks_on(through))

    for need in (need for need in needs if site not in need):
        terminals.add(terminal := next(numbers))
        for node in sorted(need - stubs):
            tap(terminal, node)
        for link, ends in network.links.items():
            for stub, other in (ends, ends[::-1]):
                if stub in need and stub in stubs and other not in stubs:
                    tap(terminal, other, link, stub)
    left = {item: on - own for item, on in risks.items() if on - own}
    ends_only = frozenset(terminals - {site})
    whole = Network(links, frozenset(terminals), ends_only, network.perfect | taps, left)
    return Structure(_renumbered(whole), own, effort)


def _renumbered(network: Network) -> Network:
    """The network with no negative number, as `glue` keeps those for itself."""

    def number(item: int) -> int:
        return item if item >= 0 else (1 << 40) - item

    return Network(
        {number(link): (number(u), number(v)) for link, (u, v) in network.links.items()},
        frozenset(map(number, network.terminals)),
        frozenset(map(number, network.stubs)),
        frozenset(map(number, network.perfect)),
        {number(item): on for item, on in network.risks.items()},
    )
