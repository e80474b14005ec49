"""The losses and importances of the installed units, under any regime."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, cached_property, partial

import numpy as np

from optimizer.evaluation.elements.unit import STEADY, NoDataError, Regime
from optimizer.evaluation.elements.unit_group import Pause
from optimizer.evaluation.evaluators.site_groups import MOST_LIKELY
from optimizer.evaluation.failovers.charges import (
    Charges,
    Failovers,
    between_terminals,
    charges_between,
    loss_from,
)
from optimizer.evaluation.findings.notes import cut_off
from optimizer.evaluation.reliability.block import Cut, Effort
from optimizer.evaluation.reliability.losses import Loss, shortfall_of
from optimizer.evaluation.reliability.structure import Structure
from optimizer.evaluation.results import ServiceFigures
from optimizer.evaluation.topology.system import Outfit, System

# Cuts are sought down to a share of the shortfall, if those found explain no more than another.
FLOORS = (3e-2, 0.0), (1e-3, 0.99), (1e-7, 0.0)


class Evaluator(ABC):
    """The `failed` elements are taken to be down. One structure serves every regime."""

    def __init__(self, system: System, effort: Effort, failed: Sequence[int] = ()) -> None:
        self.system, self.effort, self.failed = system, effort, failed
        self.outfits = system.outfits(system.installed)
        for element in failed:
            host = getattr(system.elements[element], "host", None)  # a module takes it down
            self.outfits[element if host is None else system.number[host]] = Outfit({})
        self.stocks = [outfit.stock for outfit in self.outfits]
        self.absent = system.absent(self.stocks)
        self.groups = cache(partial(system.groups, self.outfits))
        self.loss = cache(self._loss)
        self.sensitivities = cache(self._sensitivities)

    @abstractmethod
    def _loss(self, *regimes: Regime) -> Loss:
        """−log of the chance to work under all of the regimes."""

    @abstractmethod
    def _sensitivities(self, regime: Regime) -> np.ndarray:
        """∂ log R / ∂p by element. Only for a system that can work."""

    @abstractmethod
    def cut_off(self) -> tuple[str, ...]: ...

    @abstractmethod
    def steady_losses(self) -> np.ndarray:
        """By requirement."""

    @abstractmethod
    def likely_cuts(self, places: list[int]) -> list[list[Cut]]:
        """The minimal cuts that stand for the outages of these requirements."""

    def work(self) -> int:
        """That the searches for those have taken, in nodes met."""
        return 0

    def weight_behind(self, cuts: list[frozenset[int]], weights: np.ndarray) -> np.ndarray:
        """For each cut, the weights of the requirements that it stops, and needs all of it to."""
        return np.zeros(len(cuts))

    @abstractmethod
    def _charges(self, failovers: Failovers) -> list[Charges]: ...

    @cached_property
    def weights(self) -> np.ndarray:
        """By requirement, its share of the users."""
        users = np.array([service.users for service in self.system.services] or [1.0])
        return users / users.sum()

    @cached_property
    def charges(self) -> list[Charges]:
        """By requirement, the failovers that stop it in the steady state."""
        system = self.system
        if not system.pausing:
            return [{}] * len(self.weights)
        *_, losses, rates, has_spares = self.groups(STEADY)
        failovers = Failovers(
            {e: Pause(float(losses[e]), float(rates[e])) for e in system.pausing if losses[e]},
            {e for e in system.pausing if losses[e] and has_spares[e]},
            self.absent,
            {e for e, stock in enumerate(self.stocks) if system.is_standby(e, stock)},
            lambda element, rate: system.duty(element, self.outfits[element], rate),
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
        """By how much the chance to work would rise if each element alone were perfect."""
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
        """Where there is a failover, each failure of an active unit is an outage, short or long."""
        return np.maximum(by_failures, active_rates)


class ConnectEvaluator(Evaluator):
    """For one requirement: that all `connect` nodes work at once."""

    @cached_property
    def structure(self) -> Structure:
        return self.system.structure(self.absent, self.effort)

    def _loss(self, *regimes: Regime) -> Loss:
        if len(regimes) > 1:
            return Loss.total(map(self.loss, regimes))
        groups = self.groups(regimes[0])
        failovers = Loss.exactly(loss_from(self.charges[0]) if regimes[0] == STEADY else 0.0)
        return Loss.total([self.structure.loss(groups.chances), failovers])

    def _sensitivities(self, regime: Regime) -> np.ndarray:
        return self.structure.sensitivities(self.groups(regime).chances)

    def steady_losses(self) -> np.ndarray:
        return np.array([self.loss(STEADY).value])

    def likely_cuts(self, places: list[int]) -> list[list[Cut]]:
        loss, groups = self.loss(STEADY).value, self.groups(STEADY)
        cuts: list[Cut] = []
        shortfall = shortfall_of(loss)
        for share, explained in FLOORS[1:]:
            if sum(chance for chance, _ in cuts) <= explained * shortfall:
                floor = share * shortfall / (1 + len(self.structure.series))
                cuts = self.structure.minimal_cuts(groups.chances, floor, 10 * MOST_LIKELY)
        return [cuts]

    def _charges(self, failovers: Failovers) -> list[Charges]:
        """All that is not on standby is taken to carry something."""
        idle = {e: pause for e, pause in failovers.pauses.items() if e in failovers.standby}
        active = {e: pause for e, pause in failovers.pauses.items() if e not in idle}
        routers = between_terminals(self.system)
        return [active | charges_between(routers, failovers._replace(pauses=idle))]

    def cut_off(self) -> tuple[str, ...]:
        never_works = self.loss(*self.system.regimes).low == math.inf
        return cut_off(self.system, self.stocks) if never_works else ()
