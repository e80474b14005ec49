"""The problem with services: one requirement for each, all evaluated in one pass."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from optimizer.evaluation.elements.unit import STEADY, SURVIVAL, survival_floor
from optimizer.evaluation.evaluators.site_groups import RatedSiteGroup, SiteGroup
from optimizer.evaluation.evaluators.site_losses import SiteLosses
from optimizer.evaluation.failovers.charges import loss_from
from optimizer.evaluation.reliability.block import Cut, Effort
from optimizer.evaluation.reliability.losses import Chances, Loss, mean_loss, shortfall_of
from optimizer.evaluation.topology.system import System
from optimizer.planning.problem.catalogue import Catalogue
from optimizer.planning.problem.every_need import NeedsRescuer
from optimizer.planning.problem.failover_escapes import charges_with_escapes
from optimizer.planning.problem.least_cuts import FlowRescuer
from optimizer.planning.problem.menus import menus_for
from optimizer.planning.problem.model import (
    AnyRescuer,
    Charge,
    Hopeless,
    Outcome,
    Problem,
    Requirement,
    WeakSpot,
)
from optimizer.planning.problem.options import Choice, Menus, Option
from optimizer.planning.problem.steiner_tree import Rescue, for_hubs

_REMEMBERED = 4_000_000  # numbers and options, in the known losses and their keys


class Losses(NamedTuple):
    """Each service's losses, in the network and in series."""

    network: np.ndarray  # [regime, low or high]
    series: np.ndarray  # [regime], with all failovers

    def under(self, regimes: tuple[int, ...]) -> np.ndarray:
        return sum((self.network[r] + self.series[r] for r in regimes), np.zeros(1))


