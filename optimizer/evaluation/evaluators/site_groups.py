"""Services that ask the same of the network, and so are evaluated together."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from optimizer.evaluation.failovers.charges import ByFlow, ByRoute
from optimizer.evaluation.reliability.block import Cut, Effort
from optimizer.evaluation.reliability.capacity.supply import Shortage, Supply, Work, supplies
from optimizer.evaluation.reliability.losses import Chances
from optimizer.evaluation.reliability.network import Network
from optimizer.evaluation.reliability.sites.cuts import CutFinder
from optimizer.evaluation.reliability.sites.needs import InclusionExclusion, SiteBySite, reach_for
from optimizer.evaluation.reliability.sites.reach import Reach
from optimizer.evaluation.reliability.sites.victims import unreached
from optimizer.evaluation.topology.system import System

MOST_LIKELY = 300  # cuts that stand for one requirement's outages
SURVEY_VISITS = 3_000_000  # nodes that a search for those may meet, for all sites together


class SiteGroup:
    """Services with the same needs, for which any route will do. Arrays follow `places`."""

    def __init__(self, network: Network, places: list[int], system: System, effort: Effort) -> None:
        self.needs, self.places = system.services[places[0]].needs, np.array(places)
        self.networks = [replace(network, terminals=need) for need in self.needs]
        self.sites = np.array([system.services[i].node for i in places])
        self._effort, self._system = effort, system

    @property
    def serves_any_chances(self) -> bool:
        """Whether leaving out what is absent would make its figures no sharper."""
        return bool(self._reach.exact)

    def missing(self, chances: Chances) -> np.ndarray:
        """Bounds on each one's chance to be without service while its own node is up."""
        return np.array(self._reach.missing(chances))

    def weakest_needs(self, chances: Chances) -> list[int]:
        """The place of the need that each one is likeliest to miss."""
        reaches = (Reach(network, self.sites.tolist(), self._effort) for network in self.networks)
        return np.argmax([np.add(*reach.missing(chances)) for reach in reaches], axis=0).tolist()

    def served(self, is_down: np.ndarray) -> list[bool]:
        """Whether each has service while just these elements are down."""
        failed = set(np.flatnonzero(is_down).tolist())
        return [not bits for bits in unreached(self.networks, self.sites.tolist(), [failed])]

    def importances(self, chances: Chances, weights: np.ndarray) -> np.ndarray:
        """The slope of the weighted chances of no service in each element's chance to be down."""
        return self._reach.importances(chances, weights)

    def cuts(
        self, among: np.ndarray, down: np.ndarray, floors: np.ndarray, most: int, thorough: bool
    ) -> list[list[Cut]]:
        """The minimal cuts of some of them, down to their floors, but for their own nodes."""
        return self._finder.cuts(self.sites[among], down, floors, most, thorough)

    def likely_cuts(
        self, among: np.ndarray, down: np.ndarray, floors: np.ndarray
    ) -> list[list[Cut]]:
        """`cuts`, within a bounded time: enough of them to tell what the outages are like."""
        visits = max(SURVEY_VISITS // 30, SURVEY_VISITS // max(1, len(among)))
        return self._finder.cuts(self.sites[among], down, floors, MOST_LIKELY, most_visits=visits)

    @property
    def work(self) -> int:
        """The work that the group's searches for cuts have taken."""
        return self._finder.visits

    @cached_property
    def router(self) -> ByRoute | ByFlow:
        return ByRoute(self.networks, self.sites.tolist(), len(self._system.elements))

    @cached_property
    def _reach(self) -> Reach | InclusionExclusion | SiteBySite:
        return reach_for(self.networks[0], self.needs, self.sites.tolist(), self._effort)

    @cached_property
    def _finder(self) -> CutFinder:
        return CutFinder(self.networks, len(self._system.elements))


class RatedSiteGroup(SiteGroup):
    """Services with the same hubs that also need the same rate."""

    serves_any_chances = True

    @property
    def rate(self) -> float:
        return self._system.services[self.places[0]].rate or 0.0

    @cached_property
    def router(self) -> ByFlow:
        return ByFlow(self.networks[0], self.sites.tolist(), self.rate)

    @cached_property
    def supplies(self) -> list[tuple[Supply, np.ndarray]]:
        return list(
            supplies(self.networks[0], self.sites.tolist(), self._system.capacities, self.rate)
        )

    def missing(self, chances: Chances) -> np.ndarray:
        return np.array([shortage[:2] for shortage in self._shortages(chances)]).T

    def served(self, is_down: np.ndarray) -> list[bool]:
        return [
            not is_down[site] and supply.bottleneck(is_down[on], is_down[on]) is None
            for site, (supply, on) in zip(self.sites.tolist(), self.supplies, strict=True)
        ]

    def importances(self, chances: Chances, weights: np.ndarray) -> np.ndarray:
        found, shortages = np.zeros(len(chances.up)), self._shortages(chances)
        for (_, elements), shortage, weight in zip(self.supplies, shortages, weights, strict=True):
            found[elements] += weight * shortage.slopes
        return found

    def cuts(
        self, among: np.ndarray, down: np.ndarray, floors: np.ndarray, most: int, thorough: bool
    ) -> list[list[Cut]]:
        known, found = dict[tuple, list[Cut]](), []
        for i, floor in zip(among.tolist(), floors.tolist(), strict=True):
            (supply, elements), site = self.supplies[i], int(self.sites[i])
            own = [dip for dip, _ in self._system.capacities.dips.get(site, ())]
            chances = np.where(np.isin(elements, own), np.floor(down[elements]), down[elements])
            if (key := (supply, chances.tobytes(), floor)) not in known:
                known[key] = supply.cuts(chances, floor, most, thorough)
            found.append([(q, frozenset(elements[list(cut)].tolist())) for q, cut in known[key]])
        return found

    def likely_cuts(
        self, among: np.ndarray, down: np.ndarray, floors: np.ndarray
    ) -> list[list[Cut]]:
        return self.cuts(among, down, floors, MOST_LIKELY, thorough=False)

    def _shortages(self, chances: Chances) -> list[Shortage]:
        """The work is shared among those that differ, and with the other services."""
        cases = [(s, chances.up[elements], chances.down[elements]) for s, elements in self.supplies]
        distinct = len({(supply, down.tobytes()) for supply, _, down in cases})
        share = self._effort.pruned_labels * len(cases) / len(self._system.services) / distinct
        work = Work(self._effort.tolerance, share, share / 8)
        return [supply.shortage(up, down, work) for supply, up, down in cases]
