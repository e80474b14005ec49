"""The losses and importances of the installed units, under any regime.

Each service is a *requirement*, and `connect` is the case of one.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from optimizer.evaluation.elements.conditions import NO_OUTAGE, Condition
from optimizer.evaluation.elements.failure_model import AllFigures
from optimizer.evaluation.elements.numbering import Outfit
from optimizer.evaluation.elements.unit import STEADY, NoDataError, Regime
from optimizer.evaluation.elements.unit_group import Pause
from optimizer.evaluation.evaluators.mixture import Colouring, Mixture
from optimizer.evaluation.failovers.charges import (
    Charges,
    Failovers,
    loss_from,
)
from optimizer.evaluation.reliability.block import Cut, Effort
from optimizer.evaluation.reliability.losses import Chances, Loss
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
        self._plain_groups = cache(partial(system.failures.groups, self.outfits))
        self.groups = cache(self._groups)
        self.loss = cache(self._loss)
        self.sensitivities = cache(self._sensitivities)

    @abstractmethod
    def _loss(self, *regimes: Regime) -> Loss:
        """−log of the chance to work under all of the regimes."""

    @abstractmethod
    def _plain_sensitivities(self, regime: Regime) -> np.ndarray: ...

    @abstractmethod
    def losses_at(self, chances: Chances) -> np.ndarray:
        """Bounds on each requirement's loss without failovers, if elements are independent."""

    @abstractmethod
    def _importances_at(self, chances: Chances, weights: np.ndarray) -> np.ndarray:
        """∂/∂p of the requirements' weighted chances to work, without failovers."""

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

    def mixture_in(self, regime: Regime) -> Mixture | None:
        """Depots, batteries and planned work bear only on the steady state."""
        if not (self.system.conditions and regime.repairs):
            return None
        if regime != STEADY:
            raise NoDataError
        return self._mixture

    def with_joint_chances(self, cuts: list[Cut], regime: Regime) -> list[Cut]:
        """A search for cuts multiplies their elements' chances, which conditions tie together."""
        return [(self._joint(cut), cut) for _, cut in cuts] if self.mixture_in(regime) else cuts

    def chances_to_search(self, regime: Regime) -> Chances:
        """Two rooms on one grid are dark together nearly as often as one is."""
        chances = self.groups(regime).chances
        if not (mixture := self.mixture_in(regime)):
            return chances
        conditions, down = mixture.conditions, chances.down.copy()
        for exposure, guards in conditions.guards.items():
            down[exposure] **= 0.5 if any(risk in conditions.variables for risk, _ in guards) else 1
        return Chances(1 - down, down)

    def own_chances(self, regime: Regime) -> np.ndarray:
        """Each element's chance to be down. Batteries do not excuse their risks."""
        down, mixture = self.groups(regime).chances.down.copy(), self.mixture_in(regime)
        bridged = [*mixture.conditions.bridged] if mixture else []
        down[bridged] = self._plain_groups(regime).chances.down[bridged]
        return down

    def can_fail(self, regime: Regime) -> np.ndarray:
        """Those that have chances of their own, unlike exposures."""
        return self._plain_groups(regime).chances.down > 0

    @cached_property
    def _mixture(self) -> Mixture:
        return Mixture(Colouring(self.system), self.outfits, *self._plain_groups(STEADY)[:2])

    @cached_property
    def _joint(self) -> Callable[[frozenset[int]], float]:
        mixture = self._mixture
        return cache(
            lambda cut: sum(w * mixture.all_down(cut, c) for w, c in mixture.states_of(cut))
        )

    def _groups(self, regime: Regime) -> AllFigures:
        """Under conditions, each element's mean while no work goes on."""
        groups = self._plain_groups(regime)
        if not (mixture := self.mixture_in(regime)):
            return groups
        table = np.array([*groups.chances, groups.frequencies])
        for element in mixture.conditions.affected:
            table[:, element] = mixture.mean(element)
        return groups._replace(chances=Chances(table[0], table[1]), frequencies=table[2])

    def _sensitivities(self, regime: Regime) -> np.ndarray:
        """∂ log R / ∂p by element. Only for a system that can work."""
        return self._mixed[0] if self.mixture_in(regime) else self._plain_sensitivities(regime)

    @cached_property
    def _mixed(self) -> np.ndarray:
        """Means over the conditions: of the sensitivities, and of those times the chances to be
        down and times the frequencies."""
        total, mixture = np.zeros((3, len(self.stocks))), self._mixture
        weights = self.weights * np.exp([-loss_from(charges) for charges in self.charges])
        grids = mixture.conditions.variables & mixture.conditions.bridged & mixture.places.keys()
        for condition, shares, chances, frequencies in mixture.passes():
            # Something that is out has no slope of its own, so it is taken as all but down.
            up = np.where(
                (chances.up == 0) & (self._plain_groups(STEADY).chances.up > 0), 1e-100, chances.up
            )
            slopes = self._importances_at(Chances(up, chances.down), weights * shares).clip(0)
            total += slopes, slopes * chances.down, slopes * frequencies
            downs = weights * shares * -np.expm1(-self.losses_at(chances)[0]) if grids else shares
            for grid in grids:  # it gains all that is down, but for what would be down anyway
                calm = mixture.conditions.weight(
                    grid, self.outfits[grid], Condition({grid: NO_OUTAGE})
                )
                is_calm = condition.values[grid] == NO_OUTAGE
                total[1, grid] += downs[mixture.places[grid]].sum() * (1 - is_calm / calm)
        total[1] = total[1].clip(0)
        return total * math.exp(self.loss(STEADY).value)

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
        *_, losses, rates, has_spares = self._plain_groups(STEADY)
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
            relief = self.groups(regime).chances.down * self.sensitivities(regime).clip(0)
            saved += (
                np.log1p(self._mixed[1] if self.mixture_in(regime) else relief)
                + self.pauses(regime)[0]
            )
        return math.exp(-loss) * np.expm1(saved)

    def hazard(self, regime: Regime) -> float:
        """Outages an hour of working time: Σ λ p B / R. Only for a system that can work."""
        slopes, groups = self.sensitivities(regime), self.groups(regime)
        if any(part.has_probabilities for part in self.system.scenario.parts.values()):
            for i in np.flatnonzero(slopes).tolist():
                if not all(self.system.unit(i, part).has_rate for part in self.stocks[i]):
                    raise NoDataError
        mixture = self.mixture_in(regime)
        if mixture and (mixture.has_work or mixture.conditions.guards):
            raise NoDataError  # it is not known how often work starts, or a battery runs out
        by_failures = self._mixed[2] if mixture else slopes * groups.frequencies
        return math.fsum(self._outages(by_failures, self.pauses(regime)[1]).tolist())

    def _outages(self, by_failures: np.ndarray, active_rates: np.ndarray) -> np.ndarray:
        """The outage rates. With a failover, any failure of an active unit counts, even briefly."""
        return np.maximum(by_failures, active_rates)