class ServiceProblem(Problem):
    is_all_at_once = False

    def __init__(
        self, system: System, catalogue: Catalogue, effort: Effort, for_money: bool
    ) -> None:
        super().__init__(system, catalogue, for_money)
        services, self._effort = system.services, effort.for_searching()
        users = np.array([service.users for service in services])
        self.weights = self._users = users / users.sum()
        if for_money and (stakes := np.array(system.hourly_stakes)).any():
            self.weights = stakes / stakes.sum()
        self.most_losses = np.array([service.most_loss for service in services])
        self.floors = np.array([survival_floor(service.survive) for service in services])
        self.whole = SiteLosses(
            system, self.never, self._effort.for_all_plans(len(system.elements))
        )
        self.series = frozenset([*self.whole.nodes.tolist(), *self.whole.pools])
        self._known: dict[tuple[str, frozenset[Option]], Losses] = {}
        self._last: tuple[set[int], SiteLosses] | None = None

    @cached_property
    def requirements(self) -> list[Requirement]:
        found = []
        for place, service in enumerate(self.system.services):
            series, meshes = (service.node, *self.whole.pools), [SiteMesh(self, place)]
            weight = float(self.weights[place])
            # Whether the site's own node can fail over depends on its routes, if it needs a rate.
            pausing = self.whole.pools if self.system.rate_that_matters(service) else series
            found.append(
                Requirement(weight, series, meshes, pausing, service.most_loss, service.survive)
            )
        return found

    @cached_property
    def meshed(self) -> list[int]:
        return sorted({*self.system.network.elements, *self.system.capacities.dips})

    def outcome(self, choice: Choice) -> Outcome:
        losses = self.true_losses(choice)
        scored = losses.under(self.scored)
        loss = mean_loss(self.weights, scored)
        users = loss if self.weights is self._users else mean_loss(self._users, scored)
        breaches = self._breaches(losses).sum(axis=1).tolist() if self.system.has_rules else (0, 0)
        return Outcome(loss, shortfall_of(users.high), *breaches)

    def losses(self, choice: Choice) -> Losses:
        """By the options' own chances."""
        return self._remembered(self._losses, choice)

    def true_losses(self, choice: Choice) -> Losses:
        return self._remembered(self._mixed if self.colouring else self._losses, choice)

    def _remembered(self, work_out: Callable[[Choice], Losses], choice: Choice) -> Losses:
        key = work_out.__name__, frozenset(choice.values())
        if key not in self._known:
            if len(self._known) * (len(choice) + 3 * len(self.weights)) > _REMEMBERED:
                self._known.clear()
            self._known[key] = work_out(choice)
        return self._known[key]

    def requirement_losses(self, choice: Choice) -> list[float]:
        return self.true_losses(choice).under(self.scored)[0].tolist()

    def _ideal_chances(self) -> list[Chances]:
        """The chances in each regime, with each element at the best of all its options."""
        found = [self.catalogue.chances({}, regime) for regime in range(len(self.regimes))]
        for menu in menus_for(self.catalogue, math.inf, None).values():
            for options in zip(*((option, *option.dips) for option in menu), strict=True):
                for regime, (up, down) in enumerate(found):
                    up[options[0].element] = max(option.up[regime] for option in options)
                    down[options[0].element] = min(option.down[regime] for option in options)
        return found

    def hopeless_sites(self) -> Iterator[Hopeless]:
        ideal, whole, services = self._ideal_chances(), self.whole, self.system.services
        for down in (ideal[regime].down for regime in self.counted):
            fatal = whole.cuts(down, self.floors, 20, thorough=True)
            for service, floor, cuts in zip(services, self.floors, fatal, strict=True):
                if cuts := cuts + [
                    (down[p], frozenset([p])) for p in whole.pools if down[p] >= floor
                ]:
                    yield Hopeless(service, None, cuts)
        if chances := [ideal[regime] for regime in self.ruled]:
            least = np.sum([whole.in_network(c)[0] + whole.in_series(c) for c in chances], axis=0)
            down = np.max([c.down for c in chances], axis=0)
            floors = np.where(least > self.most_losses, -np.expm1(-least) / 1000, 2.0)
            found = whole.cuts(down, floors, 200)
            for place in np.flatnonzero(floors <= 1).tolist():
                own = [
                    (float(down[e]), frozenset([e])) for e in (services[place].node, *whole.pools)
                ]
                cuts = sorted([*found[place], *own], key=lambda cut: -cut[0])
                likely = [cut for cut in cuts if cut[0] >= cuts[0][0] / 10]
                yield Hopeless(services[place], shortfall_of(least[place]), likely)

    def own_harm(self, choice: Choice) -> dict[int, float]:
        downs = sum(self.catalogue.chances(choice, r).down for r in self.scored)
        urgency = self._urgency(choice)
        shares = np.bincount(self.whole.nodes, urgency, len(self.system.elements))
        shares[self.whole.pools] = urgency.sum()
        harms = shares * downs
        return {element: float(harms[element]) for element in self.series}

    def weak_spots(self, choice: Choice) -> Iterator[WeakSpot]:
        losses, urgency = self.losses(choice), self._urgency(choice)
        behind: dict[tuple, dict[int, float]] = defaultdict(dict)  # by group and cut: the sites
        for regime, how in enumerate(self.regimes):
            floors = np.where(urgency > 0, -1e-3 * np.expm1(-losses.network[regime, 0]), 2.0)
            if how == SURVIVAL:
                floors = self.floors
            cuts = self.whole.cuts(self.catalogue.chances(choice, regime).down, floors, 50)
            for place, found in enumerate(cuts):
                site, group = int(self.whole.nodes[place]), self.group_of[place]
                for chance, cut in found:
                    harm = 1.0 if how == SURVIVAL else chance * urgency[place]
                    behind[group, cut][site] = behind[group, cut].get(site, 0.0) + harm
        absent = self.absent(choice)
        states = {group: self.rescuers[group].states(absent) for group in self.whole.groups}

        def rescues(group: SiteGroup, cut: frozenset[int], sites: dict[int, float]) -> list[Rescue]:
            """The rescues of a cut: for the site that it harms most, and for all of them."""
            groups = [[max(sites, key=sites.__getitem__)], list(sites)][: len(sites)]
            rescuers = (self.rescuers[group].serving(some) for some in groups if absent)
            return [rescuer.rescue(cut, absent, states[group]) for rescuer in rescuers]

        spots = [
            WeakSpot(sum(sites.values()), cut, partial(rescues, group, cut, sites))
            for (group, cut), sites in behind.items()
        ]
        return iter(sorted(spots, key=lambda spot: -spot.harm)[: 30 + len(self.meshed) // 2])

    def charges(self, choice: Choice, menus: Menus) -> Iterator[tuple[Requirement, Charge]]:
        for group in self.whole.groups if (failovers := self.failovers(choice)) else ():
            assert failovers
            for i, charge in charges_with_escapes(
                group.router, self.catalogue, choice, failovers, menus
            ):
                requirement = self.requirements[group.places[i]]
                if charge.element not in requirement.pausing:
                    yield requirement, charge

    @cached_property
    def group_of(self) -> dict[int, SiteGroup]:
        return {place: each for each in self.whole.groups for place in each.places.tolist()}

    @cached_property
    def rescuers(self) -> dict[SiteGroup, AnyRescuer]:
        prices = self.catalogue.least_costs(self._candidates)

        def rescuer(group: SiteGroup) -> AnyRescuer:
            if not isinstance(group, RatedSiteGroup):
                return NeedsRescuer([for_hubs(network, prices) for network in group.networks])
            supplies = dict(zip(group.sites.tolist(), group.supplies, strict=True))
            return FlowRescuer(supplies, prices, len(self.system.elements))

        return {group: rescuer(group) for group in self.whole.groups}

    def _mixed(self, choice: Choice) -> Losses:
        return self._losses(choice, is_mixed=True)

    def _losses(self, choice: Choice, is_mixed: bool = False) -> Losses:
        network = np.zeros((len(self.regimes), 2, len(self.weights)))
        series = np.zeros((len(self.regimes), len(self.weights)))
        for r, regime in enumerate(self.regimes):
            chances = self.catalogue.chances(choice, r)
            if regime == SURVIVAL:
                is_missing = np.floor(chances.down[self.whole.nodes])  # its failures do not count
                network[r] = self._fatal(chances)
                series[r] = is_missing + chances.down[self.whole.pools].sum()
                continue
            engine = self._engine(choice)
            if is_mixed and regime == STEADY:
                network[r] = self.mixed_losses(choice, engine.in_all)
            else:
                network[r], series[r] = engine.in_network(chances), self.whole.in_series(chances)
            if regime == STEADY and (failovers := self.failovers(choice)):
                series[r] += [*map(loss_from, self.whole.charges(failovers))]
        return Losses(network, series)

    def _fatal(self, chances: Chances) -> np.ndarray:
        """The chance, under SURVIVAL, of some of the cuts that break each service's rule."""
        cuts = self.whole.cuts(chances.down, self.floors, 10, thorough=True)
        return np.array([sum(chance for chance, _ in found) for found in cuts])

    def _breaches(self, losses: Losses) -> np.ndarray:
        """The log of how many times over a limit each service is, at both ends of its bounds."""
        found = np.zeros((2, len(self.weights)))
        for regimes, limits in ((self.ruled, self.most_losses), (self.counted, self.floors)):
            loss = losses.under(regimes)
            over = np.log(loss.clip(1e-300, 1e3)) - np.log(limits.clip(1e-300, 1.0))
            found += np.where(loss > limits, 1e-9 + over.clip(0), 0.0)
        return found

    def _urgency(self, choice: Choice) -> np.ndarray:
        """The weights, but that a service which breaks its rules comes before all others."""
        return self.weights + (self._breaches(self.true_losses(choice))[1] > 0)

    def _engine(self, choice: Choice) -> SiteLosses:
        """One diagram for all plans where that is small, and otherwise the plan's own."""
        if all(group.serves_any_chances for group in self.whole.groups):
            return self.whole
        absent = self.absent(choice)
        if self._last is None or self._last[0] != absent:
            self._last = absent, SiteLosses(self.system, absent | self.never, self._effort)
        return self._last[1]


class SiteMesh:
    """The whole network, as one service sees it."""

    def __init__(self, problem: ServiceProblem, place: int) -> None:
        self._problem, self._place = problem, place
        self._site = problem.whole.nodes[place : place + 1]
        self.elements = problem.meshed

    @cached_property
    def rescuer(self) -> AnyRescuer:
        problem = self._problem
        return problem.rescuers[problem.group_of[self._place]].serving(self._site.tolist())

    def share(self, choice: Choice) -> Choice:
        return choice

    def losses(self, share: Choice) -> list[Loss]:
        bounds = self._problem.losses(share).network[:, :, self._place].tolist()
        return [Loss(high, low, high) for low, high in bounds]

    def minimal_cuts(self, share: Choice, regime: int, floor: float, most: int) -> list[Cut]:
        down = self._problem.catalogue.chances(share, regime).down
        group = self._problem.group_of[self._place]
        among = np.searchsorted(group.places, [self._place])
        return group.cuts(among, down, np.array([floor]), min(most, 500), thorough=False)[0]

    def absent(self, share: Choice) -> set[int]:
        return self._problem.absent(share)
