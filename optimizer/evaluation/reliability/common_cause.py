"""Separate devices whose like parts share a cause of failure, as independent elements.

Each part has a cause that takes down all units of that part, in every device. The engine needs
elements that are independent, so this is restated as *shocks* (Marshall and Olkin's model): one for
each set of devices, which takes just those down. Their chances follow from the chance that each set
is all up, by inclusion and exclusion. Past four devices the shocks would be too many, and a cause
that takes down two of them counts as taking down all.

Where a contract repairs one device sooner, the cause keeps all of them down for that shorter time,
and the others for the rest of theirs.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

from optimizer.errors import InputError
from optimizer.evaluation.reliability.k_out_of_n import (
    Batch,
    Need,
    failure_frequency,
    group_chances,
)

MOST_EXACT = 4  # devices
MOST_SHARED = 8  # parts that several of the devices hold
Device = tuple[Mapping[Hashable, Batch], Need]  # with its batches by part
Places = tuple[int, ...]  # some of the devices


class Share(NamedTuple):
    up: float
    down: float
    frequency: float  # of going down, an hour


def shocks_on(count: int) -> list[Places]:
    """The sets of devices that have a shock, from each one alone to all of them."""
    sizes = range(1, count + 1) if count <= MOST_EXACT else (1, count)
    return [places for size in sizes for places in combinations(range(count), size)]


def independent_shares(devices: Sequence[Device]) -> dict[Places, Share]:
    able = {i for i, (b, need) in enumerate(devices) if group_chances([*b.values()], need)[0]}
    states = _states([device if i in able else ({}, Need(0)) for i, device in enumerate(devices)])
    everyone = frozenset(range(len(devices)))
    all_up = cache(lambda among: _all_up(states, among))
    found: dict[Places, tuple[Fraction, Fraction]] = {}
    for places in shocks_on(len(devices)):
        # The shocks within a set are all that the other devices do not feel.
        whole, hazard = all_up(everyone)
        others, others_hazard = all_up(everyone.difference(places))
        up, hazard = whole / others, hazard - others_hazard
        for smaller in (each for each in found if set(each) < set(places)):
            up, hazard = up / found[smaller][0], hazard - found[smaller][1]
        found[places] = up, hazard
    # Mixed devices can need a shock of slightly negative chance. Leaving it out adds to downtime.
    shares = {
        places: _share(min(up, Fraction(1)), hazard) for places, (up, hazard) in found.items()
    }
    return shares | {(i,): Share(0.0, 1.0, 0.0) for i in everyone - able}


class _State(NamedTuple):
    """Some causes have struck. Fractions keep the digits that the ratios above would cancel."""

    chance: Fraction
    slope: Fraction  # of that chance, as all losses grow at their failure rates
    ups: list[tuple[Fraction, Fraction]]  # by device: its chance to be up, and its frequency


class _Cause(NamedTuple):
    part: Hashable
    reach: float  # it takes down the batches of that part whose common loss is at least this
    loss: float
    rate: float


def _causes(devices: Sequence[Device]) -> list[_Cause]:
    holders = defaultdict(list)
    for batches, _ in devices:
        for part, batch in batches.items():
            holders[part].append(batch)
    causes = []
    for part, held in holders.items():
        losses = sorted({batch.common_loss for batch in held}) if len(held) > 1 else []
        for i, loss in enumerate(losses):
            rest = loss - losses[i - 1] if i else loss
            causes.append(_Cause(part, loss, rest, 0.0 if i else held[0].common_rate))
    if len(causes) > MOST_SHARED:
        raise InputError(
            f"Devices with a common cause share {len(causes)} kinds of part, and the limit is "
            f"{MOST_SHARED}. Describe parts that fail alike as one."
        )
    return causes


def _states(devices: Sequence[Device]) -> list[_State]:
    causes, states = _causes(devices), []
    for strikes in product((False, True), repeat=len(causes)):
        chance, slope = Fraction(1), Fraction(0)
        reach = {cause.part: math.inf for cause in causes}
        for cause, has_struck in zip(causes, strikes, strict=True):
            spared = _exactly(math.exp(-cause.loss), -math.expm1(-cause.loss))
            flow = spared * Fraction(cause.rate)
            factor, change = (1 - spared, flow) if has_struck else (spared, -flow)
            chance, slope = chance * factor, slope * factor + chance * change
            if has_struck:
                reach[cause.part] = min(reach[cause.part], cause.reach)
        states.append(_State(chance, slope, [_given(reach, *device) for device in devices]))
    return states


def _given(
    reach: Mapping[Hashable, float], batches: Mapping[Hashable, Batch], need: Need
) -> tuple[Fraction, Fraction]:
    """The chance to work and the failure frequency, given the causes that have struck.

    `reach` is the reach of those causes, by shared part.
    """
    left = [
        batch._replace(common_loss=0.0, common_rate=0.0) if part in reach else batch
        for part, batch in batches.items()
        if batch.common_loss < reach.get(part, math.inf)
    ]
    return _exactly(*group_chances(left, need)), Fraction(failure_frequency(left, need))


def _all_up(states: list[_State], among: frozenset[int]) -> tuple[Fraction, Fraction]:
    """The chance that some devices are all up, and their outages an hour of that time."""
    total = total_slope = Fraction(0)
    for chance, slope, ups in states:
        for up, frequency in (ups[i] for i in among):
            chance, slope = chance * up, slope * up - chance * frequency
        total, total_slope = total + chance, total_slope + slope
    return total, -total_slope / total


def _exactly(up: float, down: float) -> Fraction:
    return 1 - Fraction(down) if down < 0.5 else Fraction(up)


def _share(up: Fraction, hazard: Fraction) -> Share:
    return Share(float(up), float(1 - up), float(up * hazard))
