"""The losses and importances of the installed units, under any regime.

Each service is a *requirement*, and `connect` is the case of one.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from optimizer.evaluation.elements.numbering import Outfit
from optimizer.evaluation.elements.unit import STEADY, NoDataError, Regime
from optimizer.evaluation.elements.unit_group import Pause
from optimizer.evaluation.failovers.charges import (
    Charges,
    Failovers,
)
from optimizer.evaluation.reliability.block import Cut, Effort
from optimizer.evaluation.reliability.losses import Loss
from optimizer.evaluation.results import ServiceFigures
from optimizer.evaluation.topology.system import System

# Cuts are sought down to a share of the shortfall, if those found explain no more than another.
FLOORS = (3e-2, 0.0), (1e-3, 0.99), (1e-7, 0.0)


MOST_CUTS = 100


class WeakPoints(NamedTuple):
    """The single points of failure and the cuts, worst first. Only services have users."""

    singles: list[int]  # the elements where one failure is fatal
    cuts: Sequence[tuple[float, frozenset[int], float | None]]  # with their chances and users
    users: np.ndarray | None  # by element, those who lose service while it alone is down


class Evaluator(ABC):
    """The `failed` elements are taken to be down. One structure serves every regime."""

    def __init__(self, system: System, effort: Effort, failed: Sequence[int] = ()) -> None:
        self.system, self.effort, self.failed = system, effort, failed
        self.outfits = system.ports.outfits(system.installed)
        for element in failed:
            host = getattr(system.elements[element], "host", None)  # a module takes it down
            self.outfits[element if host is None else system.number[host]] = Outfit({})
        self.stocks = [outfit.stock for outfit in self.outfits]
        self.absent = system.absent(self.stocks)
        self.groups = cache(partial(system.failures.groups, self.outfits))
        self.loss = cache(self._loss)
        self.sensitivities = cache(self._sensitivities)

    @abstractmethod
    def _loss(self, *regimes: Regime) -> Loss:
        """−log of the chance to work under all of the regimes."""

    @abstractmethod
    def _sensitivities(self, regime: Regime) -> np.ndarray:
        """∂ log R / ∂p by element. Only for a system that can work."""

    @abstractmethod
    def losses(self, *regimes: Regime) -> np.ndarray:
        """Bounds on each requirement's loss, as two rows: low and high."""

    @abstractmethod
    def weak_points(self, regime: Regime) -> WeakPoints: ...

    @abstractmethod
    def cut_off(self) -> tuple[str, ...]: ...

    @abstractmethod
    def steady_losses(self) -> np.ndarray:
        """Each requirement's loss in the steady state."""

    @abstractmethod
    def likely_cuts(self, places: list[int]) -> list[list[Cut]]:
        """The minimal cuts that stand for the outages of these requirements."""

    def work(self) -> int:
        """The work that the searches for cuts have taken, in nodes met."""
        return 0

    def weight_behind(self, cuts: list[frozenset[int]], weights: np.ndarray) -> np.ndarray:
        """For each cut, the total weight of the requirements of which it is a minimal cut."""
        return np.zeros(len(cuts))

    @abstractmethod
    def _charges(self, failovers: Failovers) -> list[Charges]: ...

    @cached_property
    def weights(self) -> np.ndarray:
        """Each requirement's share of the users."""
        users = np.array([service.users for service in self.system.services] or [1.0])
        return users / users.sum()

    @cached_property
    def charges(self) -> list[Charges]:
        """The failovers that stop each requirement in the steady state."""
        system = self.system
        if not system.failures.pausing:
            return [{}] * len(self.weights)
        *_, losses, rates, has_spares = self.groups(STEADY)
        pausing = [e for e in system.failures.pausing if losses[e]]
        failovers = Failovers(
            {e: Pause(float(losses[e]), float(rates[e])) for e in pausing},
            {e for e in pausing if has_spares[e]},
            self.absent,
            {e for e, stock in enumerate(self.stocks) if system.failures.is_standby(e, stock)},
            lambda element, rate: system.failures.duty(element, self.outfits[element], rate),
        )
        return self._charges(failovers)

    def pauses(self, regime: Regime) -> np.ndarray:
        """The loss from the average user's failovers, and their rate: two rows, by element."""
        found = np.zeros((len(self.stocks), 2))
        if regime == STEADY:
            for weight, charges in zip(self.weights.tolist(), self.charges, strict=True):
                if charges:
                    found[list(charges)] += weight * np.array(list(charges.values()))
        return found.T

    def services(self) -> tuple[ServiceFigures, ...]:
        return ()

    def known_loss(self, *regimes: Regime) -> Loss | None:
        with suppress(NoDataError):
            return self.loss(*regimes)
        return None

    def gains(self, regimes: tuple[Regime, ...]) -> np.ndarray:
        """The rise in the chance to work if each element alone were perfect."""
        loss, saved = self.loss(*regimes).value, np.zeros(len(self.stocks))
        if loss > 700:
            return saved
        for regime in regimes:
            down = self.groups(regime).chances.down
            saved += np.log1p(down * self.sensitivities(regime).clip(0)) + self.pauses(regime)[0]
        return math.exp(-loss) * np.expm1(saved)

    def hazard(self, regime: Regime) -> float:
        """Outages an hour of working time: Σ λ p B / R. Only for a system that can work."""
        slopes, groups = self.sensitivities(regime), self.groups(regime)
        if any(part.has_probabilities for part in self.system.scenario.parts.values()):
            for i in np.flatnonzero(slopes).tolist():
                if not all(self.system.unit(i, part).has_rate for part in self.stocks[i]):
                    raise NoDataError
        return math.fsum(
            self._outages(slopes * groups.frequencies, self.pauses(regime)[1]).tolist()
        )

    def _outages(self, by_failures: np.ndarray, active_rates: np.ndarray) -> np.ndarray:
        """The outage rates. With a failover, any failure of an active unit counts, even briefly."""
        return np.maximum(by_failures, active_rates)
