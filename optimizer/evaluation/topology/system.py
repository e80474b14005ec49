"""A scenario with its elements numbered: their units, their chances and their structure."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence, Set
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimizer.errors import InputError
from optimizer.evaluation.elements.common_causes import families_in
from optimizer.evaluation.elements.dips import Dip, dips_of, levels_of
from optimizer.evaluation.elements.unit import STEADY, SURVIVAL, Regime, Unit, survival_chance
from optimizer.evaluation.elements.unit_group import (
    Duty,
    Figures,
    Rules,
    UnitGroup,
    duty,
    is_standby,
    toughness,
    unit_group,
)
from optimizer.evaluation.reliability.block import Effort
from optimizer.evaluation.reliability.capacity.supply import Capacities
from optimizer.evaluation.reliability.common_cause import Places, independent_shares
from optimizer.evaluation.reliability.losses import Chances
from optimizer.evaluation.reliability.network import Network
from optimizer.evaluation.reliability.structure import Structure
from optimizer.evaluation.topology.site_service import SiteService
from optimizer.scenario.checks import ports_of, unmatched
from optimizer.scenario.elements import Element, Link, Pool, Risk
from optimizer.scenario.installing import Stock
from optimizer.scenario.loading import Scenario
from optimizer.scenario.model import source_of
from optimizer.scenario.names import matching
from optimizer.scenario.shorthands.power import powered_by
from optimizer.words import titled

NO_CONTRACT = ""
Stocks = list[Stock]  # of every element


class Outfit(NamedTuple):
    """What an element holds, and how many of its own units' ports its cables take."""

    stock: Stock
    ports: float = 0
    contract: str | None = None  # in place of the one that is in force


Outfits = Sequence[Outfit] | Mapping[int, Outfit]  # by element


class AllFigures(NamedTuple):
    """The fields of `Figures`, by element."""

    chances: Chances
    frequencies: np.ndarray
    failover_losses: np.ndarray
    failover_rates: np.ndarray
    has_spares: np.ndarray


