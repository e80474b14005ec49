"""`evaluate`: the dependability of a network as it stands."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from optimizer import words
from optimizer.clock import Clock, OutOfTimeError, check_time_limit
from optimizer.defaults import MEMORY_MB, TIME_LIMIT
from optimizer.errors import InputError
from optimizer.evaluation.elements.unit import STEADY, NoDataError, Regime
from optimizer.evaluation.evaluators.connect import ConnectEvaluator
from optimizer.evaluation.evaluators.evaluator import Evaluator
from optimizer.evaluation.evaluators.services import ServiceEvaluator
from optimizer.evaluation.findings.assumptions import assumptions_in
from optimizer.evaluation.findings.flattery import Flattery
from optimizer.evaluation.findings.notes import down_means, notes_on, why_down
from optimizer.evaluation.findings.operations import ride_throughs, shelves
from optimizer.evaluation.findings.outages import outlooks
from optimizer.evaluation.findings.shared_capacity import Crowding
from optimizer.evaluation.reliability.block import Effort
from optimizer.evaluation.reliability.losses import Loss, shortfall_of
from optimizer.evaluation.reliability.walk import BYTES_PER_STATE
from optimizer.evaluation.results import Assumption, Cause, Evaluation, ServiceFigures
from optimizer.evaluation.topology.system import System
from optimizer.evaluation.traffic.summary import summarise
from optimizer.scenario.loading import Scenario
from optimizer.scenario.units import HOURS_A_YEAR, complement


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
        return evaluation(evaluator_for(system, effort_for(memory_mb, seed), system.pick(fail)))


def effort_for(memory_mb: float = MEMORY_MB, seed: int = 0) -> Effort:
    if not 0 < memory_mb < 1e7:
        raise InputError(f"The memory limit {memory_mb} is not possible. Give MB, such as 1500.")
    if seed < 0:
        raise InputError(f"The seed {seed} is negative. Give 0 or more.")
    return Effort(int(memory_mb * 1e6 / BYTES_PER_STATE), 250_000_000, 1e-4, seed)


def evaluator_for(system: System, effort: Effort, failed: Sequence[int] = ()) -> Evaluator:
    return (ServiceEvaluator if system.services else ConnectEvaluator)(system, effort, failed)


def evaluation(evaluator: Evaluator) -> Evaluation:
    system = evaluator.system
    loss, during = evaluator.loss(*system.regimes), Regime(False, system.scenario.goal.mission_time)
    steady, mission = evaluator.known_loss(STEADY), evaluator.known_loss(during)
    ready = evaluator.known_loss(STEADY, during)
    down = None if steady is None else shortfall_of(steady.value)
    downtime = None if down is None else HOURS_A_YEAR * down
    mean_up, mean_down = _mean_times(evaluator, steady)
    low, high = max(loss.low, loss.value - loss.margin), min(loss.high, loss.value + loss.margin)
    dark, services = evaluator.cut_off(), evaluator.services()
    flatteries = assumptions_in(system, evaluator.outfits)
    assumed = [_weighed(evaluator, found, services) for found in flatteries]
    outlook, own = outlooks(evaluator)
    services = tuple(
        replace(s, **own[i]._asdict()) if i in own else s for i, s in enumerate(services)
    )
    return Evaluation(
        metric=system.scenario.goal.metric,
        value=math.exp(-loss.value),
        shortfall=shortfall_of(loss.value),
        exact=all(x.low == x.high for x in (steady, mission) if x),
        shortfall_bounds=(shortfall_of(loss.low), shortfall_of(loss.high)),
        shortfall_interval=(shortfall_of(low), shortfall_of(high)) if loss.margin else None,
        availability=steady and math.exp(-steady.value),
        unavailability=down,
        downtime_hours_per_year=downtime,
        mean_up_hours=mean_up,
        mean_down_hours=mean_down,
        reliability=mission and math.exp(-mission.value),
        readiness=ready and math.exp(-ready.value),
        traffic=summarise(system, evaluator.stocks),
        cut_off=dark,
        causes=_causes(evaluator),
        notes=(
            *why_down(system, evaluator.stocks, dark, loss.low == math.inf),
            *notes_on(system),
            *(sentence for _, sentence in assumed),
        ),
        down_means=down_means(system.scenario),
        assumptions=tuple(weighed for weighed, _ in assumed),
        user_hours_per_year=_user_hours(system, services) if services and steady else None,
        services=services,
        **outlook._asdict(),
        depots=tuple(shelves(evaluator)),
        batteries=tuple(ride_throughs(evaluator)),
    )


def _weighed(
    evaluator: Evaluator, assumed: Flattery, services: Sequence[ServiceFigures]
) -> tuple[Assumption, str]:
    """The assumption with what follows if it does not hold, as data and in words."""
    system, metric = evaluator.system, evaluator.system.scenario.goal.metric
    if assumed.otherwise is not None and evaluator.loss(*system.regimes).low < math.inf:
        with suppress(NoDataError, OutOfTimeError):
            if isinstance(assumed.otherwise, Crowding):
                shortfall, broken = _when_crowded(evaluator, assumed.otherwise, services)
            else:
                shortfall, broken = _in_scenario(evaluator, assumed.otherwise, services)
            figure = words.rough_outcome(metric, shortfall)
            if isinstance(assumed.otherwise, Crowding) and figure[0].isdigit():
                figure = f"about {figure}"
            is_yearly = metric == "availability"
            said = f"downtime is {figure} a year" if is_yearly else f"{metric} is {figure}"
            if isinstance(assumed.otherwise, Crowding):
                said += ", or worse, as rare failures are left out"
            if (target := system.scenario.goal.target) is not None:
                now = shortfall_of(evaluator.loss(*system.regimes).value)
                said += ", which misses the target" * (now <= complement(target) < shortfall)
            if broken:
                sites = [words.titled(service.node, service.name) for service in broken]
                said += f", and the rules of {words.some(sites, 2)} are broken"
            weighed = Assumption(
                assumed.text, assumed.names, shortfall, tuple(s.name for s in broken)
            )
            return weighed, words.Remark(
                f"{assumed.sentence} {assumed.condition}, {said}.", assumed.fix
            )
    return Assumption(assumed.text, assumed.names, None), words.Remark(
        assumed.sentence, assumed.fix
    )


def _in_scenario(
    evaluator: Evaluator, otherwise: Scenario | System, services: Sequence[ServiceFigures]
) -> tuple[float, list[ServiceFigures]]:
    """The shortfall there, and the services that keep to their rules here but not there."""
    system = evaluator.system
    other = otherwise if isinstance(otherwise, System) else System(otherwise)
    failed = [other.number[system.elements[element].name] for element in evaluator.failed]
    there = evaluator_for(other, replace(evaluator.effort, seed=None), failed)
    broken = [
        now
        for now, then in (zip(services, there.services(), strict=True) if system.has_rules else ())
        if (now.meets_target and not then.meets_target) or (now.survives and not then.survives)
    ]
    return shortfall_of(there.loss(*system.regimes).high), broken


def _when_crowded(
    evaluator: Evaluator, crowding: Crowding, services: Sequence[ServiceFigures]
) -> tuple[float, list[ServiceFigures]]:
    shortfalls = np.array([service.shortfall for service in services])
    shortfalls += (1 - shortfalls) * crowding.chances
    broken = [
        s
        for s, down, is_fragile in zip(services, shortfalls, crowding.is_fragile, strict=True)
        if (s.meets_target and down > max(s.shortfall, complement(s.target or 0)))
        or (s.survives and is_fragile)
    ]
    return float(evaluator.weights @ shortfalls), broken


def _user_hours(system: System, services: Sequence[ServiceFigures]) -> float:
    pairs = zip(system.services, services, strict=True)
    return math.fsum(s.users * s.open_share * (f.downtime_hours_per_year or 0) for s, f in pairs)


def _mean_times(evaluator: Evaluator, steady: Loss | None) -> tuple[float | None, float | None]:
    """Mean up time K/ν and down time (1 − K)/ν, with ν = Σ λ p B. No bound is known for ν."""
    if steady is None or steady.low != steady.high or steady.value > 700 or evaluator.cut_off():
        return None, None
    try:
        outages = evaluator.hazard(STEADY)
    except NoDataError:
        return None, None
    return (1 / outages, math.expm1(steady.value) / outages) if outages > 0 else (None, None)


def _causes(evaluator: Evaluator) -> tuple[Cause, ...]:
    elements, regimes = evaluator.system.elements, evaluator.system.regimes
    shortfall, gains = shortfall_of(evaluator.loss(*regimes).value), evaluator.gains(regimes)
    gains[list(evaluator.absent)] = 0.0
    alike: dict[tuple, list[int]] = {}
    for i in np.flatnonzero(gains > shortfall * 1e-6).tolist():
        key = (elements[i].kind, *evaluator.stocks[i], f"{gains[i]:.2e}")
        alike.setdefault(key, []).append(i)
    causes = [
        Cause(tuple(elements[i].name for i in group), gains[group].mean() / shortfall)
        for group in alike.values()
    ]
    return tuple(sorted(causes, key=lambda c: -c.share * len(c.elements))[:10])
