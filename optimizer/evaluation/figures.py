"""The dependability of a system with given units."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from optimizer import words
from optimizer.clock import Clock, check_time_limit
from optimizer.defaults import MEMORY_MB, TIME_LIMIT
from optimizer.errors import InputError
from optimizer.evaluation.assumptions import Flattery, assumptions_in
from optimizer.evaluation.notes import cut_off, down_means, notes_on
from optimizer.evaluation.reliability.block import Effort
from optimizer.evaluation.reliability.losses import Loss, shortfall_of
from optimizer.evaluation.reliability.walk import BYTES_PER_STATE
from optimizer.evaluation.system import Outfit, System
from optimizer.evaluation.traffic.summary import TrafficSummary, summarise
from optimizer.evaluation.unit import STEADY, NoDataError, Regime
from optimizer.results import Result
from optimizer.scenario.model import Metric, Scenario
from optimizer.scenario.units import HOURS_A_YEAR


@dataclass(frozen=True)
class Cause:
    """Elements that weigh alike. Making one of them perfect removes `share` of the shortfall."""

    elements: tuple[str, ...]
    share: float


@dataclass(frozen=True)
class Assumption:
    text: str
    names: tuple[str, ...]  # of the elements or parts that it is about
    shortfall_without: float | None  # a guaranteed upper bound, where it is not exact


@dataclass(frozen=True)
class Evaluation(Result):
    """The figures of one network. Those that its data cannot give are None."""

    metric: Metric
    value: float
    shortfall: float
    exact: bool
    shortfall_bounds: tuple[float, float]  # guaranteed
    shortfall_interval: tuple[float, float] | None  # 99 % confidence, where it was sampled
    availability: float | None
    unavailability: float | None
    downtime_hours_per_year: float | None
    mean_up_hours: float | None
    mean_down_hours: float | None
    reliability: float | None
    readiness: float | None
    traffic: TrafficSummary | None
    cut_off: tuple[str, ...]  # connect nodes, if the system cannot work at all
    causes: tuple[Cause, ...]
    down_means: str
    assumptions: tuple[Assumption, ...]  # those that flatter these figures
    notes: tuple[str, ...]  # all that a reader must know, the assumptions included


def evaluate(
    scenario: Scenario,
    *,
    fail: Sequence[str] = (),
    memory_mb: float = MEMORY_MB,
    seed: int = 0,
    time_limit: float = TIME_LIMIT,
) -> Evaluation:
    """The figures of the network as it stands, or while the elements named in `fail` are down.

    They are exact unless that would take more than `memory_mb`, or `time_limit` seconds. Then they
    come with guaranteed bounds, and where those are wide, with an estimate that `seed` makes
    repeatable.
    """
    check_time_limit(time_limit)
    system = System(scenario)
    with Clock.lasting(time_limit).with_grace().running():
        return Evaluator(system, effort_for(memory_mb, seed), system.pick(fail)).evaluation()


def effort_for(memory_mb: float = MEMORY_MB, seed: int = 0) -> Effort:
    if not 0 < memory_mb < 1e7:
        raise InputError(f"The memory limit {memory_mb} is not possible. Give MB, such as 1500.")
    if seed < 0:
        raise InputError(f"The seed {seed} is negative. Give 0 or more.")
    return Effort(int(memory_mb * 1e6 / BYTES_PER_STATE), 250_000_000, 1e-4, seed)


class Evaluator:
    """The installed units, less `failed` elements. One structure serves every regime."""

    def __init__(self, system: System, effort: Effort, failed: Sequence[int] = ()) -> None:
        self.system, self._effort, self._failed = system, effort, failed
        self.outfits = system.outfits(system.installed)
        for element in failed:
            host = getattr(system.elements[element], "host", None)  # a module takes it down
            self.outfits[element if host is None else system.number[host]] = Outfit({})
        self.stocks = [outfit.stock for outfit in self.outfits]
        self.structure = system.structure(system.absent(self.stocks), effort)
        self.groups = cache(partial(system.groups, self.outfits))
        self._losses: dict[Regime, Loss] = {}
        self._slopes: dict[Regime, np.ndarray] = {}

    def loss(self, regime: Regime) -> Loss:
        if regime not in self._losses:
            chances, _, failovers, _ = self.groups(regime)
            parts = [self.structure.loss(chances), Loss.exactly(math.fsum(failovers))]
            self._losses[regime] = Loss.total(parts)
        return self._losses[regime]

    @cached_property
    def metric_loss(self) -> Loss:
        return Loss.total(map(self.loss, self.system.regimes))

    def sensitivities(self, regime: Regime) -> np.ndarray:
        """∂ log R / ∂p by element. Only for a system that can work."""
        if regime not in self._slopes:
            self._slopes[regime] = self.structure.sensitivities(self.groups(regime).chances)
        return self._slopes[regime]

    def gains(self, regimes: tuple[Regime, ...]) -> np.ndarray:
        """By how much the chance to work would rise if each element alone were perfect."""
        loss = Loss.total(map(self.loss, regimes)).value
        saved = np.zeros(len(self.stocks))
        if loss > 700:
            return saved
        for regime in regimes:
            chances, _, failovers, _ = self.groups(regime)
            saved += np.log1p(chances.down * self.sensitivities(regime).clip(0)) + failovers
        return math.exp(-loss) * np.expm1(saved)

    def hazard(self, regime: Regime) -> float:
        """Outages an hour of working time: Σ λ p B / R. Only for a system that can work."""
        slopes = self.sensitivities(regime)
        _, frequencies, _, failovers = self.groups(regime)
        for i in np.flatnonzero(slopes).tolist():
            if not all(self.system.unit(i, part).has_rate for part in self.stocks[i]):
                raise NoDataError
        # Where there is a failover, each failure of an active unit is an outage, short or long.
        return math.fsum(np.maximum(failovers, slopes * frequencies).tolist())

    def evaluation(self) -> Evaluation:
        loss, assumed = self.metric_loss, assumptions_in(self.system)
        assumptions = tuple(map(self._without, assumed))
        steady = self.known_loss(STEADY)
        mission = self.known_loss(Regime(False, self.system.scenario.goal.mission_time))
        down = None if steady is None else shortfall_of(steady.value)
        mean_up, mean_down = self._mean_times(steady)
        spread = loss.margin
        interval = max(loss.low, loss.value - spread), min(loss.high, loss.value + spread)
        return Evaluation(
            metric=self.system.scenario.goal.metric,
            value=math.exp(-loss.value),
            shortfall=shortfall_of(loss.value),
            exact=all(x.low == x.high for x in (steady, mission) if x),
            shortfall_bounds=(shortfall_of(loss.low), shortfall_of(loss.high)),
            shortfall_interval=(shortfall_of(interval[0]), shortfall_of(interval[1]))
            if spread
            else None,
            availability=steady and math.exp(-steady.value),
            unavailability=down,
            downtime_hours_per_year=None if down is None else HOURS_A_YEAR * down,
            mean_up_hours=mean_up,
            mean_down_hours=mean_down,
            reliability=mission and math.exp(-mission.value),
            readiness=steady and mission and math.exp(-steady.value - mission.value),
            traffic=summarise(self.system, self.stocks),
            cut_off=cut_off(self.system, self.stocks) if loss.low == math.inf else (),
            causes=self._causes(),
            down_means=down_means(self.system.scenario),
            assumptions=assumptions,
            notes=(
                *notes_on(self.system, self.stocks, loss.low == math.inf),
                *(self._sentence(*pair) for pair in zip(assumed, assumptions, strict=True)),
            ),
        )

    def known_loss(self, regime: Regime) -> Loss | None:
        with suppress(NoDataError):
            return self.loss(regime)
        return None

    def _without(self, assumed: Flattery) -> Assumption:
        shortfall = None
        if assumed.otherwise and self.metric_loss.low < math.inf:
            effort = replace(self._effort, seed=None)
            with suppress(NoDataError):
                other = Evaluator(System(assumed.otherwise), effort, self._failed_in(assumed))
                shortfall = shortfall_of(other.metric_loss.high)
        return Assumption(assumed.text, assumed.names, shortfall)

    def _failed_in(self, assumed: Flattery) -> list[int]:
        names = {self.system.elements[element].name for element in self._failed}
        elements = assumed.otherwise.elements if assumed.otherwise else ()
        return [i for i, element in enumerate(elements) if element.name in names]

    def _sentence(self, assumed: Flattery, found: Assumption) -> str:
        figure = ""
        if (shortfall := found.shortfall_without) is not None:
            metric = self.system.scenario.goal.metric
            said = f"{metric} is {words.percent(shortfall)}"
            if metric == "availability":
                said = f"downtime is {words.duration(shortfall * HOURS_A_YEAR)} a year"
            figure = f" {assumed.condition}, {said}."
        return f"{assumed.sentence}{figure} {assumed.fix}"

    def _mean_times(self, steady: Loss | None) -> tuple[float | None, float | None]:
        """Mean up time K/ν and down time (1 − K)/ν, with ν = Σ λ p B. No bound is known for ν."""
        if steady is None or steady.low != steady.high or steady.value > 700:
            return None, None
        try:
            outages = self.hazard(STEADY)
        except NoDataError:
            return None, None
        return (1 / outages, math.expm1(steady.value) / outages) if outages > 0 else (None, None)

    def _causes(self) -> tuple[Cause, ...]:
        shortfall = shortfall_of(self.metric_loss.value)
        gains = self.gains(self.system.regimes)
        alike: dict[tuple, list[int]] = {}
        for i in np.flatnonzero(gains > shortfall * 1e-6).tolist():
            key = (self.system.elements[i].kind, *self.stocks[i], f"{gains[i]:.2e}")
            alike.setdefault(key, []).append(i)
        causes = [
            Cause(
                tuple(self.system.elements[i].name for i in group), gains[group].mean() / shortfall
            )
            for group in alike.values()
        ]
        return tuple(sorted(causes, key=lambda c: -c.share * len(c.elements))[:10])
