"""When a failover that one plan charges to a site is sure to be charged in another plan too.

It is, as long as the element and the routes through it stay as they are, nothing is bought that
could make a better route, and something is still there to take over.
"""

from collections.abc import Iterator, Set
from dataclasses import replace

from optimizer.clock import Clock
from optimizer.evaluation.failovers.charges import ByFlow, ByRoute, Failovers
from optimizer.evaluation.reliability.network import Network
from optimizer.evaluation.topology.best_routes import STANDBY, Routes
from optimizer.planning.problem.catalogue import Catalogue
from optimizer.planning.problem.model import Charge
from optimizer.planning.problem.options import Choice, Menus, Option


def charges_with_escapes(
    router: ByRoute | ByFlow,
    catalogue: Catalogue,
    choice: Choice,
    failovers: Failovers,
    menus: Menus,
) -> Iterator[tuple[int, Charge]]:
    """Each of the plan's charges, after the place of its site among the router's."""
    if isinstance(router, ByFlow):
        return _of_flows(router, catalogue, choice, failovers, menus)
    return _of_routes(router, catalogue, choice, failovers, menus)


def _of_routes(
    router: ByRoute, catalogue: Catalogue, choice: Choice, failovers: Failovers, menus: Menus
) -> Iterator[tuple[int, Charge]]:
    absent, standby = failovers.absent, failovers.standby
    # Routes are shortest with everything bought, and nothing on standby that need not be.
    never = {e for e in absent if not any(option.present for option in menus.get(e, ()))}
    always = {e for e in standby if all(o.is_standby for o in menus.get(e, ()) if o.present)}
    always |= {e for e in absent - never if all(o.is_standby for o in menus[e] if o.present)}
    needs = [(n, Routes(n, absent, standby), Routes(n, never, always)) for n in router.networks]
    detours: dict[int, list[Routes]] = {}

    def lengthening(elements: Set[int]) -> list[Option]:
        menu = (option for e in elements for option in menus.get(e, ()))
        return [o for o in menu if not o.present or (o.is_standby and o.element not in standby)]

    for i, (site, charges) in enumerate(zip(router.sites, router.charges(failovers), strict=True)):
        if not charges:
            continue
        Clock.current().check("the proof")
        near, used = set[int](), set[int]()
        for network, routes, best in needs:
            near |= _on_shorter_routes(network, site, routes.length_of(site), best, never, always)
            used |= routes.elements_on(site)
        escapes = lengthening(used) + [
            option
            for e in near
            for option in menus.get(e, ())
            if option.present and (e in absent or (e in standby and not option.is_standby))
        ]
        for element in charges:
            now = catalogue.current(choice, element)
            own = _pausing_less(now, menus)
            if not now.has_spare:
                if element not in detours:
                    detours[element] = [
                        Routes(n, absent | {element}, standby) for n in router.networks
                    ]
                on_detour = {e for routes in detours[element] for e in routes.elements_on(site)}
                own += [o for e in on_detour for o in menus.get(e, ()) if not o.present]
            yield i, Charge(element, now.failover_loss, escapes + own)


def _of_flows(
    router: ByFlow, catalogue: Catalogue, choice: Choice, failovers: Failovers, menus: Menus
) -> Iterator[tuple[int, Charge]]:
    """A cheapest flow stays one while what carries it is kept, and no shortcut grows."""

    def tiers(option: Option) -> tuple[float, float]:
        duty = catalogue.duty(option, router.rate)
        return duty.regular, duty.total - duty.regular

    for i, routing in enumerate(router.routings(failovers)):
        if not (routing.flow and (charges := router.charges_on(routing, failovers))):
            continue
        escapes, narrowing = list[Option](), list[Option]()  # the latter may leave no way round
        for place, item in enumerate(routing.items):
            now = tiers(catalogue.current(choice, item))
            for option in menus.get(item, ()):
                for tier, (old, new) in enumerate(zip(now, tiers(option), strict=True)):
                    matters = routing.flow.carrying if new < old else routing.flow.shortcuts
                    escapes += [option] * (new != old and (place, tier) in matters)
                    narrowing += [option] * (new < old)
        for risk in router.network.risks_on(routing.items):
            escapes += (o for o in menus.get(risk, ()) if o.present == (risk in failovers.absent))
        for element, pause in charges.items():
            option = catalogue.current(choice, element)
            own, is_spared = _pausing_less(option, menus), option.has_spare
            if element in routing.items:
                duty = catalogue.duty(option, router.rate)
                own = [o for o in menus.get(element, ()) if catalogue.duty(o, router.rate) != duty]
                is_spared = duty.after_failure == duty.total
            yield i, Charge(element, pause.loss, escapes + own + narrowing * (not is_spared))


def _pausing_less(now: Option, menus: Menus) -> list[Option]:
    return [
        option
        for option in menus.get(now.element, ())
        if option.failover_loss < now.failover_loss
        or option.has_spare < now.has_spare
        or option.is_standby < now.is_standby  # under `connect`, it then counts in series
    ]


def _on_shorter_routes(
    network: Network, site: int, length: float, best: Routes, never: Set[int], standby: Set[int]
) -> set[int]:
    """All that could lie on a route from the site that is shorter than `length`."""
    outwards = Routes(replace(network, terminals=frozenset([site])), never, standby)
    items = {site}
    for link, ends in network.links.items():
        for u, v in (ends, ends[::-1]):
            if outwards.length_of(u) + 1 + STANDBY * (link in standby) + best.length_of(v) < length:
                items |= {u, link, v}
    return items.union(*(network.risks.get(item, ()) for item in items))
