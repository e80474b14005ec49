"""Every service's loss at once, for any chances of the elements."""

from collections import defaultdict
from collections.abc import Set

import numpy as np

from optimizer.evaluation.evaluators.site_groups import RatedSiteGroup, SiteGroup
from optimizer.evaluation.failovers.charges import Charges, Failovers
from optimizer.evaluation.reliability.block import Cut, Effort
from optimizer.evaluation.reliability.losses import Chances, losses_of
from optimizer.evaluation.topology.system import System


class SiteLosses:
    """Arrays are by service. The `absent` elements are down, whatever their chances."""

    def __init__(self, system: System, absent: Set[int], effort: Effort) -> None:
        self.system = system
        self.nodes = np.array([service.node for service in system.services])
        self.pools = [system.number[pool.name] for pool in system.scenario.pools]
        places = defaultdict(list)
        for i, service in enumerate(system.services):
            places[service.needs, system.rate_that_matters(service)].append(i)
        whole = system.network
        # A site's own node is in series with its service, so it stays here even if it is absent.
        left = whole.without(set(absent).difference(self.nodes.tolist()))
        self.groups = [
            (RatedSiteGroup if rate else SiteGroup)(left, members, system, effort)
            for (_, rate), members in places.items()
        ]

    def in_network(self, chances: Chances) -> np.ndarray:
        """Bounds on each service's loss while its own node and the pools are up: [low, high]."""
        missing = np.empty((2, len(self.nodes)))
        for group in self.groups:
            missing[:, group.places] = group.missing(chances)
        return losses_of(1 - missing, missing)

    def in_all(self, chances: Chances) -> np.ndarray:
        return self.in_network(chances) + self.in_series(chances)

    def served(self, is_down: np.ndarray) -> np.ndarray:
        """Whether each reaches its hubs, at its rate, while just these elements are down."""
        found = np.zeros(len(self.nodes), bool)
        for group in self.groups:
            found[group.places] = group.served(is_down)
        return found

    def in_series(self, chances: Chances) -> np.ndarray:
        """The loss of each service's own node and the pools."""
        own = losses_of(chances.up[self.nodes], chances.down[self.nodes])
        if self.pools:
            own += losses_of(chances.up[self.pools], chances.down[self.pools]).sum()
        return own

    def importances(self, chances: Chances, weights: np.ndarray, missing: np.ndarray) -> np.ndarray:
        """Each element's Birnbaum importance: ∂/∂p of the services' weighted chances to work.

        `missing` is their loss in the network.
        """
        own = np.exp(-self.in_series(chances))
        found = np.zeros(len(chances.up))
        for group in self.groups:
            found += group.importances(chances, (weights * own)[group.places])
        working, up = weights * own * np.exp(-missing), np.where(chances.up > 0, chances.up, 1.0)
        found += np.bincount(self.nodes, working, len(found)) / up
        found[self.pools] += working.sum() / up[self.pools]
        return found

    def cuts(
        self,
        down: np.ndarray,
        floors: np.ndarray,
        most: int,
        thorough: bool = False,
    ) -> list[list[Cut]]:
        """Each service's minimal cuts down to its floor, but for its own node and the pools."""
        found: list[list[Cut]] = [[] for _ in self.nodes]
        for group in self.groups:
            asked = np.flatnonzero(floors[group.places] <= 1)
            places = group.places[asked]
            each = group.cuts(asked, down, floors[places], most, thorough)
            for place, cuts in zip(places.tolist(), each, strict=True):
                found[place] = cuts
        return found

    def charges(self, failovers: Failovers) -> list[Charges]:
        """The failovers that stop each service. The pools carry all of them."""
        pools = {e: failovers.pauses[e] for e in self.pools if e in failovers.spared}
        found = [pools] * len(self.nodes)
        for group in self.groups:
            each = group.router.charges(failovers)
            for place, charges in zip(group.places.tolist(), each, strict=True):
                found[place] = charges | pools
        return found
