"""Each part's figures, from what the scenario assumes and what the log shows."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import gammaincinv

from optimizer import words
from optimizer.evaluation.elements.unit import STEADY, NoDataError, Unit
from optimizer.evaluation.topology.system import System
from optimizer.fitting.failures import Failures
from optimizer.fitting.results import PartFit, Verdict
from optimizer.scenario.elements import FAILURE_KEYS, Depot, Part
from optimizer.scenario.operations import served_by

TAIL = 0.05  # at each end of an interval
# The scenario's own figure weighs as half a failure and half a repair: Atwood's (1996)
# constrained noninformative prior for a rate.
PRIOR = 0.5
VAGUE = 3.0  # an interval whose ends are further apart than this factor tells little
Keys = dict[str, Any]  # of a part; None removes one


@dataclass
class _Fleet:
    """The installed units of one part."""

    units: list[tuple[Unit, int]] = field(default_factory=list)
    elements: list[int] = field(default_factory=list)  # whose failures are the part's
    has_spares: bool = False


def garwood(count: int, exposure: float) -> tuple[float, float]:
    """The exact interval of the exposure for each event."""
    most = exposure / gammaincinv(count, TAIL) if count else math.inf
    return float(exposure / gammaincinv(count + 1, 1 - TAIL)), float(most)


class Rates:
    def __init__(self, system: System, hours: float) -> None:
        self._system, self._hours, scenario = system, hours, system.scenario
        self._fleets = defaultdict[str, _Fleet](_Fleet)
        for i, element in enumerate(scenario.elements):
            stock = (
                {} if isinstance(element, Depot) else {p: n for p, n in element.stock.items() if p}
            )
            for part, count in stock.items():
                self._fleets[part].units.append((system.unit(i, part), count))
                self._fleets[part].has_spares |= element.units > element.need > 0
            if stock:
                self._fleets[max(stock, key=stock.__getitem__)].elements.append(i)
        shelved = (
            e for depot in scenario.depots if depot.count for e in served_by(scenario, depot)
        )
        # Their repairs take the time of a contract or a swap, and not the part's own.
        hastened = {*shelved, *(e.name for e in scenario.elements if e.contract)}
        self._hastened = [system.number[name] for name in hastened]

    def fitted(self, failures: Failures) -> Iterator[tuple[str, PartFit, Keys]]:
        size, lasted = len(self._system.elements), (failures.end - failures.start) / 3600
        ended = np.isfinite(lasted)
        counts, repairs, hours = (
            np.bincount(failures.element, weights, size)
            for weights in (None, ended, np.where(ended, lasted, 0))
        )
        for name, fleet in self._fleets.items():
            part, own = self._system.scenario.parts[name], fleet.elements
            plain = np.setdiff1d(own, self._hastened).astype(int)
            count, ended_here = int(counts[own].sum()), int(repairs[own].sum())
            mean = float(hours[own].sum()) / ended_here if ended_here else None
            mttr, keys = _repair(part, int(repairs[plain].sum()), float(hours[plain].sum()))
            mttr = mttr or (mean and max(mean, 1 / 60))
            exposure = self._hours * sum(n for _, n in fleet.units)
            rate, of_ports = _assumed_rates(fleet, part.mttr or mttr)
            assumed, interval = 1 / rate if rate else None, garwood(count, exposure)
            mtbf = _mtbf(assumed, count, exposure, fleet.has_spares)
            if count and mtbf and mttr:
                keys |= {"logged_failures": count, "mttr": _rounded(mttr)}
                keys |= _rate_keys(part, fleet, 1 / mtbf, rate, of_ports)
                keys["mtbf_spread"] = [_rounded(end / mtbf, 3) for end in interval]
            else:
                keys = {}
            figures = assumed, interval, mtbf, ended_here, part.mttr, mean, mttr
            yield name, PartFit(count, exposure, *figures, _verdict(assumed, count, interval)), keys

    def assumed_mtbf(self, name: str) -> float | None:
        rate, _ = _assumed_rates(self._fleets[name], self._system.scenario.parts[name].mttr)
        return 1 / rate if rate else None

    def doubts(self, failures: Failures) -> Iterator[str]:
        if spared := [name for name, fleet in self._fleets.items() if fleet.has_spares]:
            yield (
                "A spare hides its partner's failures, so these may fail more often than the log "
                f"shows: {words.some(spared)}."
            )
        failed = [self._system.elements[i] for i in np.unique(failures.element).tolist()]
        findings = {
            "These failed, but have no part to take the figures": [
                e.name for e in failed if not e.has_parts
            ],
            "These hold several parts, and the commonest was charged": [
                e.name for e in failed if len(e.stock) > 1
            ],
        }
        yield from words.sentences(findings)


def _assumed_rates(fleet: _Fleet, mttr: float | None) -> tuple[float, float]:
    """The failures an hour of a mean unit, and how many of them are its ports'."""
    total = ports = 0.0
    for unit, count in fleet.units:
        try:
            loss_of_ports, of_ports = unit.of_ports(STEADY)
            # A fixed availability stands for as many failures as give it, with this repair time.
            rate = unit.rate if unit.has_rate else unit.loss(STEADY) / (mttr or math.inf)
            of_ports = of_ports if unit.has_rate else loss_of_ports / (mttr or math.inf)
            total, ports = total + count * rate, ports + count * of_ports
        except NoDataError:
            continue
    units = sum(count for _, count in fleet.units)
    return total / units, ports / units


