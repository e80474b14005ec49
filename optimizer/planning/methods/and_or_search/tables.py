"""What each site suffers, as a table over the options of the elements in its neighbourhood."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, lru_cache, singledispatch
from itertools import product
from typing import NamedTuple

import numpy as np

from optimizer.clock import Clock
from optimizer.evaluation.elements.unit import STEADY, survival_floor
from optimizer.evaluation.elements.unit_group import Pause
from optimizer.evaluation.failovers.charges import ByFlow, Failovers, loss_from
from optimizer.evaluation.reliability.capacity.supply import Capacities
from optimizer.evaluation.reliability.losses import loss_of, losses_of
from optimizer.evaluation.topology.best_routes import Routes
from optimizer.evaluation.topology.site_service import SiteService
from optimizer.planning.methods.and_or_search.neighbourhoods import (
    MOST_NODES,
    Neighbourhood,
    Shape,
    Surroundings,
    SurroundingsOfNeeds,
    TooEntangledError,
)
from optimizer.planning.methods.and_or_search.shapes import (
    Array,
    networks_of,
    short_of_rate,
    unreached,
)
from optimizer.planning.problem.catalogue import Catalogue
from optimizer.planning.problem.connect import ConnectProblem
from optimizer.planning.problem.model import Problem
from optimizer.planning.problem.options import Menus, Option
from optimizer.planning.problem.services import ServiceProblem

LARGEST_TABLE = 70_000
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
    has_ties: bool


@singledispatch
def tables_of(problem: Problem, menus: Menus, with_ties: bool) -> Tables:
    raise TooEntangledError


@tables_of.register
def _of_services(problem: ServiceProblem, menus: Menus, with_ties: bool) -> Tables:
    """Harm is the weighted mean of the shortfalls."""
    local, factors, has_ties = _Local(problem.catalogue, menus), [], False
    known: dict[tuple, np.ndarray] = {}
    for group in problem.whole.groups:
        first, *others = group.networks
        surroundings = SurroundingsOfNeeds(group.networks) if others else Surroundings(first)
        for place in group.places.tolist():
            service = problem.system.services[place]
            rate = problem.system.rate_that_matters(service)
            most = MOST_NODES_FOR_RATES if rate else MOST_NODES
            shape, elements = _found(surroundings.of(service.node, with_ties, most))
            elements = (*elements, *problem.whole.pools)
            key = shape, *map(local.kind, elements), service.target, service.survive, rate
            key += tuple(tuple(problem.system.levels.get(e, ())) for e in elements) if rate else ()
            if key not in known:
                known[key] = _shortfalls(problem, service, shape, local.axes(elements))
            weight = float(problem.weights[place])
            factors.append(Factor(local.scope(elements), known[key], weight, is_site=True))
            has_ties |= bool(shape.ties)
    return Tables(menus, factors, has_ties)


@tables_of.register
def _of_connect(problem: ConnectProblem, menus: Menus, with_ties: bool) -> Tables:
    """Harm is a lower bound on the loss.

    An element that several sites depend on must count once, however many it takes down. So it is
    either *exposed*, and counts as if it were in series, or else every site must survive it. Each
    site then adds its loss while all such elements are up.
    """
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
    local, known = _Local(problem.catalogue, domains), dict[tuple, np.ndarray]()
    for shape, elements in near:
        roles = tuple(role_of.get(element, "own") for element in elements)
        if (key := (shape, roles, *map(local.kind, elements))) not in known:
            known[key] = _losses(problem, shape, roles, local.axes(elements))
        factors.append(Factor(local.scope(elements), known[key], is_site=True))
    return Tables(domains, factors, any(shape.ties for shape, _ in near))


class _Axis(NamedTuple):
    """One element's options, to be laid along its own axis of a table."""

    options: Sequence[Option]
    shape: tuple[int, ...]

    def along(self, values: Sequence[float]) -> np.ndarray:
        return np.array(values, float).reshape(self.shape)

    def chances(self, regime: int) -> tuple[np.ndarray, np.ndarray]:
        ups, downs = zip(*((o.up[regime], o.down[regime]) for o in self.options), strict=True)
        return self.along(ups), self.along(downs)


