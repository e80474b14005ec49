"""One unit of an element: what it costs, and how it fails."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from optimizer.evaluation.reliability.losses import loss_of
from optimizer.scenario.elements import Part
from optimizer.scenario.units import HOURS_A_YEAR, complement, exact


class Regime(NamedTuple):
    """The circumstances under which a probability is taken, starting with everything up."""

    repairs: bool
    hours: float | None


STEADY = Regime(repairs=True, hours=math.inf)


class NoDataError(Exception):
    """A part's data cannot give the figure that was asked for."""


@dataclass(frozen=True, eq=False)
class Unit:
    """A part, or for a link a cable with a port at each end, all in series."""

    pieces: tuple[tuple[Part, float], ...]  # each with its length in km
    stress: float
    _losses: dict[Regime, float] = field(default_factory=dict)

    @cached_property
    def price(self) -> float:
        return float(
            sum(exact(p.price) + exact(p.price_per_km) * exact(km) for p, km in self.pieces)
        )

    @cached_property
    def yearly_cost(self) -> float:
        return math.fsum(
            part.yearly_cost + part.yearly_cost_per_km * km for part, km in self.pieces
        )

    @cached_property
    def uses(self) -> dict[str, float]:
        names = {name for part, _ in self.pieces for name in part.uses}
        return {name: sum(part.uses.get(name, 0.0) for part, _ in self.pieces) for name in names}

    @property
    def capacity(self) -> float:
        return min((part.capacity or math.inf for part, _ in self.pieces), default=math.inf)

    @cached_property
    def rate(self) -> float:
        """Failures an hour."""
        if any(part.has_probabilities for part, _ in self.pieces):
            raise NoDataError
        return self.stress * sum(_rate(part, km) for part, km in self.pieces)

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


def _rate(part: Part, km: float) -> float:
    cuts = (part.yearly_cuts_per_1000_km or 0.0) * km / 1000 / HOURS_A_YEAR
    return cuts + (1 / part.mtbf if part.mtbf else part.failure_rate or 0.0)


def _loss(part: Part, km: float, stress: float, regime: Regime) -> float:
    if part.has_probabilities:
        return _fixed_loss(part, stress, regime) if stress else 0.0
    if not part.has_rates:
        return 0.0
    rate = stress * _rate(part, km)
    if regime.hours is None or (regime.repairs and part.mttr is None):
        raise NoDataError
    if not regime.repairs:
        return rate * regime.hours
    if not part.mttr:
        return 0.0
    ratio = rate * part.mttr
    decay = (rate + 1 / part.mttr) * regime.hours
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
