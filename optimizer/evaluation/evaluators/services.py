"""The figures of each service, and of the average user."""

from collections import defaultdict
from contextlib import suppress
from functools import cached_property
from itertools import product

import numpy as np

from optimizer.evaluation.elements.unit import (
    RARE,
    STEADY,
    SURVIVAL,
    NoDataError,
    Regime,
    survival_floor,
)
from optimizer.evaluation.evaluators.evaluator import FLOORS, MOST_CUTS, Evaluator, WeakPoints
from optimizer.evaluation.evaluators.site_losses import SiteLosses
from optimizer.evaluation.failovers.charges import Charges, Failovers, loss_from
from optimizer.evaluation.reliability.block import Cut
from optimizer.evaluation.reliability.losses import Chances, Loss, mean_loss
from optimizer.evaluation.reliability.sites.victims import weight_behind
from optimizer.evaluation.results import MOST_SINGLE_POINTS, ServiceFigures
from optimizer.evaluation.topology.site_service import SiteService
from optimizer.scenario.units import HOURS_A_YEAR


class ServiceEvaluator(Evaluator):
    @cached_property
    def network(self) -> SiteLosses:
        return SiteLosses(self.system, self.absent, self.effort)

    def losses(self, *regimes: Regime) -> np.ndarray:
        return sum(map(self._losses_in, regimes))  # type: ignore[return-value]

    def losses_at(self, chances: Chances) -> np.ndarray:
        return self.network.in_all(chances)

    def _importances_at(self, chances: Chances, weights: np.ndarray) -> np.ndarray:
        return self.network.importances(chances, weights, self.network.in_network(chances)[0])

    def _losses_in(self, regime: Regime) -> np.ndarray:
        if self.mixture_in(regime):
            return self._mixed_losses + self._pauses(regime)
        return self._in_network(regime) + self._outside(regime)

    @cached_property
    def _mixed_losses(self) -> np.ndarray:
        return self._mixture.losses(self.losses_at)

    def cut_off(self) -> tuple[str, ...]:
        dead = np.isinf(self.losses(*self.system.regimes)[0])
        names = (self.system.elements[node].name for node in self.network.nodes[dead].tolist())
        return tuple(dict.fromkeys(names))

    def steady_losses(self) -> np.ndarray:
        return _middle(*self.losses(STEADY))

    def likely_cuts(self, places: list[int]) -> list[list[Cut]]:
        down, missing = self.groups(STEADY).chances.down, -np.expm1(-self._in_network(STEADY)[0])
        searched = self.chances_to_search(STEADY).down
        found: dict[int, list[Cut]] = {place: [] for place in places}
        for (share, explained), group in product(FLOORS, self.network.groups):
            among = [
                i
                for i, place in enumerate(group.places.tolist())
                if place in found
                and missing[place]
                and sum(q for q, _ in found[place]) <= explained * missing[place]
            ]
            asked = group.places[among]
            more = group.likely_cuts(np.array(among, int), searched, share * missing[asked])
            for place, cuts in zip(asked.tolist(), more, strict=True):  # a search may be cut short
                both = found[place] + self.with_joint_chances(cuts, STEADY)
                found[place] = list({cut: (q, cut) for q, cut in both}.values())
        series = ((self.network.nodes[place].item(), *self.network.pools) for place in places)
        own = ([(float(down[e]), frozenset([e])) for e in each if down[e]] for each in series)
        return [first + found[place] for first, place in zip(own, places, strict=True)]

    def work(self) -> int:
        return sum(group.work for group in self.network.groups)

    def weight_behind(self, cuts: list[frozenset[int]], weights: np.ndarray) -> np.ndarray:
        found = weights.sum() * np.array([not cut.isdisjoint(self.network.pools) for cut in cuts])
        for group in (each for each in self.network.groups if weights[each.places].any()):
            networks, sites = [n.without(self.absent) for n in group.networks], group.sites.tolist()
            found = found + weight_behind(networks, sites, weights[group.places].tolist(), cuts)
        return found

    def services(self) -> tuple[ServiceFigures, ...]:
        system = self.system
        low, high = self.losses(*system.regimes)
        shortfalls, downtimes = _middle(-np.expm1(-low), -np.expm1(-high)), None
        with suppress(NoDataError):
            downtimes = HOURS_A_YEAR * _middle(*-np.expm1(-self.losses(STEADY)))
        values, bounds = _middle(np.exp(-low), np.exp(-high)), -np.expm1(-np.array([low, high]).T)
        single_points, survivors = self._single_points(), self._survivors(low)
        weakest = self._weakest_needs()
        return tuple(
            ServiceFigures(
                service.name,
                system.elements[service.node].name,
                service.users,
                float(values[i]),
                float(shortfalls[i]),
                tuple(bounds[i].tolist()),
                None if downtimes is None else float(downtimes[i]),
                service.target,
                _meets(service, float(low[i]), float(high[i])),
                service.survive,
                survivors[i] if service.survive else None,
                single_points[i],
                service.rate,
                weakest_need=weakest.get(i, ()),
            )
            for i, service in enumerate(system.services)
        )

    def weak_points(self, regime: Regime) -> WeakPoints:
        """Cuts are ranked by the users behind them, times their chance."""
        down, counts = self.groups(regime).chances.down, [s.users for s in self.system.services]
        users = fatal = self._lost_with_each(np.array(counts)).round(6)
        if not all(counts):
            fatal = self._lost_with_each(np.ones(len(counts))).round(6)
        is_single = self.groups(SURVIVAL).chances.down == RARE
        singles = np.flatnonzero(is_single & (fatal > 0) & self.can_fail(regime)).tolist()
        singles.sort(key=lambda element: (-users[element], -down[element]))
        losses, behind = self.losses(regime)[0], defaultdict[Cut, float](float)
        floors = 1e-3 * np.where(losses < np.inf, losses * down[down < 1].max(initial=0), 2e3)
        found = self.network.cuts(down, floors.clip(1e-300), 10 * MOST_CUTS)
        for count, cuts in zip(counts, found, strict=True):
            for chance, cut in self.with_joint_chances(cuts, regime):
                if len(cut) > 1 or not is_single[list(cut)].all():
                    behind[float(f"{chance:.12g}"), cut] += count
        worst = sorted(behind, key=lambda cut: -cut[0] * behind[cut])[:MOST_CUTS]
        return WeakPoints(singles, [(*cut, behind[cut]) for cut in worst], users)

    def _lost_with_each(self, users: np.ndarray) -> np.ndarray:
        """The sum of `users` over the services that stop when each element alone is down."""
        groups = self.groups(SURVIVAL)
        down = np.floor(groups.chances.down)
        chances = groups.chances._replace(up=1 - down, down=down)
        missing = self.network.in_network(chances)[0]
        lost = self.network.importances(chances, users, missing)
        # A flow has no slopes where nothing can fail, so there each failure is tried.
        is_rated = [bool(self.system.rate_that_matters(s)) for s in self.system.services]
        floors = np.where(
            np.isfinite(missing + self.network.in_series(chances)) & is_rated, RARE / 2, 2.0
        )
        alone = self.network.cuts(np.maximum(down, RARE), floors, len(down), thorough=True)
        for count, cuts in zip(users.tolist(), alone, strict=True):
            lost[[element for _, cut in cuts for element in cut]] += count
        return lost

    def _loss(self, *regimes: Regime) -> Loss:
        return mean_loss(self.weights, self.losses(*regimes))

    def _plain_sensitivities(self, regime: Regime) -> np.ndarray:
        weights = self.weights * np.exp(-self._pauses(regime))
        chances, missing = self.groups(regime).chances, self._in_network(regime)[0]
        return self.network.importances(chances, weights, missing) * np.exp(self.loss(regime).value)

    def _outages(self, by_failures: np.ndarray, active_rates: np.ndarray) -> np.ndarray:
        """A failover stops the users that it is charged to. The others wait for repairs."""
        return by_failures + active_rates

    def _in_network(self, regime: Regime) -> np.ndarray:
        if regime not in self._missing:
            self._missing[regime] = self.network.in_network(self.groups(regime).chances)
        return self._missing[regime]

    def _outside(self, regime: Regime) -> np.ndarray:
        return self.network.in_series(self.groups(regime).chances) + self._pauses(regime)

    def _pauses(self, regime: Regime) -> np.ndarray | float:
        is_felt = regime == STEADY and self.system.failures.pausing
        return np.array([*map(loss_from, self.charges)]) if is_felt else 0.0

    @cached_property
    def _missing(self) -> dict[Regime, np.ndarray]:
        return {}

    def _charges(self, failovers: Failovers) -> list[Charges]:
        return self.network.charges(failovers)

    def _weakest_needs(self) -> dict[int, tuple[str, ...]]:
        """For each service with several needs, the nodes of the one that it misses most."""
        found, chances = {}, self.groups(self.system.regimes[0]).chances
        for group in (group for group in self.network.groups if len(group.needs) > 1):
            names = [
                tuple(self.system.elements[n].name for n in sorted(need)) for need in group.needs
            ]
            for place, need in zip(
                group.places.tolist(), group.weakest_needs(chances), strict=True
            ):
                found[place] = names[need]
        return found

    def _single_points(self) -> list[tuple[str, ...]]:
        down, elements = self.groups(SURVIVAL).chances.down, self.system.elements
        floors, owner = np.full(len(self.weights), survival_floor(1)), self.system.owner
        pools = [pool for pool in self.network.pools if down[pool] >= floors[0]]
        return [
            tuple(
                elements[e].name for e in sorted({*pools, *(owner(min(c)) for _, c in cuts if c)})
            )
            for cuts in self.network.cuts(down, floors, MOST_SINGLE_POINTS, thorough=True)
        ]

    def _survivors(self, losses: np.ndarray) -> list[bool]:
        down = self.groups(SURVIVAL).chances.down
        floors = np.array([survival_floor(service.survive) for service in self.system.services])
        cuts = self.network.cuts(down, floors, 1, thorough=True)
        weakest_pool = down[self.network.pools].max(initial=0.0)
        return [
            not found and weakest_pool < floor and loss < np.inf
            for found, floor, loss in zip(cuts, floors.tolist(), losses.tolist(), strict=True)
        ]


def _meets(service: SiteService, low: float, high: float) -> bool | None:
    if service.target is None or low <= service.most_loss < high:
        return None
    return high <= service.most_loss


def _middle(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    return (low + high) / 2
