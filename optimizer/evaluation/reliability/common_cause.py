"""Separate devices whose like parts share a cause of failure, as independent elements.

Each part has a cause that takes down all units of that part, in every device. The engine needs
elements that are independent, so this is restated as one shock that takes down all the devices,
and a failure of each one's own. Those are chosen to leave unchanged the chance that all are up,
and the chance that all but any one are. For two devices that settles every state, so it is exact.
With more, a cause that takes down two of them counts as taking down all.
"""

import math
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from optimizer.errors import InputError
from optimizer.evaluation.reliability.groups import Batch, Need, failure_frequency, group_chances

MOST_SHARED = 8  # parts that several of the devices hold
Device = tuple[Mapping[Hashable, Batch], Need]  # with its batches by part


class Share(NamedTuple):
    up: float
    down: float
    frequency: float  # of going down, an hour


def independent_shares(devices: Sequence[Device]) -> list[Share]:
    """Each device's own failures, and last the shock."""
    able = [i for i, (b, need) in enumerate(devices) if group_chances([*b.values()], need)[0]]
    states = _states([devices[i] for i in able])
    shares = [Share(0.0, 1.0, 0.0)] * len(devices)
    shock, shock_hazard = all_up, hazard = _all_up(states, None)
    for place, i in enumerate(able):
        others_up, others_hazard = _all_up(states, place)
        own, own_hazard = all_up / others_up, hazard - others_hazard
        shares[i] = _share(own, own_hazard)
        shock, shock_hazard = shock / own, shock_hazard - own_hazard
    return [*shares, _share(min(shock, Fraction(1)), shock_hazard)]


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


def _all_up(states: list[_State], but: int | None) -> tuple[Fraction, Fraction]:
    """The chance that all devices but one are up, and their outages an hour of that time."""
    total = total_slope = Fraction(0)
    for chance, slope, ups in states:
        for up, frequency in (pair for i, pair in enumerate(ups) if i != but):
            chance, slope = chance * up, slope * up - chance * frequency
        total, total_slope = total + chance, total_slope + slope
    return total, -total_slope / total


def _exactly(up: float, down: float) -> Fraction:
    return 1 - Fraction(down) if down < 0.5 else Fraction(up)


def _share(up: Fraction, hazard: Fraction) -> Share:
    return Share(float(up), float(1 - up), float(up * hazard))
