"""How the figures change with time, from a start with everything up."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from optimizer.clock import Clock
from optimizer.defaults import MEMORY_MB
from optimizer.errors import InputError
from optimizer.evaluation.elements.unit import STEADY, NoDataError, Regime
from optimizer.evaluation.evaluate import effort_for, evaluator_for
from optimizer.evaluation.evaluators.evaluator import Evaluator
from optimizer.evaluation.topology.system import System
from optimizer.results import Result, data_frame
from optimizer.scenario.loading import Scenario
from optimizer.scenario.model import source_of

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Moment:
    hours: float
    availability: float | None  # A(t), with repairs
    reliability: float  # P(t), without
    readiness: float | None  # K · P(t)
    failure_density: float  # −dP/dt, an hour


@dataclass(frozen=True)
class Timeline(Result):
    exact: bool
    mean_time_to_failure_hours: float | None  # with no repairs; None if it may never fail
    rows: tuple[Moment, ...]

    def table(self) -> "pd.DataFrame":
        return data_frame(self.rows, Moment)


def timeline(
    scenario: Scenario, *, hours: tuple[float, ...] = (), memory_mb: float = MEMORY_MB
) -> Timeline:
    """The figures at the given `hours`; by default at round times up to the system's life."""
    system = System(scenario)
    evaluator = evaluator_for(system, effort_for(memory_mb))
    try:
        rates = [
            system.unit(i, p).rate * n for i, s in enumerate(system.installed) for p, n in s.items()
        ]
    except NoDataError:
        message = "a fixed probability says nothing about time. Give every part mtbf instead."
        raise InputError(source_of(scenario).problem(("parts",), message)) from None
    life = _mean_life(evaluator, sum(rates)) if any(rates) else None
    if not hours:
        end = 4 * life if life else 1e5
        grid = [
            k * 10.0**e for e in range(-1, 12) for k in (1, 2, 5) if k * 10.0**e <= max(end, 10)
        ]
        hours = tuple(sorted({0.0, *grid, scenario.goal.mission_time or 0.0}))
    rows = tuple(_moment(evaluator, t) for t in hours)
    losses = [evaluator.loss(Regime(False, t)) for t in (*hours, life or 0.0)]
    return Timeline(all(loss.low == loss.high for loss in losses), life, rows)


def _moment(evaluator: Evaluator, hours: float) -> Moment:
    Clock.current().check("the figures at every time")
    mission = Regime(repairs=False, hours=hours)
    reliability = math.exp(-evaluator.loss(mission).value)
    # A flow has no slopes while nothing can have failed, so the start is taken a moment late.
    soon = mission._replace(hours=hours or 1e-9) if evaluator.system.levels else mission
    density = reliability * evaluator.hazard(soon) if reliability > 1e-300 else 0.0
    steady, now = evaluator.known_loss(STEADY), evaluator.known_loss(Regime(True, hours))
    readiness = steady and reliability * math.exp(-steady.value)
    return Moment(hours, now and math.exp(-now.value), reliability, readiness, density)


def _mean_life(evaluator: Evaluator, total_rate: float) -> float | None:
    """∫ P dt, on a logarithmic time axis. Nothing is likely to fail before 1 / `total_rate`."""
    from scipy import integrate

    def survives(hours: float) -> float:
        Clock.current().check("the mean time to failure")
        return math.exp(-evaluator.loss(Regime(False, hours)).value)

    start = 1e-6 / total_rate
    if not survives(0):
        return 0.0
    end = next((t for t in start * 10.0 ** np.arange(6, 22) if survives(t) < 1e-12), None)
    if end is None:
        return None
    area = integrate.quad(
        lambda u: math.exp(u) * survives(math.exp(u)),
        math.log(start),
        math.log(end),
        epsrel=1e-7,
        full_output=1,
    )[0]
    return float(start + area)
