"""How an element's units fail together: its spares, common cause, shared route and failovers."""

import math
from collections.abc import Hashable, Mapping
from typing import NamedTuple

from optimizer.evaluation.elements.unit import STEADY, Regime, Unit
from optimizer.evaluation.reliability import k_out_of_n
from optimizer.evaluation.reliability.k_out_of_n import Batch, Need
from optimizer.evaluation.reliability.losses import loss_of

Units = Mapping[Unit, int]
_ROUNDING = 1 - 1e-9  # a sum of capacities may fall short of a rate by this


class Rules(NamedTuple):
    """The keys of an element that bear on how it fails."""

    need: int  # 0 for a module, which needs all that it has
    common_cause: float
    same_route: bool
    failover_hours: float
    stop_hours: float  # the pause when it goes down whole: a node's failover, for that node's power
    standby: bool
    may_idle: bool  # False for what must work in any case: a pool, or a `connect` node
    pauses_everyone: bool  # whether a failover stops all users, as it does without services

    @property
    def pauses(self) -> bool:
        return bool(self.failover_hours or self.stop_hours)


class Pause(NamedTuple):
    """The failovers of an element while it carries a service."""

    loss: float = 0.0
    rate: float = 0.0  # how many there are an hour


class Figures(NamedTuple):
    """An element under one regime. Frequencies are 0 for parts that give no failure rate."""

    up: float
    down: float
    frequency: float  # of going down, an hour
    failover_loss: float = 0.0
    failover_rate: float = 0.0  # failures an hour of the units that carry service
    has_spare: bool = False  # to fail over to, if that takes time


class Duty(NamedTuple):
    """What a node or link can do for a service with a rate. No capacity is above that rate."""

    regular: float  # the capacity of its units that are not on standby
    total: float
    after_failure: float  # what is left without its smallest unit
    pauses: tuple[tuple[float, Pause], ...]  # each while it carries up to so much

    def pause(self, carried: float) -> Pause:
        return next((p for most, p in self.pauses if most >= carried * _ROUNDING), Pause())


class UnitGroup(NamedTuple):
    batches: Mapping[Hashable, Batch]  # by part
    need: Need
    shared: Batch = Batch(1, 0.0)  # what takes all units of any part, in series with them
    pause: Pause = Pause()
    has_spare: bool = False
    stop_hours: float = 0.0
    is_shortened: bool = False  # whether its pauses are taken off its repairs

    def group(self) -> Figures:
        batches, spared = list(self.batches.values()), math.exp(-self.shared.loss)
        up, down = k_out_of_n.group_chances(batches, self.need)
        frequency = k_out_of_n.failure_frequency(batches, self.need) + up * self.shared.rate
        down = min(1.0, down - up * math.expm1(-self.shared.loss))
        group = Figures(up * spared, down, frequency * spared, *self.pause, self.has_spare)
        return self._with_stops(group) if self.stop_hours and group.frequency else group

    def carrying(self, capacity: float) -> "UnitGroup":
        """The same units, taken to be down while they carry less."""
        return self._replace(need=self.need._replace(capacity=capacity))

    def _with_stops(self, group: Figures) -> Figures:
        """The figures with each outage of the whole group as a failover, which no spare helps."""
        rate = group.frequency / group.up
        stop = math.log1p(min(rate * self.stop_hours, group.down / group.up))
        rest = max(0.0, loss_of(group.up, group.down) - stop * self.is_shortened)
        pause = self.pause.loss + stop, self.pause.rate + rate
        return Figures(math.exp(-rest), -math.expm1(-rest), group.frequency, *pause, self.has_spare)


def unit_group(units: Units, rules: Rules, ports: float, regime: Regime) -> UnitGroup:
    """The k-out-of-n group of an element's units, of whose `ports` its cables take so many.

    Where a failover stops everyone, the first moments of an active unit's repair count in series
    with the system, and only the rest of the repair in the group. Where some users may feel no
    pause, the group keeps the whole repair.
    """
    need = _need(units, rules, ports)
    if not _suffice(units, need):
        return UnitGroup({}, need)
    hours, stop_hours = (rules.failover_hours, rules.stop_hours) if regime == STEADY else (0.0, 0.0)
    is_shortened = rules.pauses_everyone and not is_standby(units, rules)
    regular = _regular(units, rules)
    working = regular if _suffice(regular, need) else units
    batches: dict[Hashable, Batch] = {}
    route = optics = Batch(1, 0.0)
    for unit, count in units.items():
        rate = unit.rate if unit.has_rate else 0.0
        pause = unit.failover_loss(hours) if hours and is_shortened and unit in working else 0.0
        cut, cut_rate = unit.cuts(regime) if rules.same_route else (0.0, 0.0)
        loss, rate = max(0.0, unit.loss(regime) - cut), max(0.0, rate - cut_rate)
        beta = rules.common_cause if loss < math.inf else 0.0
        common = beta and beta * loss
        own = loss - common - pause
        if beta:  # all cables of a link have the same ports, however unlike they are
            port_loss, port_rate = unit.of_ports(regime)
            optics = Batch(1, beta * port_loss, rate=beta * port_rate)
        own_common = max(0.0, common - optics.loss), max(0.0, beta * rate - optics.rate)
        batches[unit.part] = Batch(
            count,
            max(0.0, own),
            own_common[0],
            unit.ports,
            (1 - beta) * rate,
            own_common[1],
            unit.capacity,
        )
        if cut or cut_rate:
            route = max(route, Batch(1, max(0.0, cut + min(0.0, own)), rate=cut_rate))
    shared = Batch(1, route.loss + optics.loss, rate=route.rate + optics.rate)
    has_spare = _has_spare(units, need) and bool(rules.failover_hours)
    active = _pause(units, rules, need) if hours else Pause()
    return UnitGroup(batches, need, shared, active, has_spare, stop_hours, is_shortened)