class System:
    def __init__(self, scenario: Scenario, top_rate: float = 0.0) -> None:
        """Losses of capacity are told apart up to the services' rates, or a higher `top_rate`."""
        self.scenario = scenario
        self.families = list(families_in(scenario))
        shocks = (risk for family in self.families for risk in family.shocks)
        self.elements: tuple[Element, ...] = (*scenario.elements, *shocks)
        self.number = {element.name: i for i, element in enumerate(self.elements)}
        self._units: dict[tuple, Unit] = {}
        self._kinds = list(map(_kind, self.elements))
        self.levels = self._levels_by_item(top_rate)
        dips = (
            d for e, levels in self.levels.items() for d in dips_of(self.elements[e], e, levels)
        )
        self.dips = dict(enumerate(dips, len(self.elements)))  # they are the last elements
        self.elements += tuple(self.dips.values())
        self._kinds += map(_kind, self.dips.values())
        self.installed: Stocks = [element.stock for element in self.elements]
        self._groups: dict[tuple, Figures] = {}
        self._families: dict[tuple, dict[Places, Figures]] = {}
        self._duties: dict[tuple, Duty] = {}

    @property
    def regimes(self) -> tuple[Regime, ...]:
        """The metric is the product of the system's chances to work under these."""
        mission = Regime(repairs=False, hours=self.scenario.goal.mission_time)
        by_metric = {"availability": (STEADY,), "reliability": (mission,)}
        return by_metric.get(self.scenario.goal.metric, (STEADY, mission))

    def unit(self, element: int, part: str | None, contract: str | None = None) -> Unit:
        """By default, under the contract that is in force."""
        contract = self.elements[element].contract if contract is None else contract
        key = part, self._kinds[element], contract
        if key not in self._units:
            port, km, stress = key[1]
            parts, support = self.scenario.parts, Decimal()
            pieces = [(parts[part], km)] if part else []
            if contract and (terms := self.scenario.contracts[contract]).covers(part):
                pieces = [(pieces[0][0].model_copy(update={"mttr": terms.mttr}), km)]
                support = terms.upkeep
            pieces += [(parts[port], 0.0)] * 2 if port else []
            self._units[key] = Unit(tuple(pieces), stress, part, support)
        return self._units[key]

    def outfits(self, stocks: Stocks) -> list[Outfit]:
        outfits = [Outfit(stock) for stock in stocks]
        for node in self.port_users:
            outfits[node] = Outfit(stocks[node], self.ports_taken(node, stocks.__getitem__))
        return outfits

    def ports_taken(self, node: int, stock_of: Callable[[int], Stock]) -> float:
        """The node's cables, less the ports of its modules."""
        cables = sum(sum(stock_of(e).values()) for e in self.port_users[node] if e in self.ends)
        modules = (stock_of(e) for e in self.port_users[node] if e not in self.ends)
        return max(0, cables - sum(ports_of(self.scenario, stock) for stock in modules))

    def unit_group(self, element: int, outfit: Outfit, regime: Regime) -> UnitGroup:
        return unit_group(self._held(element, outfit), self.rules[element], outfit.ports, regime)

    def toughness(self, element: int, outfit: Outfit, capacity: float = 0) -> float:
        return toughness(self._held(element, outfit), self.rules[element], outfit.ports, capacity)

    def duty(self, element: int, outfit: Outfit, rate: float) -> Duty:
        if (key := (*self._alike(element, outfit), rate)) not in self._duties:
            held = self._held(element, outfit)
            self._duties[key] = duty(held, self.rules[element], outfit.ports, rate)
        return self._duties[key]

    def owner(self, element: int) -> int:
        """The node or link behind a dip; otherwise the element itself."""
        return self.dips[element].of if element in self.dips else element

    def group(self, element: int, outfits: Outfits, regime: Regime) -> Figures:
        """It reads the outfits of the element and of its `peers`. Like ones share the work."""
        if dip := self.dips.get(element):
            return self._dipping(dip, outfits[dip.of], regime)
        outfit = outfits[element]
        if element in self.causes and not outfit.stock:
            return Figures(0.0, 1.0, 0.0)
        if regime == SURVIVAL:
            return self._surviving(element, outfit)
        if peers := self.peers.get(element):
            struck = self.causes.get(element, (element,))
            if element in self.causes and len(struck) == 1:  # the node has it all to itself
                return Figures(1.0, 0.0, 0.0)
            return self._family(peers, outfits, regime)[tuple(map(peers.index, struck))]
        if element in self.causes:
            return self._shared_by_all(self.causes[element][0], regime)
        key = (*self._alike(element, outfit), element in self.cause_of, regime)
        if key not in self._groups:
            made = self.unit_group(element, outfit, regime)
            if element in self.cause_of:  # its common cause is an element of its own
                own = {
                    part: batch._replace(common_loss=0.0, common_rate=0.0)
                    for part, batch in made.batches.items()
                }
                made = made._replace(batches=own)
            self._groups[key] = made.group()
        return self._groups[key]

    def groups(self, outfits: Sequence[Outfit], regime: Regime) -> AllFigures:
        table = np.array([self.group(i, outfits, regime) for i in range(len(outfits))])
        up, down, *others = table.T.copy()
        return AllFigures(Chances(up, down), *others)

    def pick(self, patterns: Sequence[str]) -> list[int]:
        """The elements that a user's names or patterns mean."""
        patterns = (patterns,) if isinstance(patterns, str) else tuple(patterns)
        if faults := list(unmatched((), "element", patterns, self.number)):
            raise InputError(*(source_of(self.scenario).problem(*fault) for fault in faults))
        return [self.number[name] for name in matching(patterns, self.number)]

    def terminals(self) -> list[int]:
        return [self.number[name] for name in self.scenario.goal.connect or ()]

    def absent(self, stocks: Stocks) -> set[int]:
        return {i for i, e in enumerate(self.elements) if sum(stocks[i].values()) < e.need}

    def can_work(self, stocks: Stocks) -> bool:
        absent = self.absent(stocks)
        structure = self.structure(absent, Effort(0, 0, 0))  # no diagram is built
        return structure.can_work and absent.isdisjoint(structure.series)

    def structure(
        self,
        absent: Set[int],
        effort: Effort,
        pair: Set[int] | None = None,
        sure: frozenset[int] | None = None,
    ) -> Structure:
        """What has to work, without the `absent` elements, where just the `sure` ones cannot fail.

        That is the goal's terminals and the pools, or else just a `pair` of nodes.
        """
        terminals = set(pair or self.terminals())
        needed = terminals | {self.number[pool.name] for pool in self.scenario.pools if not pair}
        needed |= {risk for node in terminals for risk in self.risks.get(node, ())}
        risks = {item: left for item, on in self.risks.items() if (left := on - needed)}
        perfect = self._perfect if sure is None else sure
        network = Network(self.ends, frozenset(terminals), self.stubs, perfect, risks)
        return Structure(network.without(absent), needed, effort)

    @property
    def network(self) -> Network:
        """With everything on offer, and no terminals."""
        return Network(self.ends, frozenset(), self.stubs, self._perfect, self.risks)

    @cached_property
    def services(self) -> list[SiteService]:
        found = []
        for service in self.scenario.services:
            hubs = frozenset(self.number[name] for name in service.hubs)
            for name in service.sites:
                own = self.scenario.nodes[self.number[name]].users
                users = next(n for n in (service.users, own, 1.0) if n is not None)
                rules = service.downtime_cost, service.target, service.survive, service.bit_rate
                found.append(
                    SiteService(service.name or name, self.number[name], hubs, users, *rules)
                )
        return found

    def title(self, service: SiteService) -> str:
        """Its site, and its label if it has one."""
        return titled(self.elements[service.node].name, service.name)

    def rate_that_matters(self, service: SiteService) -> float | None:
        """None where any route at all carries enough."""
        return service.rate if service.rate and service.rate > self._least_level else None

    @cached_property
    def rates(self) -> list[float]:
        """All that matter."""
        return sorted(filter(None, set(map(self.rate_that_matters, self.services))))

    @cached_property
    def capacities(self) -> Capacities:
        dips = defaultdict(list)
        for number, dip in self.dips.items():
            dips[dip.of].append((number, dip.left))
        return Capacities({item: levels[-1] for item, levels in self.levels.items()}, dict(dips))

    @cached_property
    def has_rules(self) -> bool:
        return self.scenario.has_rules

    @cached_property
    def hourly_stakes(self) -> list[float]:
        """By service, what an hour down costs: its own price and its share of the goal's."""
        users = sum(service.users for service in self.services)
        by_user = (self.scenario.goal.downtime_cost or 0.0) / (users or 1.0)
        return [(s.downtime_cost or 0.0) + by_user * s.users for s in self.services]

    def is_standby(self, element: int, stock: Stock) -> bool:
        return is_standby(self._held(element, Outfit(stock)), self.rules[element])

    @cached_property
    def pausing(self) -> list[int]:
        """The elements that have failovers."""
        return [e for e, rules in enumerate(self.rules) if rules.pauses]

    @cached_property
    def routes_matter(self) -> bool:
        """Whether the routes of a plan decide which failovers are charged."""
        return any(
            self.services or self.is_standby(e, {part: 1})
            for e in self.pausing
            for part in self.parts(e)
        )

    @cached_property
    def stubs(self) -> frozenset[int]:
        return frozenset(i for i, node in enumerate(self.scenario.nodes) if not node.transit)

    @cached_property
    def _perfect(self) -> frozenset[int]:
        return frozenset(
            i for i, e in enumerate(self.elements) if not e.has_parts and e.units >= e.need
        ).difference(self.causes)

    @cached_property
    def causes(self) -> dict[int, tuple[int, ...]]:
        """The risks that are common causes, each with the nodes that share it."""
        return {
            self.number[name]: tuple(map(self.number.__getitem__, nodes))
            for family in self.families
            for name, nodes in (
                (family.name, family.nodes),
                *((r.name, r.members) for r in family.shocks),
            )
        }

    @cached_property
    def peers(self) -> dict[int, tuple[int, ...]]:
        """Where the nodes under a common cause may hold unlike parts, it matters what each holds.

        This gives those nodes, for each of them and for each of the cause's shocks.
        """
        return {
            self.number[name]: self.causes[self.number[family.name]]
            for family in self.families
            if family.may_differ
            for name in (family.name, *family.nodes, *(risk.name for risk in family.shocks))
        }

    @cached_property
    def port_users(self) -> dict[int, list[int]]:
        """The links and modules of each node whose ports are limited."""
        users: dict[int, list[int]] = {
            i: []
            for i in range(len(self.scenario.nodes))
            if any(self.unit(i, part).ports < math.inf for part in self.parts(i))
        }
        for link, ends in self.ends.items() if users else ():
            for end in ends:
                if end in users and self.elements[link].has_parts:
                    users[end].append(link)
        for module in self.scenario.modules:
            users.get(self.number[module.host], []).append(self.number[module.name])
        return users

    @cached_property
    def rules(self) -> list[Rules]:
        shares = {
            name: risk.share for risk in self.scenario.risks if risk.share for name in risk.members
        }
        powered, terminals = powered_by(self.scenario), set(self.scenario.goal.connect or ())

        def rules_of(e: Element) -> Rules:
            node = powered.get(e.name)
            return Rules(
                e.need,
                shares.get(e.name, e.common_cause),
                isinstance(e, Link) and bool(e.same_route),
                failover_hours=e.failover / 3600,
                stop_hours=node.failover / 3600 if node else 0.0,
                standby=e.standby or bool(node and node.standby),
                may_idle=not (isinstance(e, Pool) or e.name in terminals),
                pauses_everyone=not self.scenario.services,
            )

        return list(map(rules_of, self.elements))

    def parts(self, element: int) -> set[str | None]:
        """All that an element holds, or may come to."""
        return self.elements[element].possible_parts

    @cached_property
    def cause_of(self) -> dict[int, int]:
        return {self.number[node]: self.number[f.name] for f in self.families for node in f.nodes}

    def _held(self, element: int, outfit: Outfit) -> dict[Unit, int]:
        return {self.unit(element, part, outfit.contract): n for part, n in outfit.stock.items()}

    def _alike(self, element: int, outfit: Outfit) -> tuple:
        contract, rules = outfit.contract or self.elements[element].contract, self.rules[element]
        return (*outfit.stock.items(), outfit.ports, contract, self._kinds[element], rules)

    def _surviving(self, element: int, outfit: Outfit) -> Figures:
        key = self._alike(element, outfit)
        if key not in self._groups:
            down = survival_chance(self.toughness(element, outfit))
            self._groups[key] = Figures(1 - down, down, 0.0)
        return self._groups[key]

    def _dipping(self, dip: Dip, outfit: Outfit, regime: Regime) -> Figures:
        if regime == SURVIVAL:
            down = survival_chance(self.toughness(dip.of, outfit, dip.kept))
            return Figures(1 - down, down, 0.0)
        key = (*self._alike(dip.of, outfit), dip.left, dip.above, regime)
        if key not in self._groups:
            self._groups[key] = dip.group(self.unit_group(dip.of, outfit, regime))
        return self._groups[key]

    def _levels_by_item(self, top_rate: float) -> dict[int, list[float]]:
        """What each node and link can carry, as far as services' rates can tell it apart."""
        rate = max([top_rate, *(service.bit_rate or 0 for service in self.scenario.services)])
        items = (*self.scenario.nodes, *self.scenario.links) if rate else ()
        return {
            i: levels_of(
                e, {p: self.unit(i, p).capacity for p in sorted(self.parts(i), key=str)}, rate
            )
            for i, e in enumerate(items)
            if e.has_parts
        }

    @cached_property
    def _least_level(self) -> float:
        return min((levels[0] for levels in self.levels.values()), default=math.inf)

    def _shared_by_all(self, node: int, regime: Regime) -> Figures:
        """The common cause of nodes that hold one kind of part, such as `node` does."""
        sample = Outfit(dict.fromkeys(self.parts(node), 1))
        rules = self.rules[node]._replace(need=1)
        (batch,) = unit_group(self._held(node, sample), rules, 0, regime).batches.values()
        up = math.exp(-batch.common_loss)
        return Figures(up, -math.expm1(-batch.common_loss), up * batch.common_rate)

    def _family(
        self, nodes: tuple[int, ...], outfits: Outfits, regime: Regime
    ) -> dict[Places, Figures]:
        key = (*(self._alike(node, outfits[node]) for node in nodes), regime)
        if key not in self._families:
            made = [self.unit_group(node, outfits[node], regime) for node in nodes]
            shares = independent_shares([(m.batches, m.need) for m in made])
            groups = {places: Figures(*share) for places, share in shares.items()}
            own = {(i,): Figures(*shares[i,], *m.pause, m.has_spare) for i, m in enumerate(made)}
            self._families[key] = groups | own
        return self._families[key]

    @cached_property
    def ends(self) -> dict[int, tuple[int, int]]:
        number = self.number
        return {
            number[k.name]: (number[k.between[0]], number[k.between[1]])
            for k in self.scenario.links
        }

    @cached_property
    def risks(self) -> Mapping[int, frozenset[int]]:
        """The risks on each node and link that has any. A module is a risk to its host."""
        risks = defaultdict(set)
        for risk in (element for element in self.elements if isinstance(element, Risk)):
            number = self.number[risk.name]
            for member in self.causes.get(number) or map(self.number.__getitem__, risk.members):
                risks[member].add(number)
        for module in self.scenario.modules:
            risks[self.number[module.host]].add(self.number[module.name])
        return {member: frozenset(on) for member, on in risks.items()}


def _kind(element: Element) -> tuple[str | None, float, float]:
    """What makes a unit of a part differ there: its port, length and stress."""
    if isinstance(element, Link):
        return element.port, element.length or 0.0, element.stress
    return None, 0.0, element.stress
