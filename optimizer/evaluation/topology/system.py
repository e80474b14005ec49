"""The numbered elements as a network, and what must work in it."""

import math
from collections import defaultdict
from collections.abc import Mapping, Set
from functools import cached_property

from optimizer.evaluation.elements.conditions import Conditions, has_conditions
from optimizer.evaluation.elements.failure_model import FailureModel
from optimizer.evaluation.elements.numbering import Numbering, Stocks
from optimizer.evaluation.elements.ports import Ports
from optimizer.evaluation.elements.unit import STEADY, Regime
from optimizer.evaluation.reliability.block import Effort
from optimizer.evaluation.reliability.network import Network
from optimizer.evaluation.reliability.structure import Structure
from optimizer.evaluation.topology.site_service import SiteService
from optimizer.scenario.elements import Element, Risk
from optimizer.scenario.loading import Scenario
from optimizer.scenario.model import HOURS_A_WEEK
from optimizer.scenario.shorthands.power import powered_by
from optimizer.words import titled


class System(Numbering):
    def __init__(
        self,
        scenario: Scenario,
        top_rate: float = 0.0,
        stopped: Mapping[str, Element] | None = None,
        is_heavy_tailed: bool = False,
    ) -> None:
        super().__init__(scenario, top_rate)
        self.failures = FailureModel(self, {**powered_by(scenario), **(stopped or {})})
        self.ports, self.conditions = Ports(self), None
        if has_conditions(scenario):
            self.conditions = Conditions(self, self.failures, is_heavy_tailed)

    @property
    def regimes(self) -> tuple[Regime, ...]:
        """The metric is the product of the system's chances to work under these."""
        mission = Regime(repairs=False, hours=self.scenario.goal.mission_time)
        by_metric = {"availability": (STEADY,), "reliability": (mission,)}
        return by_metric.get(self.scenario.goal.metric, (STEADY, mission))

    def terminals(self) -> list[int]:
        return [self.number[name] for name in self.scenario.goal.connect or ()]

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
        """The network with everything on offer, and no terminals."""
        return Network(self.ends, frozenset(), self.stubs, self._perfect, self.risks)

    @cached_property
    def services(self) -> list[SiteService]:
        found = []
        for service in self.scenario.services:
            needs = tuple(frozenset(map(self.number.__getitem__, need)) for need in service.needs)
            rules = service.downtime_cost, service.target, service.survive, service.bit_rate
            for name in service.sites:
                users = service.users_at(self.scenario.nodes[node := self.number[name]])
                counted = service.open_hours / HOURS_A_WEEK, service.counts_planned_downtime
                found.append(
                    SiteService(service.name or name, node, needs, users, *rules, *counted)
                )
        return found

    def title(self, service: SiteService) -> str:
        """A service's title: its site, and its label if it has one."""
        return titled(self.elements[service.node].name, service.name)

    def rate_that_matters(self, service: SiteService) -> float | None:
        """A service's rate, or None where any route at all carries enough."""
        return service.rate if service.rate and service.rate > self._least_level else None

    @cached_property
    def rates(self) -> list[float]:
        """All that matter."""
        return sorted(filter(None, set(map(self.rate_that_matters, self.services))))

    @cached_property
    def has_rules(self) -> bool:
        return self.scenario.has_rules

    @cached_property
    def hourly_stakes(self) -> list[float]:
        """What an hour down costs, by requirement: its own price, and a share of the goal's."""
        users = sum(service.users for service in self.services)
        by_user = (self.scenario.goal.downtime_cost or 0.0) / (users or 1.0)
        each = [(s.downtime_cost or 0.0) * s.open_share + by_user * s.users for s in self.services]
        return each or [by_user]

    @cached_property
    def stubs(self) -> frozenset[int]:
        return frozenset(i for i, node in enumerate(self.scenario.nodes) if not node.transit)

    @cached_property
    def _perfect(self) -> frozenset[int]:
        return frozenset(
            i for i, e in enumerate(self.elements) if not e.has_parts and e.units >= e.need
        ).difference(self.causes, self.conditions.guards if self.conditions else ())

    @cached_property
    def _least_level(self) -> float:
        return min((levels[0] for levels in self.levels.values()), default=math.inf)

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