def duty(units: Units, rules: Rules, ports: float, rate: float) -> Duty:
    need = _need(units, rules, ports)
    if not (units and _suffice(units, need)):
        return Duty(0.0, 0.0, 0.0, ())
    regular, total = (min(rate, _capacity(some)) for some in (_regular(units, rules), units))
    smallest = min(units, key=lambda unit: unit.capacity)
    left = _capacity({**units, smallest: units[smallest] - 1}) if _has_spare(units, need) else 0.0
    # It is not known which units are active, so it takes as many as it would of the smallest.
    pauses, most, first = [], 0.0, _regular(units, rules)
    for unit in sorted(units, key=lambda unit: (unit not in first, unit.capacity)):
        for _ in range(units[unit] if rules.failover_hours else 0):
            if most < rate:
                most = min(rate, most + unit.capacity)
                pauses.append(
                    (most, _pause(units, rules, need._replace(capacity=most * _ROUNDING)))
                )
    return Duty(regular, total, min(rate, left), tuple(pauses))


def is_standby(units: Units, rules: Rules) -> bool:
    """Whether routes avoid the element. They have no reason to avoid what has no part."""
    return rules.may_idle and bool(units) and not _regular(units, rules)


def toughness(units: Units, rules: Rules, ports: float, capacity: float = 0) -> float:
    """How many single failures take the element down, or below a `capacity`. It may be 0."""
    need = _need(units, rules, ports)._replace(capacity=capacity)
    failures = k_out_of_n.failures_to_stop(_counted(units), need)
    if failures and not any(unit.pieces for unit in units):
        return math.inf
    is_cut_whole = rules.same_route and any(unit.cut_rate for unit in units)
    return min(failures, 1) if is_cut_whole else failures


def _pause(units: Units, rules: Rules, need: Need) -> Pause:
    """Units on standby are active only as far as the others do not meet the need.

    It is not known which units are active, so they are taken to be those that fail most.
    """
    if not rules.failover_hours:
        return Pause()
    regular, loss, rate = _regular(units, rules), 0.0, 0.0
    for tier in (regular, {unit: n for unit, n in units.items() if unit not in regular}):
        active = k_out_of_n.units_needed(_counted(tier), need)
        each = [(u.failover_loss(rules.failover_hours), u.rate, n) for u, n in tier.items()]
        for pause, failures, count in sorted(each, reverse=True):
            taken = min(count, active) * (pause > 0)
            active, loss, rate = active - taken, loss + taken * pause, rate + taken * failures
        ports = sum(unit.ports * n for unit, n in tier.items())
        lacking = (
            need.units - sum(tier.values()),
            need.ports - ports,
            need.capacity - _capacity(tier),
        )
        need = Need(*(max(0, amount) for amount in lacking))  # type: ignore[arg-type]
    return Pause(loss, rate)


def _regular(units: Units, rules: Rules) -> Units:
    return {u: n for u, n in units.items() if not (u.pieces and (rules.standby or u.standby))}


def _capacity(units: Units) -> float:
    return sum(unit.capacity * count for unit, count in units.items() if count)


def _suffice(units: Units, need: Need) -> bool:
    return k_out_of_n.units_needed(_counted(units), need) <= sum(units.values())


def _has_spare(units: Units, need: Need) -> bool:
    return k_out_of_n.units_needed(_counted(units), need) < sum(units.values())


def _need(units: Units, rules: Rules, ports: float) -> Need:
    return Need(rules.need or sum(units.values()), ports)


def _counted(units: Units) -> list[Batch]:
    return [
        Batch(count, 0.0, ports=unit.ports, capacity=unit.capacity) for unit, count in units.items()
    ]