class _Local:
    def __init__(self, catalogue: Catalogue, domains: Menus) -> None:
        self._catalogue, self._domains = catalogue, domains
        self._kinds: dict[tuple, int] = {}
        self.kind = cache(self._kind)

    def scope(self, elements: Sequence[int]) -> tuple[int, ...]:
        return tuple(e for e in elements if len(self._domains.get(e, ())) > 1)

    def axes(self, elements: Sequence[int]) -> list[_Axis]:
        scope = self.scope(elements)
        if math.prod(len(self._domains[e]) for e in scope) > LARGEST_TABLE:
            raise TooEntangledError
        return [_Axis(self._menu(e), tuple(-1 if e == s else 1 for s in scope)) for e in elements]

    def _menu(self, element: int) -> list[Option]:
        return self._domains.get(element) or [self._catalogue.unchanged[element]]

    def _kind(self, element: int) -> int:
        """Elements of one kind fail alike, whatever they cost."""
        traits = tuple(
            (
                o.up,
                o.down,
                o.present,
                o.failover_loss,
                o.has_spare,
                o.is_standby,
                *(d.down for d in o.dips),
                *self._catalogue.duties(o),
            )
            for o in self._menu(element)
        )
        return self._kinds.setdefault(traits, len(self._kinds))


def _found(neighbourhood: Neighbourhood | None) -> Neighbourhood:
    Clock.current().check("the decomposition")
    if neighbourhood is None:
        raise TooEntangledError
    return neighbourhood


def _shortfalls(
    problem: ServiceProblem, service: SiteService, shape: Shape, axes: list[_Axis]
) -> np.ndarray:
    pools = range(len(axes) - len(problem.whole.pools), len(axes))
    losses, rate = [], problem.system.rate_that_matters(service)
    for r, regime in enumerate(problem.regimes):
        chances = [axis.chances(r) for axis in axes]
        failing = _short(problem, shape, axes, rate, r) if rate else unreached(shape, chances)
        series = pools if r in problem.counted else (0, *pools)
        loss = sum((losses_of(*chances[i]) for i in series), losses_of(1 - failing, failing))
        losses.append(loss + _pauses(problem, shape, axes, rate) if regime == STEADY else loss)
    allowed = sum(losses[r] for r in problem.ruled) <= service.most_loss
    if service.survive:
        is_there = axes[0].along([option.present for option in axes[0].options]) > 0
        allowed = (
            allowed & is_there & (losses[problem.counted[0]] < survival_floor(service.survive))
        )
    table = np.where(allowed, -np.expm1(-sum(losses[r] for r in problem.scored)), np.inf)
    return np.broadcast_to(table, _sizes(axes))


def _short(
    problem: ServiceProblem, shape: Shape, axes: list[_Axis], rate: float, regime: int
) -> np.ndarray:
    """The dips get the numbers after those of the axes."""
    full, dips, chances = {}, defaultdict(list), [axis.chances(regime) for axis in axes]
    for i, axis in enumerate(axes):
        *lower, full[i] = problem.system.levels.get(axis.options[0].element, [math.inf])
        for k, left in enumerate(lower):
            up, down = axis._replace(options=[o.dips[k] for o in axis.options]).chances(regime)
            if i == 0 and regime in problem.counted:  # the site's own failures do not count
                up, down = np.ceil(up), np.floor(down)
            dips[i].append((len(chances), left))
            chances.append((up, down))
    return short_of_rate(shape, Capacities(full, dips), rate, chances)


def _losses(
    problem: ConnectProblem, shape: Shape, roles: tuple[str, ...], axes: list[_Axis]
) -> np.ndarray:
    presence = tuple((tuple(o.present for o in axis.options), axis.shape) for axis in axes)
    there, total = _structure(shape, roles, presence)
    for regime in problem.scored:
        chances = [
            axis.chances(regime) if role == "own" else sure
            for axis, role, sure in zip(axes, roles, there, strict=True)
        ]
        failing = unreached(shape, chances)
        total = total + losses_of(1 - failing, failing)
    return total.reshape(_sizes(axes))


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


def _sizes(axes: list[_Axis]) -> tuple[int, ...]:
    return tuple(len(axis.options) for axis in axes if len(axis.options) > 1)


def _pauses(problem: ServiceProblem, shape: Shape, axes: list[_Axis], rate: float | None) -> Array:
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
    return total + np.fromiter(map(loss, plans), float).reshape(_sizes(axes))
