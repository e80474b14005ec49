"""Whose failovers stop a site: those of what carries its service, if something can take over.

Where nothing can, the whole repair is downtime already.
"""

from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from optimizer.clock import Clock
from optimizer.evaluation.elements.unit_group import Duty, Pause
from optimizer.evaluation.failovers.min_cost_flow import CheapestFlow, cheapest_flow
from optimizer.evaluation.reliability.network import Network
from optimizer.evaluation.reliability.sites.cuts import CutFinder
from optimizer.evaluation.topology.best_routes import STANDBY, Routes
from optimizer.evaluation.topology.system import System
from optimizer.flows import Pipes, greatest_flow, neighbours, pipes_from

Charges = dict[int, Pause]  # by element
Lowered = tuple[tuple[int, float], ...]  # items, each with the capacity that is left of it
_REMEMBERED = 20_000  # flows


class Failovers(NamedTuple):
    """All of a plan that decides which failovers are charged to whom."""

    pauses: Mapping[int, Pause]  # of the elements that have failovers, where no rate matters
    spared: Set[int]  # those of them that have a spare unit
    absent: Set[int]
    standby: Set[int]
    duty: Callable[[int, float], Duty]  # of a node or link, at a rate


class ByRoute:
    """The charges of sites for which any route will do, to the terminals of each network."""

    def __init__(self, networks: list[Network], sites: list[int], elements: int) -> None:
        self.networks, self.sites, self._elements = networks, sites, elements

    def charges(self, failovers: Failovers) -> list[Charges]:
        pauses, spared, absent, standby, _ = failovers
        each = [Routes(n, absent, standby).carriers(pauses.keys()) for n in self.networks]
        carrying = [{e for carriers in each for e in carriers.get(site, ())} for site in self.sites]
        lone = pauses.keys() - spared
        down = np.zeros(self._elements)
        down[list(lone)], down[list(absent)] = 1e-3, 1.0
        asked = [site for site, on in zip(self.sites, carrying, strict=True) if on - spared]
        floors = np.full(len(asked), 1e-4)
        cuts = (
            self._finder.cuts(np.array(asked), down, floors, len(lone) + 1, thorough=True)
            if asked
            else []
        )
        fatal = {
            site: {site}.union(*(c for _, c in each))
            for site, each in zip(asked, cuts, strict=True)
        }
        return [
            {e: pauses[e] for e in sorted(on) if e in spared or e not in fatal[site]}
            for site, on in zip(self.sites, carrying, strict=True)
        ]

    @cached_property
    def _finder(self) -> CutFinder:
        return CutFinder(self.networks, self._elements)


class Routing(NamedTuple):
    """One site's flow. Its numbers are places in `items`."""

    items: list[int]
    duties: list[Duty]
    flow: CheapestFlow | None
    is_carried: Callable[[Lowered], bool]  # whether the rate still flows


class ByFlow:
    """The charges of sites that each need a rate."""

    def __init__(self, network: Network, sites: list[int], rate: float) -> None:
        self.network, self.sites, self.rate = network, sites, rate
        self._flows: dict[tuple, tuple] = {}  # like sites share one

    def charges(self, failovers: Failovers) -> list[Charges]:
        return [self.charges_on(routing, failovers) for routing in self.routings(failovers)]

    def routings(self, failovers: Failovers) -> Iterable[Routing]:
        risks = self.network.risks
        for items, pipes, shape in self._pipes:
            Clock.current().with_grace().check("the failovers")
            duties = [failovers.duty(item, self.rate) for item in items]
            tiers = np.array([(duty.regular, duty.total - duty.regular) for duty in duties])
            tiers[[not failovers.absent.isdisjoint(risks.get(item, ())) for item in items]] = 0.0
            if (key := (shape, tiers.tobytes())) not in self._flows:
                if len(self._flows) > _REMEMBERED:
                    self._flows.clear()
                self._flows[key] = (
                    cheapest_flow(pipes, tiers, self.rate),
                    cache(partial(_is_carried, pipes, tiers.sum(axis=1), self.rate)),
                )
            yield Routing(items, duties, *self._flows[key])

    def charges_on(self, routing: Routing, failovers: Failovers) -> Charges:
        items, duties, flow, is_carried = routing
        risks, found = self.network.risks, Charges()

        # Units on standby carry something only once the regular ones are full.
        each = sorted(flow.carrying.items()) if flow else ()
        amounts = {i: amount + tier * duties[i].regular for (i, tier), amount in each}
        for i, amount in amounts.items():
            pause = duties[i].pause(amount)
            if pause.loss and is_carried(((i, duties[i].after_failure),)):
                found[items[i]] = pause
        for risk in sorted(
            self.network.risks_on(items[i] for i in amounts) & failovers.pauses.keys()
        ):
            members = tuple((i, 0.0) for i, item in enumerate(items) if risk in risks.get(item, ()))
            if risk in failovers.spared or is_carried(members):
                found[risk] = failovers.pauses[risk]
        return found

    @cached_property
    def _pipes(self) -> list[tuple[list[int], Pipes, bytes]]:
        hubs = self.network.terminals
        around = neighbours(self.network.links, self.network.stubs - hubs)
        found = (pipes_from(site, around, hubs) for site in self.sites)
        return [(items, pipes, b"".join(a.tobytes() for a in pipes)) for items, pipes in found]


def _is_carried(pipes: Pipes, capacities: np.ndarray, rate: float, lowered: Lowered) -> bool:
    left = capacities.copy()
    for item, capacity in lowered:
        left[item] = min(left[item], capacity)
    is_same = (left == capacities).all()
    return is_same or greatest_flow(pipes, pipes.workspace(), left, rate) > rate * (1 - 1e-9)


class BetweenTerminals:
    """The charges under `connect`: a standby carries the best routes between any two terminals."""

    def __init__(self, system: System) -> None:
        terminals = sorted(system.terminals(), key=lambda node: node in system.stubs)
        network, count = system.network, len(system.elements)
        self._routers = [
            ByRoute([replace(network, terminals=frozenset([root]))], terminals, count)
            for root in terminals
        ]

    def routers(self, failovers: Failovers) -> list[ByRoute]:
        """One router for each terminal; or none, if all reach a transit one with no standby.

        A risk on standby makes no route longer, so for that they always are.
        """
        if not (failovers.pauses and self._routers):
            return []
        (first,), sites = self._routers[0].networks, self._routers[0].sites
        routes = Routes(first, failovers.absent, failovers.standby)
        is_idle = first.terminals.isdisjoint(first.stubs) and all(
            routes.length_of(site) < STANDBY for site in sites
        )
        has_risks = not first.risks_on(first.risks).isdisjoint(failovers.pauses)
        return [] if is_idle and not has_risks else self._routers

    def charges(self, failovers: Failovers) -> Charges:
        each = (charges for r in self.routers(failovers) for charges in r.charges(failovers))
        return {element: pause for charges in each for element, pause in charges.items()}


def loss_from(charges: Charges) -> float:
    return sum(pause.loss for pause in charges.values())
