"""One unit of an element: what it costs, and how it fails."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from optimizer.evaluation.reliability.losses import loss_of
from optimizer.scenario.elements import Part
from optimizer.scenario.model import MOST_SURVIVED
from optimizer.scenario.units import HOURS_A_YEAR, complement, exact


class Regime(NamedTuple):
    """The circumstances under which a probability is taken, starting with everything up."""

    repairs: bool
    hours: float | None


STEADY = Regime(repairs=True, hours=math.inf)

# A device for counting failures with the tools that weigh them: here an element that it takes n
# failures to bring down is "down" with chance RARE ** n, so a cut's chance shows its size.
SURVIVAL = Regime(repairs=False, hours=-1.0)
RARE = 1e-20


def survival_floor(failures: int) -> float:
    """A chance that a cut exceeds under SURVIVAL if so many failures bring it about."""
    return RARE**failures / 2 if failures else 2.0


def survival_chance(failures: float) -> float:
    """The chance, under SURVIVAL, of what it takes so many failures to bring about."""
    return RARE**failures if failures <= MOST_SURVIVED else 0.0


class NoDataError(Exception):
    """A part's data cannot give the figure that was asked for."""


@dataclass(frozen=True, eq=False)
class Unit:
    """A part, or for a link a cable with a port at each end, all in series."""

    pieces: tuple[tuple[Part, float], ...]  # each with its length in km
    stress: float
    part: str | None = None
    support: Decimal = Decimal()  # what its contract costs a year
    _losses: dict[Regime, float] = field(default_factory=dict)

    @cached_property
    def price(self) -> Fraction:
        return _total(exact(p.price) + exact(p.price_per_km) * exact(km) for p, km in self.pieces)

    @cached_property
    def yearly_cost(self) -> Fraction:
        own = (p.upkeep + exact(p.yearly_cost_per_km) * exact(km) for p, km in self.pieces)
        return _total([*own, self.support])

    @cached_property
    def uses(self) -> dict[str, Fraction]:
        names = {name for part, _ in self.pieces for name in part.uses}
        return {n: _total(exact(part.uses.get(n, 0)) for part, _ in self.pieces) for n in names}

    @cached_property
    def ports(self) -> float:
        return min((p.ports for p, _ in self.pieces if p.ports is not None), default=math.inf)

    @property
    def standby(self) -> bool:
        return any(part.standby for part, _ in self.pieces)

    @cached_property
    def capacity(self) -> float:
        return min((part.capacity or math.inf for part, _ in self.pieces), default=math.inf)

    @cached_property
    def has_rate(self) -> bool:
        return not any(part.has_probabilities for part, _ in self.pieces)

    @cached_property
    def rate(self) -> float:
        """Failures an hour."""
        if not self.has_rate:
            raise NoDataError
        return self.stress * sum(_rate(part, km) for part, km in self.pieces)

    @cached_property
    def work(self) -> float:
        """The share of the time for which it is taken out on purpose."""
        return sum(part.planned_downtime for part, _ in self.pieces) / HOURS_A_YEAR

    @cached_property
    def cut_rate(self) -> float:
        return self.stress * sum(_cut_rate(part, km) for part, km in self.pieces)

    @property
    def repairs(self) -> list[tuple[float, float]]:
        """The failures an hour and the hours that a repair takes, for each of the unit's pieces."""
        return [(self.stress * _rate(part, km), part.mttr or 0.0) for part, km in self.pieces]

    def cuts(self, regime: Regime) -> tuple[float, float]:
        """The loss and the rate of the cable's cuts alone."""
        if not self.cut_rate:
            return 0.0, 0.0
        return _loss_at(self.cut_rate, self.pieces[0][0].mttr, regime), self.cut_rate

    def of_ports(self, regime: Regime) -> tuple[float, float]:
        """The loss and the rate of a cable's two ports alone."""
        ports = [part for part, _ in self.pieces[1:]]
        rate = self.stress * sum(_rate(part, 0.0) for part in ports) * self.has_rate
        return sum(_loss(part, 0.0, self.stress, regime) for part in ports), rate

    def loss(self, regime: Regime) -> float:
        """−log of the chance that the unit is up."""
        if regime not in self._losses:
            self._losses[regime] = sum(_loss(p, km, self.stress, regime) for p, km in self.pieces)
        return self._losses[regime]

    def failover_loss(self, hours: float) -> float:
        """The part of the steady loss that falls in the first `hours` of each repair."""
        if not self.rate:
            return 0.0
        return sum(
            math.log1p(self.stress * _rate(part, km) * min(hours, part.mttr or 0.0))
            for part, km in self.pieces
        )


def _total(amounts: Iterable[Decimal]) -> Fraction:
    return sum(map(Fraction, amounts), Fraction())


def _cut_rate(part: Part, km: float) -> float:
    return (part.yearly_cuts_per_1000_km or 0.0) * km / 1000 / HOURS_A_YEAR


def _rate(part: Part, km: float) -> float:
    return _cut_rate(part, km) + (1 / part.mtbf if part.mtbf else part.failure_rate or 0.0)


def _loss(part: Part, km: float, stress: float, regime: Regime) -> float:
    if part.has_probabilities:
        return _fixed_loss(part, stress, regime) if stress else 0.0
    return _loss_at(stress * _rate(part, km), part.mttr, regime) if part.has_rates else 0.0


def _loss_at(rate: float, mttr: float | None, regime: Regime) -> float:
    if regime.hours is None or (regime.repairs and mttr is None):
        raise NoDataError
    if not regime.repairs:
        return rate * regime.hours
    if not mttr:
        return 0.0
    ratio = rate * mttr
    decay = (rate + 1 / mttr) * regime.hours
    up, down = 1 + ratio * math.exp(-decay), -ratio * math.expm1(-decay)
    return math.log1p(down / up)


def _fixed_loss(part: Part, stress: float, regime: Regime) -> float:
    """Stress acts on the failure rate that the probability implies."""
    if not regime.repairs and part.reliability is not None:
        return stress * loss_of(part.reliability, complement(part.reliability))
    if regime == STEADY and part.unavailability is not None:
        up, down = complement(part.unavailability), part.unavailability
    elif regime == STEADY and part.availability is not None:
        up, down = part.availability, complement(part.availability)
    else:
        raise NoDataError
    return math.log1p(stress * down / up) if up else math.inf
