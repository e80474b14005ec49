"""Scenarios whose data are off by some factors."""

import math
import random
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from optimizer.errors import InputError, Problem, quoted, suggestion
from optimizer.scenario.elements import Contract, Part
from optimizer.scenario.loading import Scenario
from optimizer.scenario.model import Goal, Service
from optimizer.scenario.names import matching
from optimizer.scenario.units import complement
from optimizer.scenario.years import with_traffic_times

MOST_CASES = 10_000
QUANTITIES = ("mtbf", "mttr", "price", "demand", "downtime_cost")
Factors = dict[str, float]  # by the name of a variation


@dataclass(frozen=True)
class Variation:
    name: str  # such as "mtbf" or "core.price"
    low: float
    high: float
    by_kind: bool = False  # whether a typical or fitted figure takes its own range instead


def variations_of(scenario: Scenario, specs: Sequence[str]) -> list[Variation]:
    """Read `[PARTS.]QUANTITY=LOW..HIGH`. With none, vary all that the scenario has."""
    usual = ["mtbf=0.5..2", "mttr=0.5..2", "price=0.8..1.25"]
    usual += ["demand=0.8..1.25"] * scenario.has_traffic
    found: dict[str, Variation] = {}
    for spec in specs or usual:
        match = re.fullmatch(
            r"(?:(.+)\.)?(\w+)\s*=\s*(\d{1,6}(?:\.\d+)?)\s*\.\.\s*(\d{1,6}(?:\.\d+)?)", spec.strip()
        )
        if not match or not 1e-6 <= float(match[3]) <= float(match[4]):
            raise _refusal(
                f"{quoted(spec)} is not understood. "
                "Give factors above 0, like mtbf=0.5..2 or core.price=1..1.3."
            )
        pattern, quantity = match[1], match[2].lower()
        if quantity not in QUANTITIES:
            raise _refusal(
                f"{quoted(quantity)} cannot be varied. {suggestion(quantity, QUANTITIES)}"
            )
        if quantity == "demand" and (pattern or not scenario.has_traffic):
            raise _refusal(
                f"{quoted(spec)} varies nothing. "
                "Demand is varied as a whole, in a scenario with traffic."
            )
        if quantity == "downtime_cost" and (pattern or not scenario.prices_downtime):
            raise _refusal(f"{quoted(spec)} varies nothing. Downtime costs are varied as a whole.")
        if pattern and not matching([pattern], scenario.parts | scenario.contracts):
            raise _refusal(
                f"no part matches {quoted(pattern)}. {suggestion(pattern, scenario.parts)}"
            )
        name = f"{pattern}.{quantity}" if pattern else quantity
        found[name] = Variation(name, float(match[3]), float(match[4]), by_kind=not specs)
    return list(found.values())


def design(variations: Sequence[Variation], steps: int, samples: int, seed: int) -> list[Factors]:
    """The data as given, then each variation alone at its ends, then a grid or random samples.

    Factors are spread evenly on a logarithmic scale, so that half is as likely as double.
    """
    if steps < 2 or samples < 0 or (samples or steps ** len(variations)) > MOST_CASES:
        raise InputError(
            f"Give at least 2 steps, and at most {MOST_CASES:,} cases. "
            "--samples picks cases at random."
        )
    rng = random.Random(seed)
    shares: Any = product([i / (steps - 1) for i in range(steps)], repeat=len(variations))
    if samples:
        shares = [[rng.random() for _ in variations] for _ in range(samples)]
    cases: list[Factors] = [{}, *({v.name: end} for v in variations for end in (v.low, v.high))]
    for row in shares:
        places = zip(variations, row, strict=True)
        cases.append({v.name: float(f"{v.low * (v.high / v.low) ** s:.6g}") for v, s in places})
    distinct = (tuple((name, k) for name, k in case.items() if k != 1) for case in cases)
    return [dict(case) for case in dict.fromkeys(distinct)]


def varied(
    scenario: Scenario, factors: Mapping[str, float], variations: Sequence[Variation]
) -> Scenario:
    products = scenario.parts | scenario.contracts
    for variation in (variation for variation in variations if variation.name in factors):
        pattern, _, quantity = variation.name.rpartition(".")
        factor = factors[variation.name]
        if quantity == "demand":
            scenario = with_traffic_times(scenario, factor)
        elif quantity == "downtime_cost":
            goal = _dearer(scenario.goal, factor)
            services = (_dearer(service, factor) for service in scenario.services)
            scenario = scenario.model_copy(update={"goal": goal, "services": tuple(services)})
        else:
            for name in matching([pattern or "*"], products):
                own = _factor_for(scenario.parts.get(name), variation, factor)
                products[name] = _scaled(products[name], quantity, own)
    tables = {
        key: {n: products[n] for n in getattr(scenario, key)} for key in ("parts", "contracts")
    }
    return scenario.model_copy(update=tables)


def _dearer(owner: Goal | Service, factor: float) -> Goal | Service:
    cost = owner.downtime_cost
    return owner.model_copy(update={"downtime_cost": cost and float(f"{cost * factor:.12g}")})


def _factor_for(part: Part | None, variation: Variation, factor: float) -> float:
    """A typical or fitted figure goes as far to the end of its range as the factor goes in its."""
    if part and variation.by_kind and (ends := part.spreads.get(variation.name)):
        own, usual = (ends[1], variation.high) if factor > 1 else (ends[0], variation.low)
        return own ** (math.log(factor) / math.log(usual))
    return factor


def _scaled(part: Part | Contract, quantity: str, factor: float) -> Part | Contract:
    scales = {
        "mtbf": {"mtbf": factor, "failure_rate": 1 / factor, "yearly_cuts_per_1000_km": 1 / factor},
        "mttr": {"mttr": factor},
        "price": dict.fromkeys(
            ("price", "price_per_km", "yearly_cost", "monthly_cost", "yearly_cost_per_km"), factor
        ),
    }[quantity]
    changes: dict[str, float | None] = {
        key: float(f"{value * k:.12g}")
        for key, k in scales.items()
        if (value := getattr(part, key, None))
    }
    if isinstance(part, Contract):
        return part.model_copy(update=changes)
    # A fixed probability changes as the rates behind it would.
    down = part.unavailability if part.availability is None else complement(part.availability)
    if quantity != "price" and down is not None:
        odds = down * (factor if quantity == "mttr" else 1 / factor)
        changes |= {"availability": None, "unavailability": odds / (odds + complement(down))}
    if quantity == "mtbf" and part.reliability is not None:
        changes["reliability"] = math.pow(part.reliability, 1 / factor)
    return part.model_copy(update=changes)


def _refusal(message: str) -> InputError:
    return InputError(Problem(message, place="--vary"))
