"""Separate devices whose like parts share a cause of failure, as independent elements.

Each part has a cause that takes down all units of that part, in every device. The engine needs
elements that are independent, so this is restated as *shocks* (Marshall and Olkin's model): one for
each set of devices, which takes just those down. Their chances follow from the chance that each set
is all up, by inclusion and exclusion. Past four devices the shocks would be too many, and a cause
that takes down two of them counts as taking down all.
"""

import math
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

from optimizer.errors import InputError
from optimizer.evaluation.reliability.groups import Batch, Need, failure_frequency, group_chances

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
        (whole, hazard), (others, others_hazard) = (
            all_up(everyone),
            all_up(everyone.difference(places)),
        )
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


def _states(devices: Sequence[Device]) -> list[_State]:
    holders = Counter(part for batches, _ in devices for part in batches)
    causes = {p: b for batches, _ in devices for p, b in batches.items() if holders[p] > 1}
    if len(causes) > MOST_SHARED:
        raise InputError(
            f"Devices with a common cause share {len(causes)} kinds of part, and the limit is "
            f"{MOST_SHARED}. Describe parts that fail alike as one."
        )
    states = []
    for strikes in product((False, True), repeat=len(causes)):
        struck = dict(zip(causes, strikes, strict=True))
        chance, slope = Fraction(1), Fraction(0)
        for part, batch in causes.items():
            spared = _exactly(math.exp(-batch.common_loss), -math.expm1(-batch.common_loss))
            flow = spared * Fraction(batch.common_rate)
            factor, change = (1 - spared, flow) if struck[part] else (spared, -flow)
            chance, slope = chance * factor, slope * factor + chance * change
        states.append(_State(chance, slope, [_given(struck, *device) for device in devices]))
    return states


def _given(
    struck: Mapping[Hashable, bool], batches: Mapping[Hashable, Batch], need: Need
) -> tuple[Fraction, Fraction]:
    left = [
        batch._replace(common_loss=0.0, common_rate=0.0) if part in struck else batch
        for part, batch in batches.items()
        if not struck.get(part)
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
