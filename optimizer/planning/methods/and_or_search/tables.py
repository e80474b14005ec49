"""What each site suffers, as a table over the options of the elements in its neighbourhood."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import cache, lru_cache, partial, singledispatch
from itertools import product
from typing import NamedTuple

import numpy as np

from optimizer.clock import Clock
from optimizer.evaluation.elements.unit import STEADY, survival_floor
from optimizer.evaluation.elements.unit_group import Pause
from optimizer.evaluation.failovers.charges import ByFlow, Failovers, loss_from
from optimizer.evaluation.reliability.block import Effort
from optimizer.evaluation.reliability.capacity.supply import Capacities
from optimizer.evaluation.reliability.decision_diagram import NO_ELEMENT
from optimizer.evaluation.reliability.losses import loss_of, losses_of
from optimizer.evaluation.topology.best_routes import Routes
from optimizer.evaluation.topology.site_service import SiteService
from optimizer.planning.methods.and_or_search.axes import (
    LARGEST_TABLE,
    Axes,
    Axis,
    Layout,
    OddsOf,
    Pair,
    sizes_of,
)
from optimizer.planning.methods.and_or_search.mixing import MOST_DRAWS, Grids, Mixing
from optimizer.planning.methods.and_or_search.neighbourhoods import (
    MOST_NODES,
    Neighbourhood,
    Shape,
    Surroundings,
    SurroundingsOfNeeds,
    everything,
)
from optimizer.planning.methods.and_or_search.shapes import (
    Array,
    failing,
    networks_of,
    short_of_rate,
    unreached,
)
from optimizer.planning.methods.portfolio import TooEntangledError
from optimizer.planning.problem.connect import ConnectProblem
from optimizer.planning.problem.model import Problem
from optimizer.planning.problem.options import Menus, Option
from optimizer.planning.problem.services import ServiceProblem

NO_GRIDS: Grids = {}
MOST_LINKS_WHOLE = 40
MOST_NODES_FOR_RATES = 100  # a flow needs no diagram, and a fabric has many spines


class Factor(NamedTuple):
    """Harm that depends on the options of some elements. It is infinite where they are barred."""

    scope: tuple[int, ...]
    table: np.ndarray
    weight: float = 1.0
    is_site: bool = False


class Tables(NamedTuple):
    domains: Menus  # each element's options, along its axes
    factors: list[Factor]
    is_relaxed: bool  # by ties, or by a depot's load that is left out


@singledispatch
def tables_of(problem: Problem, menus: Menus, with_ties: bool, grids: Grids = NO_GRIDS) -> Tables:
    raise TooEntangledError


@tables_of.register
def _of_services(
    problem: ServiceProblem, menus: Menus, with_ties: bool, grids: Grids = NO_GRIDS
) -> Tables:
    """Harm is the weighted mean of the shortfalls."""
    domains = menus | {depot: menus[depot][:1] * len(grid) for depot, grid in grids.items()}
    layout, factors, known = Layout(problem.catalogue, domains), [], dict[tuple, np.ndarray]()
    # No other method has a sharp bound under conditions, so a small network is tabled whole.
    is_whole = problem.colouring and layout.plans([*domains]) <= LARGEST_TABLE
    mixing = mixing_for(problem, layout, math.inf if is_whole and not grids else MOST_DRAWS, grids)
    is_relaxed = bool(mixing and mixing.wide)
    for group in problem.whole.groups:
        first, *others = group.networks
        surroundings = SurroundingsOfNeeds(group.networks) if others else Surroundings(first)
        for place in group.places.tolist():
            service = problem.system.services[place]
            rate = problem.system.rate_that_matters(service)
            near = surroundings.of(
                service.node, with_ties, MOST_NODES_FOR_RATES if rate else MOST_NODES
            )
            if (
                is_whole
                and (near is None or near.shape.ties)
                and len(first.links) <= MOST_LINKS_WHOLE
            ):
                near = everything(group.networks, service.node)
            shape, elements = _found(near)
            elements = (*elements, *problem.whole.pools)
            read = mixing.extended(elements) if mixing else elements
            key = shape, *map(layout.kind, elements), service.target, service.survive, rate
            key += tuple(tuple(problem.system.levels.get(e, ())) for e in elements) if rate else ()
            key += (service.counts_work, mixing.signature(read)) if mixing else ()
            if key not in known:
                known[key] = _shortfalls(
                    problem, service, Neighbourhood(shape, elements), layout.axes(read), mixing
                )
            weight = float(problem.weights[place])
            factors.append(Factor(layout.scope(read), known[key], weight, is_site=True))
            is_relaxed |= bool(shape.ties)
    return Tables(domains, factors, is_relaxed)


def mixing_for(problem: Problem, layout: Layout, most_draws: float, grids: Grids) -> Mixing | None:
    return Mixing(problem, layout, most_draws, grids) if problem.colouring else None


def _whole(problem: ConnectProblem, menus: Menus) -> Tables:
    """One table, whose harm is the shortfall. The failovers of standbys are left out."""
    system, layout = problem.system, Layout(problem.catalogue, menus)
    if layout.plans([*menus]) > LARGEST_TABLE:
        raise TooEntangledError
    if not problem.can_work:
        return Tables(menus, [Factor((), np.ones(()), is_site=True)], False)
    if (diagram := system.structure(problem.never, Effort(0, 0, 0)).unreduced(2000)) is None:
        raise TooEntangledError
    mixing, pausing = Mixing(problem, layout, math.inf, {}), system.failures.pausing
    read = mixing.extended([e for e in (*diagram.elements, *pausing) if e != NO_ELEMENT])
    axes = layout.axes(read)

    def loss_at(odds: OddsOf) -> np.ndarray:
        down = failing(diagram, odds)
        return losses_of(1 - down, down)

    total = mixing.loss(axes, loss_at, counts_work=True)
    for r in (r for r, regime in enumerate(problem.regimes) if regime != STEADY):
        total = total + loss_at(partial(_plain_odds, problem, axes, r))
    for axis in map(axes.__getitem__, pausing):
        total = total + axis.along([o.failover_loss * (not o.is_standby) for o in axis.options])
    table = np.broadcast_to(-np.expm1(-total), sizes_of([*axes.values()]))
    return Tables(menus, [Factor(layout.scope(read), table, is_site=True)], False)


@tables_of.register
def _of_connect(
    problem: ConnectProblem, menus: Menus, with_ties: bool, grids: Grids = NO_GRIDS
) -> Tables:
    """Harm is a lower bound on the loss, unless there are conditions.

    An element that several sites depend on must count once, however many it takes down. So it is
    either *exposed*, and counts as if it were in series, or else every site must survive it. Each
    site then adds its loss while all such elements are up.
    """
    if problem.colouring:
        return _whole(problem, menus)
    system, unchanged, (whole,) = problem.system, problem.catalogue.unchanged, problem.requirements
    hub, *_ = hubs = [node for node in system.terminals() if node not in system.stubs]
    surroundings = Surroundings(
        replace(system.network.without(problem.never), terminals=frozenset(hubs[:1]))
    )
    near = [_found(surroundings.of(site, with_ties)) for site in system.terminals() if site != hub]
    users = Counter(element for _, elements in near for element in elements)
    shared = {e for e, count in users.items() if count > 1} - system.network.perfect
    domains, factors, exposable = dict(menus), [], set()
    for element in {*menus, *whole.series, *whole.pausing, *shared}:
        menu = menus.get(element) or [unchanged[element]]
        harms = [problem.own_loss(whole, option, problem.scored) for option in menu]
        if element in shared and element not in whole.series and all(o.present for o in menu):
            exposable.add(element)
            harms += [h + sum(map(loss_of, o.up, o.down)) for h, o in zip(harms, menu, strict=True)]
            menu = menu * 2
        domains[element] = menu
        factors += [Factor((element,), np.array(harms))] * any(harms)
    role_of = dict.fromkeys(shared, "shared") | dict.fromkeys(exposable, "exposable")
    role_of |= dict.fromkeys(whole.series, "sure")
    local, known = Layout(problem.catalogue, domains), dict[tuple, np.ndarray]()
    for shape, elements in near:
        roles = tuple(role_of.get(element, "own") for element in elements)
        if (key := (shape, roles, *map(local.kind, elements))) not in known:
            known[key] = _losses(problem, shape, roles, [*local.axes(elements).values()])
        factors.append(Factor(local.scope(elements), known[key], is_site=True))
    return Tables(domains, factors, any(shape.ties for shape, _ in near))


def _found(neighbourhood: Neighbourhood | None) -> Neighbourhood:
    Clock.current().check("the decomposition")
    if neighbourhood is None:
        raise TooEntangledError
    return neighbourhood


def _plain_odds(problem: Problem, axes: Axes, regime: int, element: int) -> Pair:
    return axes[problem.system.owner(element)].chances(regime, element)


def _shortfalls(
    problem: ServiceProblem,
    service: SiteService,
    near: Neighbourhood,
    read: Axes,
    mixing: Mixing | None,
) -> np.ndarray:
    """`read` has the axes of the neighbourhood, the pools, and what conditions add."""
    (shape, elements), pools = near, problem.whole.pools
    losses, rate = [], problem.system.rate_that_matters(service)
    axes = [read[element] for element in elements]

    def loss_at(is_counted: bool, odds: OddsOf) -> np.ndarray:
        if rate:
            down = _short(problem, near, rate, odds, is_counted)
        else:
            down = unreached(shape, [*map(odds, elements)])
        series = pools if is_counted else (elements[0], *pools)
        return sum((losses_of(*odds(e)) for e in series), losses_of(1 - down, down))

    for r, regime in enumerate(problem.regimes):
        if mixing and regime == STEADY:
            loss = mixing.loss(read, partial(loss_at, False), service.counts_work)
        else:
            loss = loss_at(r in problem.counted, partial(_plain_odds, problem, read, r))
        losses.append(loss + _pauses(problem, shape, axes, rate) if regime == STEADY else loss)
    allowed = sum(losses[r] for r in problem.ruled) <= service.most_loss
    if service.survive:
        is_there = axes[0].along([option.present for option in axes[0].options]) > 0
        allowed = (
            allowed & is_there & (losses[problem.counted[0]] < survival_floor(service.survive))
        )
    table = np.where(allowed, -np.expm1(-sum(losses[r] for r in problem.scored)), np.inf)
    return np.broadcast_to(table, sizes_of([*read.values()]))


def _short(
    problem: ServiceProblem, near: Neighbourhood, rate: float, odds: OddsOf, is_counted: bool
) -> np.ndarray:
    """The dips get the numbers after those of the elements."""
    capacities, chances = problem.system.capacities, [*map(odds, near.elements)]
    full, dips = {}, defaultdict(list)
    for i, element in enumerate(near.elements):
        full[i] = problem.system.levels.get(element, [math.inf])[-1]
        for dip, left in capacities.dips.get(element, ()):
            up, down = odds(dip)
            if i == 0 and is_counted:  # the site's own failures do not count
                up, down = np.ceil(up), np.floor(down)
            dips[i].append((len(chances), left))
            chances.append((up, down))
    return short_of_rate(near.shape, Capacities(full, dips), rate, chances)


def _losses(
    problem: ConnectProblem, shape: Shape, roles: tuple[str, ...], axes: list[Axis]
) -> np.ndarray:
    presence = tuple((tuple(o.present for o in axis.options), axis.shape) for axis in axes)
    there, total = _structure(shape, roles, presence)
    for regime in problem.scored:
        chances = [
            axis.chances(regime) if role == "own" else sure
            for axis, role, sure in zip(axes, roles, there, strict=True)
        ]
        down = unreached(shape, chances)
        total = total + losses_of(1 - down, down)
    return total.reshape(sizes_of(axes))


@lru_cache(100)
def _structure(
    shape: Shape, roles: tuple[str, ...], presence: tuple[tuple[tuple, tuple], ...]
) -> tuple[list[tuple[np.ndarray, np.ndarray]], np.ndarray]:
    """The chances if nothing fails; and a table that bars what is fatal alone, yet not exposed."""
    present = [np.array(flags, float).reshape(laid) for flags, laid in presence]
    there = [
        (np.ones(1), np.zeros(1)) if role == "sure" else (p, 1 - p)
        for role, p in zip(roles, present, strict=True)
    ]
    table = np.zeros(np.broadcast_shapes(*(p.shape for p in present)))
    for i in (i for i, role in enumerate(roles) if role == "exposable"):
        without = [*there[:i], (np.zeros(1), np.ones(1)), *there[i + 1 :]]
        is_covered = 2 * np.arange(present[i].size).reshape(present[i].shape) < present[i].size
        table = np.where((unreached(shape, without) > 0.5) & is_covered, np.inf, table)
    return there, table


def _pauses(problem: ServiceProblem, shape: Shape, axes: list[Axis], rate: float | None) -> Array:
    """The loss from failovers. With ties the routes are not known, and only the sure ones count."""
    pools = range(len(axes) - len(problem.whole.pools), len(axes))
    sure = [*pools] if rate else [0, *pools]
    total: Array = 0.0
    for i in sure:
        total = total + axes[i].along([o.failover_loss * o.has_spare for o in axes[i].options])
    pausing = {i for i, axis in enumerate(axes) if any(o.failover_loss for o in axis.options)}
    if shape.ties or not (pausing := pausing.difference(sure)):
        return total
    networks = networks_of(shape)
    by_flow = ByFlow(networks[0], [0], rate or 0.0)

    @cache
    def carriers(absent: frozenset[int], standby: frozenset[int]) -> Mapping[int, bool]:
        """The elements that carry the site, each with whether another route can take over."""
        each = (Routes(n, absent, standby).carriers(pausing).get(0, ()) for n in networks)
        return {
            i: all(0 in Routes(network, absent | {i}, standby).length for network in networks)
            for i in set[int]().union(*each)
        }

    def loss(options: tuple[Option, ...]) -> float:
        absent = frozenset(i for i, option in enumerate(options) if not option.present)
        standby = frozenset(i for i, option in enumerate(options) if option.is_standby)
        spared = {i for i in pausing if options[i].has_spare}
        if not rate:
            charged = carriers(absent, standby).items()
            return sum(options[i].failover_loss for i, other in charged if other or i in spared)
        Clock.current().check("the decomposition")
        pauses = {i: Pause(options[i].failover_loss) for i in pausing}
        failovers = Failovers(
            pauses, spared, absent, standby, lambda i, r: problem.catalogue.duty(options[i], r)
        )
        return loss_from(by_flow.charges(failovers)[0])

    plans = product(*(axis.options for axis in axes))
    return total + np.fromiter(map(loss, plans), float).reshape(sizes_of(axes))
