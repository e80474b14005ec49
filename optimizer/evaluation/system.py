"""A scenario with its elements numbered: their units, their chances and their structure."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence, Set
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optimizer.errors import InputError
from optimizer.evaluation.reliability import groups
from optimizer.evaluation.reliability.block import Effort
from optimizer.evaluation.reliability.losses import Chances
from optimizer.evaluation.reliability.network import Network
from optimizer.evaluation.reliability.structure import Structure
from optimizer.evaluation.unit import STEADY, Regime, Unit
from optimizer.scenario.checks import unmatched
from optimizer.scenario.elements import Link
from optimizer.scenario.model import Scenario, source_of
from optimizer.scenario.names import matching

Stock = dict[str | None, int]  # an element's units by part; None is the part that never fails
Stocks = list[Stock]  # of every element


class Group(NamedTuple):
    """How likely an element is to be up and down, and the loss that its failovers cause."""

    up: float
    down: float
    failover_loss: float


class System:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.elements = scenario.elements
        self.number = {element.name: i for i, element in enumerate(self.elements)}
        self.installed: Stocks = [element.stock for element in self.elements]
        self._units: dict[tuple, Unit] = {}
        self._groups: dict[tuple, Group] = {}

    @property
    def regimes(self) -> tuple[Regime, ...]:
        """The metric is the product of the system's chances to work under these."""
        mission = Regime(repairs=False, hours=self.scenario.goal.mission_time)
        by_metric = {"availability": (STEADY,), "reliability": (mission,)}
        return by_metric.get(self.scenario.goal.metric, (STEADY, mission))

    def unit(self, element: int, part: str | None) -> Unit:
        key = self._kind(element, part)
        if key not in self._units:
            _, port, km, stress = key
            parts = self.scenario.parts
            pieces = [(parts[part], km)] if part else []
            pieces += [(parts[port], 0.0)] * 2 if port else []
            self._units[key] = Unit(tuple(pieces), stress)
        return self._units[key]

    def need(self, element: int, stock: Stock) -> int:
        """The units that must work. Modules need all that they have."""
        return self.elements[element].need or sum(stock.values())

    def group(self, element: int, stock: Stock, regime: Regime) -> Group:
        """Like elements share one calculation."""
        e = self.elements[element]
        key = (
            *stock.items(),
            self._kind(element, None),
            e.need,
            e.common_cause,
            e.failover,
            regime,
        )
        if key not in self._groups:
            batches, failover_loss = self.batches(element, stock, regime)
            self._groups[key] = Group(
                *groups.group_chances(batches, self.need(element, stock)), failover_loss
            )
        return self._groups[key]

    def batches(
        self, element: int, stock: Stock, regime: Regime
    ) -> tuple[list[groups.Batch], float]:
        """An element's units, and the loss from its failovers.

        The first `failover` seconds of an active unit's repair stop the service whatever spares
        there are. So they count in series with the system, and only the rest in the group.
        """
        e = self.elements[element]
        if sum(stock.values()) < e.need:
            return [], 0.0
        hours = e.failover / 3600 if regime == STEADY else 0.0
        batches, failover_loss, total = [], 0.0, sum(stock.values())
        for part, count in stock.items():
            unit = self.unit(element, part)
            switching = unit.failover_loss(hours) if hours else 0.0
            failover_loss += switching * e.need * count / total
            loss = max(unit.loss(regime) - switching, 0.0)
            common = loss * e.common_cause if loss < math.inf else 0.0
            batches.append(groups.Batch(count, loss - common, common))
        return batches, failover_loss

    def chances(self, stocks: Stocks, regime: Regime) -> tuple[Chances, np.ndarray]:
        """Every element's chances, and its loss from failovers."""
        table = np.array([self.group(i, stock, regime) for i, stock in enumerate(stocks)])
        return Chances(table[:, 0].copy(), table[:, 1].copy()), table[:, 2]

    def failure_frequency(
        self, element: int, stock: Stock, regime: Regime, sensitivity: float
    ) -> float:
        """The outages an hour of uptime that an element starts, given its ∂ log R / ∂p."""
        e = self.elements[element]
        batches, failover_loss = self.batches(element, stock, regime)
        rates = [self.unit(element, part).rate for part in stock] if batches else []
        if failover_loss:  # every failure of an active unit is an outage, short or long
            total = sum(rate * count for rate, count in zip(rates, stock.values(), strict=True))
            return total * e.need / sum(stock.values())
        if len(batches) == 1 and batches[0].units == 1:
            return sensitivity * rates[0] * math.exp(-batches[0].loss - batches[0].common_loss)
        shared = [(rate * (1 - e.common_cause), rate * e.common_cause) for rate in rates]
        return sensitivity * groups.failure_frequency(batches, shared, self.need(element, stock))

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
        network = Network(
            self.ends,
            frozenset(terminals),
            self.stubs,
            self._perfect if sure is None else sure,
            risks,
        )
        return Structure(network.without(absent), needed, effort)

    @cached_property
    def stubs(self) -> frozenset[int]:
        return frozenset(i for i, node in enumerate(self.scenario.nodes) if not node.transit)

    @cached_property
    def _perfect(self) -> frozenset[int]:
        return frozenset(
            i for i, e in enumerate(self.elements) if not e.has_parts and e.units >= e.need
        )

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
        for risk in self.scenario.risks:
            for member in risk.members:
                risks[self.number[member]].add(self.number[risk.name])
        for module in self.scenario.modules:
            risks[self.number[module.host]].add(self.number[module.name])
        return {member: frozenset(on) for member, on in risks.items()}

    def _kind(self, element: int, part: str | None) -> tuple[str | None, str | None, float, float]:
        e = self.elements[element]
        if isinstance(e, Link):
            return part, e.port, e.length or 0.0, e.stress
        return part, None, 0.0, e.stress