def _mtbf(assumed: float | None, count: int, exposure: float, has_spares: bool) -> float | None:
    """No failure at all more often means that nobody watched, so it changes nothing."""
    if not (count and assumed):
        return exposure / count if count else assumed
    mean = (PRIOR * assumed + exposure) / (PRIOR + count)
    low, high = garwood(count, exposure)
    return min(max(min(mean, assumed) if has_spares else mean, low), high)


def _repair(part: Part, count: int, hours: float) -> tuple[float | None, Keys]:
    if not count:
        return part.mttr, {}
    mean = (
        (PRIOR * part.mttr + hours) / (PRIOR + count) if part.mttr else max(hours / count, 1 / 60)
    )
    ends = hours / gammaincinv(count, [1 - TAIL, TAIL])  # as for exponential repair times
    mean = float(np.clip(mean, *ends)) if hours else mean
    return mean, {
        "mttr_spread": [_rounded(end / mean, 3) for end in ends.tolist()]
    } if hours else {}


def _rate_keys(part: Part, fleet: _Fleet, wanted: float, assumed: float, of_ports: float) -> Keys:
    """The log saw the units under their stress and with their ports, which stay as they are."""
    keys: Keys = dict.fromkeys(key for key in FAILURE_KEYS if key != "mttr")
    if part.has_rates and assumed > of_ports * (1 + 1e-9):
        factor = max(wanted / assumed, (wanted - of_ports) / (assumed - of_ports))
        scales = {"mtbf": 1 / factor, "failure_rate": factor, "yearly_cuts_per_1000_km": factor}
        return keys | {k: _rounded(v * by) for k, by in scales.items() if (v := getattr(part, k))}
    stress = sum(unit.stress * n for unit, n in fleet.units) / sum(n for _, n in fleet.units)
    return keys | {"mtbf": _rounded((stress or 1) / max(wanted - of_ports, wanted / 2))}


def _verdict(assumed: float | None, count: int, interval: tuple[float, float]) -> Verdict:
    low, high = interval
    if not count:
        return "none seen"
    if assumed is None:
        return "not assumed"
    if not low <= assumed <= high:
        return "worse" if assumed > high else "better"
    return "too short" if high > VAGUE * low else "as assumed"


def _rounded(value: float, digits: int = 5) -> float:
    return float(f"{value:.{digits}g}")
